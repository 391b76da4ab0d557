//! Parses expressions, by precedence climbing.

use pklr::lexer::StringPart;
use pklr::lexer::TokenKind::{self, *};
use tenon_sdk::Result;

use super::parser::Parser;
use super::{Access, Expr, ExprKind, Lambda, Operator, ReadMode};

/// The precedence of `is` and `as`, on the scale of [`operator`].
const TYPE_TEST_PRECEDENCE: u8 = 6;

fn operator(token: &TokenKind) -> Option<(Operator, u8)> {
    Some(match token {
        QuestionQuestion => (Operator::Coalesce, 1),
        PipeGt => (Operator::Pipe, 2),
        PipePipe => (Operator::Or, 3),
        AmpAmp => (Operator::And, 4),
        EqEq => (Operator::Equal, 5),
        BangEq => (Operator::NotEqual, 5),
        Lt => (Operator::Less, 7),
        LtEq => (Operator::LessOrEqual, 7),
        Gt => (Operator::Greater, 7),
        GtEq => (Operator::GreaterOrEqual, 7),
        Plus => (Operator::Add, 8),
        Minus => (Operator::Subtract, 8),
        Star => (Operator::Multiply, 9),
        Slash => (Operator::Divide, 9),
        TildeSlash => (Operator::Truncate, 9),
        Percent => (Operator::Remainder, 9),
        StarStar => (Operator::Power, 10),
        _ => return None,
    })
}

impl<'a> Parser<'_, 'a> {
    pub fn node(&self, line: u32, kind: ExprKind<'a>) -> &'a Expr<'a> {
        self.arena.alloc(Expr { line, kind })
    }

    pub fn expression(&mut self) -> Result<&'a Expr<'a>> {
        self.nested(|parser| parser.binary(0))
    }

    /// The body of a function or a `let`, or else the value of a member.
    pub fn scoped_expression(&mut self, is_function: bool) -> Result<&'a Expr<'a>> {
        let outer = std::mem::replace(&mut self.is_in_function, is_function);
        let parsed = self.expression();
        self.is_in_function = outer;
        parsed
    }

    pub fn parenthesized(&mut self) -> Result<&'a Expr<'a>> {
        self.expect(LParen, "`(`")?;
        let inner = self.expression()?;
        self.expect(RParen, "`)`")?;
        Ok(inner)
    }

    /// Expressions separated by commas, after their `(`.
    pub fn arguments(&mut self) -> Result<&'a [Expr<'a>]> {
        self.separated(RParen, "`,` or `)`", |parser| parser.expression().copied())
    }

    fn binary(&mut self, min_precedence: u8) -> Result<&'a Expr<'a>> {
        let mut left = self.unary()?;
        loop {
            self.skip_semicolons_before_operator();
            let line = self.line();
            let kind = match (self.peek(), operator(self.peek())) {
                (Minus, _) if !self.continues_with(Minus) => return Ok(left),
                (KwIs | KwAs, _) if min_precedence <= TYPE_TEST_PRECEDENCE => {
                    match self.advance() {
                        KwIs => ExprKind::Is(left, self.ty()?),
                        _ => ExprKind::As(left, self.ty()?),
                    }
                }
                (_, Some((operator, precedence))) if min_precedence <= precedence => {
                    self.advance();
                    while self.eat(Semicolon) {}
                    let is_left_associative =
                        !matches!(operator, Operator::Coalesce | Operator::Power);
                    let right = self.nested(|parser| {
                        parser.binary(precedence + u8::from(is_left_associative))
                    })?;
                    ExprKind::Binary(operator, left, right)
                }
                _ => return Ok(left),
            };
            left = self.node(line, kind);
        }
    }

    /// Only a `-` can start the next member.
    fn skip_semicolons_before_operator(&mut self) {
        let count = self.tokens.iter().take_while(|token| token.kind == Semicolon).count();
        if *self.peek_nth(count) != Minus && operator(self.peek_nth(count)).is_some() {
            while self.eat(Semicolon) {}
        }
    }

    fn unary(&mut self) -> Result<&'a Expr<'a>> {
        let line = self.line();
        let kind = if self.eat(Bang) {
            ExprKind::Not(self.nested(Self::unary)?)
        } else if *self.peek_nth(1) != MinIntLit && self.eat(Minus) {
            ExprKind::Negate(self.nested(Self::unary)?)
        } else {
            return self.postfix();
        };
        Ok(self.node(line, kind))
    }

    fn postfix(&mut self) -> Result<&'a Expr<'a>> {
        let mut is_amendable = matches!(self.peek(), LParen | KwNew);
        let mut receiver = self.primary()?;
        loop {
            let line = self.line();
            let kind = if is_amendable && *self.peek() == LBrace {
                ExprKind::Amend(receiver, self.body()?)
            } else if matches!(self.peek(), Dot | QuestionDot) {
                let may_be_null = *self.advance() == QuestionDot;
                ExprKind::Qualified { receiver, access: self.access()?, may_be_null }
            } else if self.continues_with(LBracket) {
                ExprKind::Subscript(receiver, self.subscript()?)
            } else if self.eat(BangBang) {
                ExprKind::NonNull(receiver)
            } else {
                return Ok(receiver);
            };
            is_amendable = matches!(kind, ExprKind::Amend(..));
            receiver = self.node(line, kind);
        }
    }

    fn primary(&mut self) -> Result<&'a Expr<'a>> {
        let line = self.line();
        let kind = match self.peek() {
            Ident(name) if name != "outer" => ExprKind::Unqualified(self.access()?),
            LParen if self.is_at_lambda() => self.lambda()?,
            LParen => return self.parenthesized(),
            LBracket => {
                return Err(self
                    .expected("a value")
                    .hint("a list is written `name { \"a\"; \"b\" }`"));
            }
            LBrace => {
                return Err(self
                    .expected("a value")
                    .hint("write `name { ... }`, or `new { ... }`"));
            }
            _ => self.keyword_or_literal()?,
        };
        Ok(self.node(line, kind))
    }

    fn keyword_or_literal(&mut self) -> Result<ExprKind<'a>> {
        let (start, line) = ((self.tokens, self.end), self.line());
        Ok(match self.advance() {
            Null => ExprKind::Null,
            &BoolLit(boolean) => ExprKind::Boolean(boolean),
            &IntLit(int) => ExprKind::Int(int),
            Minus if self.eat(MinIntLit) => ExprKind::Int(i64::MIN),
            &FloatLit(float) => ExprKind::Float(float),
            StringLit(text) => ExprKind::Text(self.arena.alloc_str(text)),
            InterpolatedString(parts) => self.interpolation(parts, line)?,
            Ident(_) => ExprKind::Outer { is_in_function: self.is_in_function },
            KwThis => ExprKind::This,
            KwModule => ExprKind::Module,
            KwSuper if self.eat(Dot) => ExprKind::Super(self.access()?),
            KwSuper => ExprKind::SuperSubscript(self.subscript()?),
            KwNew => ExprKind::New(
                (*self.peek() != LBrace).then(|| self.ty()).transpose()?,
                self.body()?,
            ),
            KwIf => {
                let (condition, then) = (self.parenthesized()?, self.expression()?);
                self.expect(KwElse, "`else`").map_err(|error| {
                    error.hint("to add members on a condition, write `when (condition) { ... }`")
                })?;
                ExprKind::If { condition, then, otherwise: self.expression()? }
            }
            KwLet => {
                self.expect(LParen, "`(`")?;
                let name = self.parameter()?;
                self.expect(Equals, "`=`")?;
                let value = self.expression()?;
                self.expect(RParen, "`)`")?;
                ExprKind::Let { name, value, body: self.scoped_expression(true)? }
            }
            keyword @ (KwImport | KwImportStar) => {
                self.expect(LParen, "`(`")?;
                let uri = self.literal()?;
                self.expect(RParen, "`)`")?;
                ExprKind::Import { uri, is_glob: *keyword == KwImportStar }
            }
            KwThrow => ExprKind::Throw(self.parenthesized()?),
            KwTrace => ExprKind::Trace(self.parenthesized()?),
            KwRead => ExprKind::Read(ReadMode::Required, self.parenthesized()?),
            KwReadOrNull => ExprKind::Read(ReadMode::Optional, self.parenthesized()?),
            KwReadGlob => ExprKind::Read(ReadMode::Glob, self.parenthesized()?),
            _ => {
                (self.tokens, self.end) = start;
                return Err(self.expected("a value"));
            }
        })
    }

    fn interpolation(&self, parts: &[StringPart], line: u32) -> Result<ExprKind<'a>> {
        let mut pieces = Vec::new();
        for part in parts {
            if let StringPart::Literal(text) = part {
                pieces.push(Expr { line, kind: ExprKind::Text(self.arena.alloc_str(text)) });
            } else if let StringPart::Tokens(tokens) = part {
                let mut inner = Parser { tokens, ..*self };
                pieces.push(*inner.expression()?);
                inner.expect(Eof, "`)`")?;
            }
        }
        Ok(ExprKind::Interpolation(self.arena.alloc_slice_copy(&pieces)))
    }

    fn access(&mut self) -> Result<Access<'a>> {
        let name = self.name()?;
        let is_call = self.continues_with(LParen) && self.eat(LParen);
        Ok(Access { name, arguments: is_call.then(|| self.arguments()).transpose()? })
    }

    fn subscript(&mut self) -> Result<&'a Expr<'a>> {
        self.expect(LBracket, "`[`")?;
        let key = self.expression()?;
        self.expect(RBracket, "`]`")?;
        Ok(key)
    }

    fn is_at_lambda(&self) -> bool {
        matches!(
            (self.peek_nth(1), self.peek_nth(2), self.peek_nth(3)),
            (RParen, Arrow, _) | (Ident(_), Comma | Colon, _) | (Ident(_), RParen, Arrow)
        )
    }

    fn lambda(&mut self) -> Result<ExprKind<'a>> {
        self.advance();
        let parameters = self.separated(RParen, "`)`", Self::parameter)?;
        self.expect(Arrow, "`->`")?;
        let body = self.scoped_expression(true)?;
        Ok(ExprKind::Lambda(self.arena.alloc(Lambda { parameters, returns: None, body })))
    }
}
