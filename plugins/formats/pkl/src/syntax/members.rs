//! Parses modules, classes and the bodies of objects.

use pklr::lexer::TokenKind::*;
use tenon_sdk::{Result, path};

use super::parser::Parser;
use super::{
    Body, Definition, ExprKind, Lambda, Member, MemberKind, Modifiers, Module, Name, Parameter,
    Parent, Source,
};

impl<'a> Parser<'_, 'a> {
    pub fn module(&mut self) -> Result<Module<'a>> {
        let header = self.header()?;
        let mut members = Vec::new();
        while self.has_member_before(Eof) {
            let line = self.line();
            let kind = match self.peek() {
                KwImport | KwImportStar => self.import()?,
                _ => self.declaration()?,
            };
            members.push(Member { line, kind });
        }
        Ok(Module { body: self.body_of(&[], &members), ..header })
    }

    /// The module so far, with an empty body.
    fn header(&mut self) -> Result<Module<'a>> {
        let start = self.tokens;
        let mut modifiers = self.modifiers()?;
        let name = self.eat(KwModule).then(|| self.dotted_name()).transpose()?;
        let (line, is_amended) = (self.line(), self.eat(KwAmends));
        let uri = (is_amended || self.eat(KwExtends)).then(|| self.literal()).transpose()?;
        if name.is_none() && uri.is_none() {
            (self.tokens, modifiers) = (start, Modifiers::default());
        }
        let parent = uri.map(|uri| Parent { uri, is_amended, line });
        Ok(Module { name, modifiers, parent, body: self.body_of(&[], &[]) })
    }

    fn import(&mut self) -> Result<MemberKind<'a>> {
        let line = self.line();
        let is_glob = *self.advance() == KwImportStar;
        let uri = self.literal()?;
        let file = path::file_name(uri.rsplit(':').next().unwrap_or(uri));
        let name = if self.eat(KwAs) { self.name()? } else { file.trim_end_matches(".pkl") };
        let import = self.node(line, ExprKind::Import { uri, is_glob });
        Ok(MemberKind::Named(Name::Local(name), Source::Import(import).into()))
    }

    /// A property, method, class or type alias.
    fn declaration(&mut self) -> Result<MemberKind<'a>> {
        let mut modifiers = self.modifiers()?;
        let is_local = modifiers.is_local;
        if self.eat(KwFunction) {
            return self.method(is_local);
        }
        let keyword = matches!(self.peek(), KwClass | KwTypeAlias).then(|| self.advance());
        let name = self.name()?;
        modifiers.is_hidden |= keyword.is_some();
        let ty = if keyword.is_none() { self.annotation()? } else { None };
        let source = match keyword {
            Some(KwClass) => self.nested(Self::class)?,
            Some(_) => {
                let parameters = self.type_parameters()?;
                self.expect(Equals, "`=`")?;
                Source::TypeAlias { parameters, ty: self.ty()? }
            }
            None if ty.is_some() && *self.peek() != Equals => Source::Absent,
            None => self.source()?,
        };
        let definition = Definition { ty, modifiers, source };
        Ok(MemberKind::Named(
            if is_local { Name::Local(name) } else { Name::Property(name) },
            definition,
        ))
    }

    /// Reads the modifiers of a member, and drops its annotations.
    fn modifiers(&mut self) -> Result<Modifiers> {
        let mut modifiers = Modifiers::default();
        while self.eat(At) {
            self.dotted_name()?;
            if *self.peek() == LBrace {
                self.body()?;
            }
        }
        loop {
            match self.peek() {
                KwLocal => modifiers.is_local = true,
                KwHidden => modifiers.is_hidden = true,
                KwConst | KwFixed => modifiers.is_fixed = true,
                KwOpen => modifiers.is_open = true,
                KwAbstract => modifiers.is_abstract = true,
                _ => return Ok(modifiers),
            }
            self.advance();
        }
    }

    fn method(&mut self, is_local: bool) -> Result<MemberKind<'a>> {
        let (line, name) = (self.line(), self.name()?);
        self.expect(LParen, "`(`")?;
        let parameters = self.separated(RParen, "`)`", Self::parameter)?;
        let returns = self.annotation()?;
        let source = if self.eat(Equals) {
            let lambda = self.arena.alloc(Lambda {
                parameters,
                returns,
                body: self.scoped_expression(false)?,
            });
            Source::Assigned(self.node(line, ExprKind::Lambda(lambda)))
        } else {
            Source::Absent
        };
        let name = if is_local { Name::LocalMethod(name) } else { Name::Method(name) };
        Ok(MemberKind::Named(name, source.into()))
    }

    fn class(&mut self) -> Result<Source<'a>> {
        let parent = self.eat(KwExtends).then(|| self.ty()).transpose()?;
        let mut members = Vec::new();
        if self.eat(LBrace) {
            while self.has_member_before(RBrace) {
                members.push(Member { line: self.line(), kind: self.declaration()? });
            }
        }
        Ok(Source::Class { parent, body: self.body_of(&[], &members) })
    }

    pub fn parameter(&mut self) -> Result<Parameter<'a>> {
        Ok(Parameter { name: self.name()?, ty: self.annotation()? })
    }

    /// `= value`, or one or more bodies.
    fn source(&mut self) -> Result<Source<'a>> {
        if self.eat(Equals) {
            return Ok(Source::Assigned(self.scoped_expression(false)?));
        }
        let (mut bodies, outer) = (Vec::new(), std::mem::take(&mut self.is_in_function));
        while *self.peek() == LBrace {
            bodies.push(self.body()?);
        }
        self.is_in_function = outer;
        if bodies.is_empty() {
            return Err(self.expected("`=` or `{`"));
        }
        Ok(Source::Amended(self.arena.alloc_slice_copy(&bodies)))
    }

    /// The body of an object.
    pub fn body(&mut self) -> Result<Body<'a>> {
        let body = self.body_as_written()?;
        // Pkl keeps the written order only in a body with a generator.
        if body.members.iter().any(|member| rank(member).is_none())
            || body.members.is_sorted_by_key(rank)
        {
            return Ok(body);
        }
        let members = self.arena.alloc_slice_copy(body.members);
        members.sort_by_key(rank);
        Ok(Body { members, ..body })
    }

    fn body_as_written(&mut self) -> Result<Body<'a>> {
        let line = self.line();
        self.expect(LBrace, "`{`")?;
        let parameters = match (self.peek(), self.peek_nth(1)) {
            (Ident(_), Arrow | Comma | Colon) => self
                .separated(Arrow, "`->`", Self::parameter)
                .map_err(|error| error.hint("a property is written `name = value`"))?,
            _ => &[],
        };
        let mut members = Vec::new();
        while self.has_member_before(RBrace) {
            match self.peek() {
                Eof => return Err(tenon_sdk::Error::new("this `{` is never closed").at(line)),
                Comma => {
                    return Err(self
                        .expected("a member")
                        .hint("separate members with `;` or a new line"));
                }
                _ => members
                    .push(Member { line: self.line(), kind: self.nested(Self::object_member)? }),
            }
        }
        Ok(self.body_of(parameters, &members))
    }

    fn object_member(&mut self) -> Result<MemberKind<'a>> {
        Ok(match (self.peek(), self.peek_nth(1)) {
            (KwLocal | KwConst, _) | (Ident(_), Equals | LBrace | Colon) => self.declaration()?,
            (LBracket, _) => {
                self.advance();
                let key = self.expression()?;
                self.expect(RBracket, "`]`")
                    .map_err(|error| error.hint("a list is written `{ \"a\"; \"b\" }`"))?;
                MemberKind::Entry(key, self.source()?.into())
            }
            (LPred, _) => {
                self.advance();
                let condition = self.expression()?;
                self.expect(RBracket, "`]]`")?;
                self.expect(RBracket, "`]]`")?;
                MemberKind::Predicate(condition, self.source()?.into())
            }
            (DotDotDot | QuestionDotDotDot, _) => {
                let may_be_null = *self.advance() == QuestionDotDotDot;
                MemberKind::Spread { source: self.expression()?, may_be_null }
            }
            (KwFor, _) => self.for_generator()?,
            (KwWhen, _) => {
                self.advance();
                let (condition, then) = (self.parenthesized()?, self.body_as_written()?);
                let otherwise = self.eat(KwElse).then(|| self.body_as_written()).transpose()?;
                MemberKind::When { condition, then, otherwise }
            }
            _ => MemberKind::Element(Source::Assigned(self.scoped_expression(false)?).into()),
        })
    }

    fn for_generator(&mut self) -> Result<MemberKind<'a>> {
        self.advance();
        self.expect(LParen, "`(`")?;
        let first = self.parameter()?;
        let (key, value) =
            if self.eat(Comma) { (Some(first), self.parameter()?) } else { (None, first) };
        self.expect(KwIn, "`in`")?;
        let source = self.expression()?;
        self.expect(RParen, "`)`")?;
        Ok(MemberKind::For { key, value, source, body: self.body_as_written()? })
    }

    /// Skips semicolons, and returns whether a member comes next. If `close` does, it is consumed.
    fn has_member_before(&mut self, close: pklr::lexer::TokenKind) -> bool {
        while self.eat(Semicolon) {}
        !self.eat(close)
    }

    fn dotted_name(&mut self) -> Result<&'a str> {
        let mut parts = vec![self.name()?];
        while self.eat(Dot) {
            parts.push(self.name()?);
        }
        Ok(self.arena.alloc_str(&parts.join(".")))
    }

    fn body_of(&self, parameters: &'a [Parameter<'a>], members: &[Member<'a>]) -> Body<'a> {
        Body { parameters, members: self.arena.alloc_slice_copy(members) }
    }
}

/// Properties come first, then entries, then elements. `None` for a generator.
fn rank(member: &Member) -> Option<u8> {
    match member.kind {
        MemberKind::Named(..) => Some(0),
        MemberKind::Entry(..) => Some(1),
        MemberKind::Element(_) => Some(2),
        _ => None,
    }
}
