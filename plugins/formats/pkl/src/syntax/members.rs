//! Parses modules, classes and the bodies of objects.

use pklr::lexer::TokenKind::*;
use tenon_sdk::{Result, path};

use super::parser::Parser;
use super::{
    Body, Definition, ExprKind, Lambda, Member, MemberKind, Module, Name, Parameter, Parent, Source,
};

#[derive(Clone, Copy, Default)]
struct Modifiers {
    is_local: bool,
    is_hidden: bool,
}

impl<'a> Parser<'_, 'a> {
    pub fn module(&mut self) -> Result<Module<'a>> {
        let parent = self.header()?;
        let mut members = Vec::new();
        while self.has_member_before(Eof) {
            let line = self.line();
            let kind = match self.peek() {
                KwImport | KwImportStar => self.import()?,
                _ => self.declaration()?,
            };
            members.push(Member { line, kind });
        }
        Ok(Module { parent, body: self.body_of(&[], &members) })
    }

    fn header(&mut self) -> Result<Option<Parent<'a>>> {
        let start = self.tokens;
        self.modifiers()?;
        if self.eat(KwModule) {
            self.skip_dotted_name()?;
        } else if !matches!(self.peek(), KwAmends | KwExtends) {
            self.tokens = start;
            return Ok(None);
        }
        let (line, is_amended) = (self.line(), self.eat(KwAmends));
        if is_amended || self.eat(KwExtends) {
            return Ok(Some(Parent { uri: self.literal()?, is_amended, line }));
        }
        Ok(None)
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
        let Modifiers { is_local, is_hidden } = self.modifiers()?;
        if self.eat(KwFunction) {
            return self.method(is_local);
        }
        let keyword = matches!(self.peek(), KwClass | KwTypeAlias).then(|| self.advance());
        let name = self.name()?;
        let definition = match keyword {
            Some(KwClass) => self.nested(|parser| parser.class(name))?.into(),
            Some(_) => {
                let parameters = self.type_parameters()?;
                self.expect(Equals, "`=`")?;
                Source::TypeAlias { parameters, ty: self.ty()? }.into()
            }
            None => {
                let ty = self.annotation()?;
                let is_bare = ty.is_some() && *self.peek() != Equals;
                Definition {
                    ty,
                    is_hidden,
                    source: if is_bare { Source::Absent } else { self.source()? },
                }
            }
        };
        Ok(MemberKind::Named(
            if is_local { Name::Local(name) } else { Name::Property(name) },
            definition,
        ))
    }

    /// Reads the annotations and modifiers of a member. Those that only forbid things are dropped.
    fn modifiers(&mut self) -> Result<Modifiers> {
        let mut modifiers = Modifiers::default();
        while self.eat(At) {
            self.skip_dotted_name()?;
            if *self.peek() == LBrace {
                self.body()?;
            }
        }
        loop {
            match self.peek() {
                KwLocal => modifiers.is_local = true,
                KwHidden => modifiers.is_hidden = true,
                KwConst | KwFixed | KwAbstract | KwOpen => {}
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
            let lambda = self.arena.alloc(Lambda { parameters, returns, body: self.expression()? });
            Source::Assigned(self.node(line, ExprKind::Lambda(lambda)))
        } else {
            Source::Absent
        };
        let name = if is_local { Name::LocalMethod(name) } else { Name::Method(name) };
        Ok(MemberKind::Named(name, source.into()))
    }

    fn class(&mut self, name: &'a str) -> Result<Source<'a>> {
        let parent = self.eat(KwExtends).then(|| self.ty()).transpose()?;
        let mut members = Vec::new();
        if self.eat(LBrace) {
            while self.has_member_before(RBrace) {
                members.push(Member { line: self.line(), kind: self.declaration()? });
            }
        }
        Ok(Source::Class { name, parent, body: self.body_of(&[], &members) })
    }

    pub fn parameter(&mut self) -> Result<Parameter<'a>> {
        Ok(Parameter { name: self.name()?, ty: self.annotation()? })
    }

    /// `= value`, or one or more bodies.
    fn source(&mut self) -> Result<Source<'a>> {
        if self.eat(Equals) {
            return Ok(Source::Assigned(self.expression()?));
        }
        let mut bodies = Vec::new();
        while *self.peek() == LBrace {
            bodies.push(self.body()?);
        }
        if bodies.is_empty() {
            return Err(self.expected("`=` or `{`"));
        }
        Ok(Source::Amended(self.arena.alloc_slice_copy(&bodies)))
    }

    pub fn body(&mut self) -> Result<Body<'a>> {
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
                let (condition, then) = (self.parenthesized()?, self.body()?);
                let otherwise = self.eat(KwElse).then(|| self.body()).transpose()?;
                MemberKind::When { condition, then, otherwise }
            }
            _ => MemberKind::Element(Source::Assigned(self.expression()?).into()),
        })
    }

    fn for_generator(&mut self) -> Result<MemberKind<'a>> {
        self.advance();
        self.expect(LParen, "`(`")?;
        let first = self.parameter()?.name;
        let (key, value) =
            if self.eat(Comma) { (Some(first), self.parameter()?.name) } else { (None, first) };
        self.expect(KwIn, "`in`")?;
        let source = self.expression()?;
        self.expect(RParen, "`)`")?;
        Ok(MemberKind::For { key, value, source, body: self.body()? })
    }

    /// Skips semicolons, and returns whether a member comes next. If `close` does, it is consumed.
    fn has_member_before(&mut self, close: pklr::lexer::TokenKind) -> bool {
        while self.eat(Semicolon) {}
        !self.eat(close)
    }

    fn skip_dotted_name(&mut self) -> Result<()> {
        self.name()?;
        while self.eat(Dot) {
            self.name()?;
        }
        Ok(())
    }

    fn body_of(&self, parameters: &'a [Parameter<'a>], members: &[Member<'a>]) -> Body<'a> {
        Body { parameters, members: self.arena.alloc_slice_copy(members) }
    }
}
