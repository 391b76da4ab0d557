//! Parses types.

use pklr::lexer::TokenKind::*;
use tenon_sdk::Result;

use super::parser::Parser;
use super::{Type, TypeKind};

impl<'a> Parser<'_, 'a> {
    /// `: Type`, if that comes next.
    pub fn annotation(&mut self) -> Result<Option<&'a Type<'a>>> {
        self.eat(Colon).then(|| self.ty()).transpose()
    }

    pub fn ty(&mut self) -> Result<&'a Type<'a>> {
        let start = self.offset();
        let (mut choices, mut default) = (Vec::new(), None);
        while choices.is_empty() || self.eat(Pipe) {
            if self.eat(Star) {
                default = Some(choices.len());
            }
            choices.push(*self.nested(Self::refined_type)?);
        }
        Ok(match self.arena.alloc_slice_copy(&choices) {
            [only] => only,
            choices => self.type_since(start, TypeKind::Union { choices, default }),
        })
    }

    pub fn type_parameters(&mut self) -> Result<&'a [&'a str]> {
        if self.eat(Lt) { self.separated(Gt, "`>`", Self::name) } else { Ok(&[]) }
    }

    fn refined_type(&mut self) -> Result<&'a Type<'a>> {
        let start = self.offset();
        let kind = self.simple_type()?;
        let mut ty = self.type_since(start, kind);
        loop {
            let kind = if self.eat(QuestionMark) {
                TypeKind::Nullable(ty)
            } else if self.continues_with(LParen) && self.eat(LParen) {
                TypeKind::Constrained(ty, self.arguments()?)
            } else {
                return Ok(ty);
            };
            ty = self.type_since(start, kind);
        }
    }

    fn simple_type(&mut self) -> Result<TypeKind<'a>> {
        if self.eat(KwModule) {
            return Ok(TypeKind::Module);
        }
        if self.eat(LParen) {
            let inner = self.separated(RParen, "`)`", |parser| parser.ty().copied())?;
            if let ([only], false) = (inner, *self.peek() == Arrow) {
                return Ok(only.kind);
            }
            self.expect(Arrow, "`->`")?;
            return self.ty().map(|_| TypeKind::Function { arity: inner.len() });
        }
        match self.peek() {
            StringLit(_) => Ok(TypeKind::Literal(self.literal()?)),
            Ident(_) => self.named_type(),
            _ => Err(self.expected("a type")),
        }
    }

    fn named_type(&mut self) -> Result<TypeKind<'a>> {
        let first = self.name()?;
        let (module, name) =
            if self.eat(Dot) { (Some(first), self.name()?) } else { (None, first) };
        let mut arguments = &[][..];
        if self.eat(Lt) {
            arguments = self.separated(Gt, "`>`", |parser| parser.ty().copied())?;
        }
        Ok(TypeKind::Named { module, name, arguments })
    }

    fn type_since(&self, start: usize, kind: TypeKind<'a>) -> &'a Type<'a> {
        let written = self.arena.alloc_str(self.text.get(start..self.end).unwrap_or_default());
        self.arena.alloc(Type { written, kind })
    }
}
