//! Turns a file's text into a syntax tree that behaves as it would in starlark-go.

pub mod columns;
mod nesting;
mod rewrite;
mod tabs;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use starlark::codemap::CodeMap;
use starlark::syntax::AstModule;
use starlark_syntax::lexer::{Lexer, Token};
use tenon_sdk::Result;

use crate::dialect::DIALECT;
use crate::errors::convert_error;
use crate::language;

/// A token, between the offsets at which it starts and ends.
type Lexeme = (usize, Token, usize);

pub struct Source<'a> {
    file: &'a str,
    text: String,
    /// Without comments, and only up to the first bad token, which the parser will report.
    tokens: Vec<Lexeme>,
}

impl<'a> Source<'a> {
    pub fn new(file: &'a str, text: &str) -> Self {
        // starlark-go reads every kind of line ending as `\n`, in strings too.
        let text = tabs::to_spaces(&text.replace("\r\n", "\n").replace('\r', "\n"));
        let lexer = Lexer::new(&text, &DIALECT, CodeMap::new(file.to_owned(), text.clone()));
        let tokens = lexer.map_while(Result::ok).filter(|it| !matches!(it.1, Token::Comment(_)));
        Self { file, tokens: tokens.collect(), text }
    }

    /// Those of the sorted `names` that the file mentions. Asking the host for any other variable
    /// would have the file run again whenever that one changed.
    pub fn mentioned_variables<'n>(&self, names: &'n [String]) -> BTreeSet<&'n str> {
        let found = self.tokens.iter().filter_map(|(_, token, _)| match token {
            Token::Identifier(name) => names.binary_search(name).ok(),
            _ => None,
        });
        found.map(|index| names[index].as_str()).collect()
    }

    pub fn parse(self) -> Result<AstModule> {
        nesting::check_nesting(&self)?;
        let parse = |text| AstModule::parse(self.file, text, &DIALECT).map_err(convert_error);
        let (rewritten, shifts) = rewrite::rewrite(&self.text, &self.tokens);
        columns::record(self.file, &self.text, shifts);
        let mut ast = parse(rewritten).map_err(|error| {
            // A mistake is better described in the user's own tokens, unless that parse stops
            // earlier, at something that the rewriting mends.
            columns::record(self.file, "", Vec::new());
            let original = parse(self.text.clone()).err();
            original.filter(|original| original.line() >= error.line()).unwrap_or(error)
        })?;
        ast.replace_binary_operators(&language::OPERATOR_FUNCTIONS);
        Ok(ast)
    }
}

/// Whether a bracket after `token` would be a call or a subscript.
fn ends_operand(token: &Token) -> bool {
    use Token::*;

    matches!(token, Identifier(_) | Int(_) | Float(_) | String(_) | Bytes(_) | FStringEnd)
        || matches!(token, ClosingRound | ClosingSquare | ClosingCurly)
}
