//! The parser's state, and the helpers that every grammar rule uses.

use bumpalo::Bump;
use pklr::lexer::{Token, TokenKind};
use tenon_format_common::check_depth;
use tenon_sdk::{Error, Result};

pub struct Parser<'t, 'a> {
    pub text: &'t str,
    pub arena: &'a Bump,
    /// The remaining tokens.
    pub tokens: &'t [Token],
    /// Where the last consumed token ends in `text`.
    pub end: usize,
    pub depth: usize,
    /// Whether a function literal or a `let` is nearer than any member of an object.
    pub is_in_function: bool,
}

impl<'t, 'a> Parser<'t, 'a> {
    pub fn new(text: &'t str, tokens: &'t [Token], arena: &'a Bump) -> Self {
        Self { text, arena, tokens, end: 0, depth: 0, is_in_function: false }
    }

    pub fn peek(&self) -> &'t TokenKind {
        self.peek_nth(0)
    }

    pub fn peek_nth(&self, distance: usize) -> &'t TokenKind {
        self.tokens.get(distance).map_or(&TokenKind::Eof, |token| &token.kind)
    }

    pub fn line(&self) -> u32 {
        self.tokens.first().map_or(0, |token| token.line as u32)
    }

    /// Where the next token starts in `text`.
    pub fn offset(&self) -> usize {
        self.tokens.first().map_or(self.end, |token| token.offset)
    }

    /// Whether the next token is `kind`, on the line of the last. After a line break, `(`, `[` and
    /// `-` start a new member.
    pub fn continues_with(&self, kind: TokenKind) -> bool {
        let gap = self.text.get(self.end..self.offset());
        *self.peek() == kind && !gap.is_some_and(|gap| gap.contains('\n'))
    }

    pub fn advance(&mut self) -> &'t TokenKind {
        let kind = self.peek();
        if let [first, rest @ ..] = self.tokens
            && first.kind != TokenKind::Eof
        {
            (self.end, self.tokens) = (first.end, rest);
        }
        kind
    }

    pub fn eat(&mut self, kind: TokenKind) -> bool {
        let is_next = *self.peek() == kind;
        if is_next {
            self.advance();
        }
        is_next
    }

    pub fn expect(&mut self, kind: TokenKind, description: &str) -> Result<()> {
        if self.eat(kind) { Ok(()) } else { Err(self.expected(description)) }
    }

    pub fn name(&mut self) -> Result<&'a str> {
        let TokenKind::Ident(name) = self.peek() else { return Err(self.expected("a name")) };
        self.advance();
        Ok(self.arena.alloc_str(name))
    }

    pub fn literal(&mut self) -> Result<&'a str> {
        let TokenKind::StringLit(text) = self.peek() else {
            return Err(self.expected("a string with no interpolation"));
        };
        self.advance();
        Ok(self.arena.alloc_str(text))
    }

    /// Items separated by commas, up to and including `close`.
    pub fn separated<T: Copy>(
        &mut self,
        close: TokenKind,
        description: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<&'a [T]> {
        let mut items = Vec::new();
        while *self.peek() != close {
            items.push(item(self)?);
            if !self.eat(TokenKind::Comma) {
                break;
            }
        }
        self.expect(close, description)?;
        Ok(self.arena.alloc_slice_copy(&items))
    }

    /// Runs a recursive rule, within the depth limit.
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += 1;
        check_depth(self.depth).map_err(|error| self.at_next_token(error))?;
        let parsed = rule(self);
        self.depth -= 1;
        parsed
    }

    pub fn expected(&self, description: &str) -> Error {
        let written = self.tokens.first().and_then(|token| self.text.get(token.offset..token.end));
        match written.and_then(|written| written.lines().next()) {
            Some(found) => {
                self.at_next_token(Error::new(format!("expected {description}, found `{found}`")))
            }
            None => Error::new(format!("expected {description}, found nothing more"))
                .at_offset(self.text, self.end),
        }
    }

    pub fn at_next_token(&self, error: Error) -> Error {
        error.at_offset(self.text, self.offset())
    }
}
