//! The syntax tree, and the parser that builds it from pklr's tokens.
//!
//! Every member and expression knows its line, which is how errors and targets get theirs.

mod expressions;
mod members;
mod parser;
mod types;

use bumpalo::Bump;
use tenon_sdk::{Error, Result};

/// Parses a module. Errors do not name the file.
pub fn parse<'a>(text: &str, arena: &'a Bump) -> Result<Module<'a>> {
    tenon_format_common::check_program_size(text)?;
    let mut tokens = pklr::lexer::lex(text).map_err(|error| {
        let message = tenon_format_common::reword(&error.to_string());
        Error::new(message).at_offset(text, error.source_offset().unwrap_or(0))
    })?;
    tokens.retain(|token| token.kind != pklr::lexer::TokenKind::DocComment);
    parser::Parser::new(text, &tokens, arena).module()
}

/// Whether `name` can be written without backticks.
pub fn is_plain_name(name: &str) -> bool {
    const RESERVED: [&str; 12] = [
        "_",
        "case",
        "delete",
        "nothing",
        "out",
        "outer",
        "override",
        "protected",
        "record",
        "switch",
        "unknown",
        "vararg",
    ];
    if RESERVED.contains(&name) || max_tokens(name) > 1000 {
        return false;
    }
    let tokens = pklr::lexer::lex(name).unwrap_or_default();
    match tokens.first().map(|token| &token.kind) {
        Some(pklr::lexer::TokenKind::Ident(word)) => word == name,
        _ => matches!(name, "NaN" | "Infinity"),
    }
}

/// At least the number of tokens in `text`.
pub fn max_tokens(text: &str) -> usize {
    let words = text.split(|it: char| !it.is_ascii_alphabetic()).filter(|word| !word.is_empty());
    words.count()
        + text.bytes().filter(|it| !it.is_ascii_alphabetic() && !it.is_ascii_whitespace()).count()
}

pub struct Module<'a> {
    pub name: Option<&'a str>,
    pub modifiers: Modifiers,
    pub parent: Option<Parent<'a>>,
    /// Imports come first, as local members.
    pub body: Body<'a>,
}

/// An `amends` or `extends` clause.
pub struct Parent<'a> {
    pub uri: &'a str,
    pub is_amended: bool,
    pub line: u32,
}

/// An object body: `{ ... }`.
#[derive(Clone, Copy)]
pub struct Body<'a> {
    /// The `key` of `default { key -> ... }`.
    pub parameters: &'a [Parameter<'a>],
    pub members: &'a [Member<'a>],
}

#[derive(Clone, Copy)]
pub struct Member<'a> {
    pub line: u32,
    pub kind: MemberKind<'a>,
}

#[derive(Clone, Copy)]
pub enum MemberKind<'a> {
    Named(Name<'a>, Definition<'a>),
    Entry(&'a Expr<'a>, Definition<'a>),
    Element(Definition<'a>),
    /// `[[condition]] { ... }`
    Predicate(&'a Expr<'a>, Definition<'a>),
    Spread {
        source: &'a Expr<'a>,
        may_be_null: bool,
    },
    For {
        key: Option<Parameter<'a>>,
        value: Parameter<'a>,
        source: &'a Expr<'a>,
        body: Body<'a>,
    },
    When {
        condition: &'a Expr<'a>,
        then: Body<'a>,
        otherwise: Option<Body<'a>>,
    },
}

/// One word can name all four of these in the same object.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Name<'a> {
    Property(&'a str),
    Local(&'a str),
    Method(&'a str),
    LocalMethod(&'a str),
}

#[derive(Clone, Copy)]
pub struct Definition<'a> {
    pub ty: Option<&'a Type<'a>>,
    pub modifiers: Modifiers,
    pub source: Source<'a>,
}

#[derive(Clone, Copy, Default)]
pub struct Modifiers {
    pub is_local: bool,
    pub is_hidden: bool,
    /// `fixed` or `const`.
    pub is_fixed: bool,
    pub is_open: bool,
    pub is_abstract: bool,
}

/// Where a member's value comes from.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    /// `name: Type`
    Absent,
    /// `name = value`
    Assigned(&'a Expr<'a>),
    /// `name { ... }`
    Amended(&'a [Body<'a>]),
    Import(&'a Expr<'a>),
    Class {
        parent: Option<&'a Type<'a>>,
        body: Body<'a>,
    },
    TypeAlias {
        parameters: &'a [&'a str],
        ty: &'a Type<'a>,
    },
}

impl<'a> From<Source<'a>> for Definition<'a> {
    fn from(source: Source<'a>) -> Self {
        let is_hidden = matches!(source, Source::Class { .. } | Source::TypeAlias { .. });
        Self { ty: None, modifiers: Modifiers { is_hidden, ..Modifiers::default() }, source }
    }
}

impl Source<'_> {
    /// Whether this can name a type. Such a member is the same in everything that inherits it.
    pub fn is_static(&self) -> bool {
        matches!(self, Self::Import(_) | Self::Class { .. } | Self::TypeAlias { .. })
    }
}

#[derive(Clone, Copy)]
pub struct Expr<'a> {
    pub line: u32,
    pub kind: ExprKind<'a>,
}

#[derive(Clone, Copy)]
pub enum ExprKind<'a> {
    Null,
    Boolean(bool),
    Int(i64),
    Float(f64),
    Text(&'a str),
    Interpolation(&'a [Expr<'a>]),
    This,
    /// Pkl counts a function or a `let` as a level, so inside one, `outer` is the nearest object.
    Outer {
        is_in_function: bool,
    },
    Module,
    /// `name` or `name(arguments)`
    Unqualified(Access<'a>),
    Qualified {
        receiver: &'a Expr<'a>,
        access: Access<'a>,
        may_be_null: bool,
    },
    Super(Access<'a>),
    Subscript(&'a Expr<'a>, &'a Expr<'a>),
    SuperSubscript(&'a Expr<'a>),
    New(Option<&'a Type<'a>>, Body<'a>),
    Amend(&'a Expr<'a>, Body<'a>),
    Lambda(&'a Lambda<'a>),
    If {
        condition: &'a Expr<'a>,
        then: &'a Expr<'a>,
        otherwise: &'a Expr<'a>,
    },
    Let {
        name: Parameter<'a>,
        value: &'a Expr<'a>,
        body: &'a Expr<'a>,
    },
    Not(&'a Expr<'a>),
    Negate(&'a Expr<'a>),
    NonNull(&'a Expr<'a>),
    Binary(Operator, &'a Expr<'a>, &'a Expr<'a>),
    Is(&'a Expr<'a>, &'a Type<'a>),
    As(&'a Expr<'a>, &'a Type<'a>),
    Throw(&'a Expr<'a>),
    Trace(&'a Expr<'a>),
    Import {
        uri: &'a str,
        is_glob: bool,
    },
    Read(ReadMode, &'a Expr<'a>),
}

#[derive(Clone, Copy)]
pub struct Access<'a> {
    pub name: &'a str,
    /// Present for a method.
    pub arguments: Option<&'a [Expr<'a>]>,
}

/// A function literal, or a method.
#[derive(Clone, Copy)]
pub struct Lambda<'a> {
    pub parameters: &'a [Parameter<'a>],
    pub returns: Option<&'a Type<'a>>,
    pub body: &'a Expr<'a>,
}

#[derive(Clone, Copy)]
pub struct Parameter<'a> {
    pub name: &'a str,
    pub ty: Option<&'a Type<'a>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Coalesce,
    Pipe,
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Truncate,
    Remainder,
    Power,
}

/// `read`, `read?` and `read*`.
#[derive(Clone, Copy, PartialEq)]
pub enum ReadMode {
    Required,
    Optional,
    Glob,
}

#[derive(Clone, Copy)]
pub struct Type<'a> {
    pub written: &'a str,
    pub kind: TypeKind<'a>,
}

impl Type<'_> {
    pub const UNKNOWN: Type<'static> = Type {
        written: "unknown",
        kind: TypeKind::Named { module: None, name: "unknown", arguments: &[] },
    };
}

#[derive(Clone, Copy)]
pub enum TypeKind<'a> {
    Named {
        module: Option<&'a str>,
        name: &'a str,
        arguments: &'a [Type<'a>],
    },
    /// The type of the enclosing module.
    Module,
    Literal(&'a str),
    Function {
        arity: usize,
    },
    Nullable(&'a Type<'a>),
    Constrained(&'a Type<'a>, &'a [Expr<'a>]),
    Union {
        choices: &'a [Type<'a>],
        default: Option<usize>,
    },
}
