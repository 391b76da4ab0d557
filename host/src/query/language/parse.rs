//! Reads a query by recursive descent. Nesting is limited, so that no recursion over the result can
//! run out of stack.

use regex::Regex;

use super::expression::{Expression, Operand, Predicate};
use super::lex::{Kind, Token, error_at, token_at};
use crate::base::{Error, Result};
use crate::query::java_regex;
use crate::query::walk::Depth;

const MAX_NESTING: usize = 256;

/// Each function's name, how it is called, and what reads its arguments.
type Function = (&'static str, &'static str, fn(&mut Parser) -> Result<Expression>);

const FUNCTIONS: &[Function] = &[
    ("allpaths", "FROM, TO", |p| {
        Ok(Expression::Paths { from: p.operand()?, to: p.operand()?, depth: None })
    }),
    ("attrfilter", "ATTRIBUTE, VALUE, X", |p| {
        Ok(Expression::Keep(Predicate::AttributeIs(p.word()?, p.word()?), p.operand()?))
    }),
    ("attrregexfilter", "ATTRIBUTE, REGEX, X", |p| {
        Ok(Expression::Keep(Predicate::AttributeMatches(p.word()?, p.regex()?), p.operand()?))
    }),
    ("buildfile", "X", |p| p.operand().map(Expression::BuildFile)),
    ("deps", "X [, DEPTH [, NEXT]]", |p| {
        Ok(Expression::Deps { of: p.operand()?, depth: p.depth()?, next: p.step()? })
    }),
    ("filter", "REGEX, X", |p| Ok(Expression::Keep(Predicate::Name(p.regex()?), p.operand()?))),
    ("first_order_deps", "", |_| Ok(Expression::FirstOrderDeps)),
    ("inputs", "X", |p| Ok(Expression::Labels { attribute: "inputs".into(), of: p.operand()? })),
    ("kind", "REGEX, X", |p| Ok(Expression::Keep(Predicate::Kind(p.regex()?), p.operand()?))),
    ("labels", "ATTRIBUTE, X", |p| {
        Ok(Expression::Labels { attribute: p.word()?, of: p.operand()? })
    }),
    ("owner", "FILE", |p| p.files().map(Expression::Owner)),
    ("rdeps", "UNIVERSE, X [, DEPTH]", |p| {
        Ok(Expression::Paths { from: p.operand()?, to: p.operand()?, depth: p.depth()? })
    }),
    ("somepath", "FROM, TO", |p| Ok(Expression::SomePath { from: p.operand()?, to: p.operand()? })),
    ("testsof", "X", |p| p.operand().map(Expression::TestsOf)),
];

pub fn parse(query: &str) -> Result<Expression> {
    let mut parser = Parser { query, next: token_at(query, 0)?, nesting: 0, is_in_step: false };
    let expression = parser.expression()?;
    parser.expect(Kind::End, "an operator or the end")?;
    Ok(expression)
}

struct Parser<'q> {
    query: &'q str,
    next: Token<'q>,
    nesting: usize,
    /// Whether this is inside the third argument of a `deps`.
    is_in_step: bool,
}

impl<'q> Parser<'q> {
    fn advance(&mut self) -> Result<Token<'q>> {
        let after = token_at(self.query, self.next.offset + self.next.text.len())?;
        Ok(std::mem::replace(&mut self.next, after))
    }

    fn expect(&mut self, kind: Kind, wanted: &str) -> Result<()> {
        if self.next.kind == kind { self.advance().map(drop) } else { Err(self.unexpected(wanted)) }
    }

    fn error(&self, token: Token, problem: &str) -> Error {
        error_at(self.query, token.offset, problem)
    }

    fn unexpected(&self, wanted: &str) -> Error {
        let Token { kind, text, .. } = self.next;
        let found = if kind == Kind::End { "the end".into() } else { format!("`{text:.80}`") };
        let error = self.error(self.next, &format!("expected {wanted}, but found {found}"));
        match !matches!(kind, Kind::Word(_)) && text.starts_with(char::is_alphabetic) {
            true => error.hint(format!("`{text}` is reserved; write '{text}' to use it as a word")),
            false => error,
        }
    }

    fn expression(&mut self) -> Result<Expression> {
        if self.nesting > MAX_NESTING {
            return Err(
                self.error(self.next, &format!("it is nested more than {MAX_NESTING} deep"))
            );
        }
        self.nesting += 1;
        let (first, mut rest) = (self.term()?, Vec::new());
        while let Kind::Operator(operator) = self.next.kind {
            self.advance()?;
            rest.push((operator, self.term()?));
        }
        self.nesting -= 1;
        Ok(if rest.is_empty() { first } else { Expression::Chain(first.into(), rest) })
    }

    fn term(&mut self) -> Result<Expression> {
        match self.next.kind {
            Kind::Word(word) => {
                let token = self.advance()?;
                match self.next.kind {
                    Kind::Open => self.call(word, token),
                    _ => Ok(Expression::Words(vec![word.into()])),
                }
            }
            Kind::Set => self.set().map(Expression::Words),
            Kind::Open => {
                self.advance()?;
                let inner = self.expression()?;
                self.expect(Kind::Close, "an operator or `)`").map(|()| inner)
            }
            _ => Err(self.unexpected("a pattern, a function or `(`")),
        }
    }

    fn set(&mut self) -> Result<Vec<String>> {
        self.advance()?;
        self.expect(Kind::Open, "`(`")?;
        let mut words = Vec::new();
        while let Kind::Word(word) = self.next.kind {
            words.push(word.into());
            self.advance()?;
        }
        self.expect(Kind::Close, "a word or `)`").map_err(|error| {
            error.hint("a set is words with spaces between: `set(//a:b //c:d)`")
        })?;
        Ok(words)
    }

    fn call(&mut self, name: &str, token: Token) -> Result<Expression> {
        let Some((_, usage, read)) = FUNCTIONS.iter().find(|(known, ..)| *known == name) else {
            let names: Vec<_> = FUNCTIONS.iter().map(|(name, ..)| *name).collect();
            return Err(self
                .error(token, &format!("there is no function `{name:.80}`"))
                .suggest(name, &names)
                .hint(format!("the functions are: {}", names.join(", "))));
        };
        self.advance()?;
        let call = read(self).and_then(|call| self.expect(Kind::Close, "`)`").map(|()| call));
        match call {
            Ok(Expression::FirstOrderDeps) if !self.is_in_step => Err(self
                .error(token, "`first_order_deps()` belongs in the third argument of `deps`")
                .hint("for example: deps(//app:app, 9, kind(library, first_order_deps()))")),
            // The innermost call is the one to explain.
            Err(error) if error.hints.is_empty() => {
                Err(error.hint(format!("write {name}({usage})")))
            }
            call => call,
        }
    }

    /// Ends an argument. As in Buck, a comma may be missing, or follow the last one.
    fn argument<T>(&mut self, value: T) -> Result<T> {
        if self.next.kind == Kind::Comma {
            self.advance()?;
        }
        Ok(value)
    }

    fn operand(&mut self) -> Result<Operand> {
        let expression = self.expression()?;
        self.argument(expression.into())
    }

    fn word(&mut self) -> Result<String> {
        let Kind::Word(word) = self.next.kind else { return Err(self.unexpected("a word")) };
        self.advance()?;
        self.argument(word.into())
    }

    /// One word, or a set of them so that `owner(%Ss)` works.
    fn files(&mut self) -> Result<Vec<String>> {
        if self.next.kind != Kind::Set {
            return Ok(vec![self.word()?]);
        }
        let words = self.set()?;
        self.argument(words)
    }

    fn regex(&mut self) -> Result<Regex> {
        let token = self.next;
        java_regex::unanchored(&self.word()?)
            .map_err(|error| self.error(token, &error.message).with_hints(&error.hints))
    }

    fn depth(&mut self) -> Result<Depth> {
        let depth = match self.next.kind {
            Kind::Close | Kind::End => return Ok(None),
            Kind::Word(word) => word.parse().ok(),
            _ => None,
        };
        let depth = depth.ok_or_else(|| self.unexpected("a number of steps"))?;
        self.advance()?;
        self.argument(Some(depth))
    }

    fn step(&mut self) -> Result<Option<Operand>> {
        if matches!(self.next.kind, Kind::Close | Kind::End) {
            return Ok(None);
        }
        let outside = std::mem::replace(&mut self.is_in_step, true);
        let step = self.operand()?;
        self.is_in_step = outside;
        Ok(Some(step))
    }
}
