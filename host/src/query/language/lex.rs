//! Cuts a query into tokens, and points at a place in one.

use unicode_width::UnicodeWidthStr;

use super::expression::Operator;
use crate::base::{Error, Result};

/// How many characters an error shows on each side of the place.
const CONTEXT: usize = 60;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind<'q> {
    Word(&'q str),
    Operator(Operator),
    Set,
    /// A word that Buck keeps for later.
    Reserved,
    Open,
    Close,
    Comma,
    End,
}

#[derive(Clone, Copy)]
pub struct Token<'q> {
    pub kind: Kind<'q>,
    /// As written, with any quotes.
    pub text: &'q str,
    pub offset: usize,
}

/// The first token at or after `offset`.
pub fn token_at(query: &str, offset: usize) -> Result<Token<'_>> {
    let rest = query[offset..].trim_start();
    let offset = query.len() - rest.len();
    let (kind, length) = match rest.chars().next() {
        None => (Kind::End, 0),
        Some('(') => (Kind::Open, 1),
        Some(')') => (Kind::Close, 1),
        Some(',') => (Kind::Comma, 1),
        Some('+') => (Kind::Operator(Operator::Union), 1),
        Some('^') => (Kind::Operator(Operator::Intersect), 1),
        Some('-') => (Kind::Operator(Operator::Except), 1),
        Some(quote @ ('\'' | '"')) => match rest[1..].split_once(quote) {
            Some((word, _)) => (Kind::Word(word), word.len() + 2),
            None => return Err(error_at(query, offset, "this quote is never closed")),
        },
        Some(first) if is_in_word(first) => {
            let word = rest.split(|c| !is_in_word(c)).next().unwrap_or(rest);
            (bare(word), word.len())
        }
        Some(other) => {
            return Err(error_at(query, offset, &format!("`{other}` has no meaning here"))
                .hint("put quotes round a word or a regular expression that holds it"));
        }
    };
    Ok(Token { kind, text: &rest[..length], offset })
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || "*/@.-_:$".contains(c)
}

fn bare(word: &str) -> Kind<'_> {
    match word {
        "union" => Kind::Operator(Operator::Union),
        "intersect" => Kind::Operator(Operator::Intersect),
        "except" => Kind::Operator(Operator::Except),
        "set" => Kind::Set,
        "let" | "in" => Kind::Reserved,
        _ => Kind::Word(word),
    }
}

/// An error that names a column, and shows it with a caret below.
pub fn error_at(query: &str, offset: usize, problem: &str) -> Error {
    let (earlier, later) = query.split_at(offset);
    let before = earlier.rsplit('\n').next().unwrap_or_default().replace('\t', " ");
    let after = later.lines().next().unwrap_or_default();
    let column = before.chars().count() + 1;
    let line = match query.contains('\n') {
        true => format!("line {}, ", earlier.matches('\n').count() + 1),
        false => String::new(),
    };
    let before: String = before.chars().skip(column.saturating_sub(CONTEXT + 1)).collect();
    let indent = " ".repeat(before.width());
    Error::input(format!(
        "at {line}column {column} of the query: {problem}\n{before}{after:.CONTEXT$}\n{indent}^"
    ))
}
