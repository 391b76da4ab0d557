//! A pass over a file's tokens, before it is parsed.
//!
//! It finds the variables that the file mentions, since asking for any other would have the file
//! run again whenever that one changed. It also measures nesting, since the parser and the compiler
//! recurse without a limit of their own.

use std::collections::BTreeSet;

use starlark::codemap::CodeMap;
use starlark_syntax::lexer::{Lexer, Token};
use tenon_format_common::check_depth;
use tenon_sdk::{Error, Result, bail};

use crate::dialect::DIALECT;

/// With the deepest brackets as well, this is about what the component's stack can hold.
const MAX_CHAIN_LENGTH: usize = 200;

/// Those of the sorted `names` that `text` mentions.
pub fn mentioned_variables<'a>(
    file: &str,
    text: &str,
    names: &'a [String],
) -> Result<BTreeSet<&'a str>> {
    let mut mentioned = BTreeSet::new();
    let mut nesting = Nesting::default();
    let tokens = Lexer::new(text, &DIALECT, CodeMap::new(file.to_owned(), text.to_owned()));
    // The parser will report a bad token.
    for (offset, token, _) in tokens.map_while(Result::ok) {
        nesting.step(&token).map_err(|error: Error| error.in_file(file).at_offset(text, offset))?;
        if let Token::Identifier(name) = token
            && let Ok(index) = names.binary_search(&name)
        {
            mentioned.insert(names[index].as_str());
        }
    }
    Ok(mentioned)
}

/// A bound on the depth of the syntax tree: `a + b + c` nests, as brackets do, and so does `elif`.
#[derive(Default)]
struct Nesting {
    /// The operators and branches that enclose the current token.
    chain_length: usize,
    /// What `chain_length` was where each open bracket or block began.
    open: Vec<usize>,
    /// The `elif`s of the current statement.
    branches: usize,
    /// What `branches` was where each open block began.
    outer_branches: Vec<usize>,
}

impl Nesting {
    fn step(&mut self, token: &Token) -> Result<()> {
        use Token::*;

        match token {
            OpeningRound | OpeningSquare | OpeningCurly | FStringExprStart => {
                self.open.push(self.chain_length);
            }
            ClosingRound | ClosingSquare | ClosingCurly | FStringExprEnd => {
                self.chain_length = self.open.pop().unwrap_or(0) + 1;
            }
            Indent => self.outer_branches.push(self.branches),
            Dedent => self.branches = self.outer_branches.pop().unwrap_or(0),
            Elif => self.branches += 1,
            If if self.chain_length == 0 && self.open.is_empty() => {
                self.branches = self.outer_branches.last().copied().unwrap_or(0);
            }
            Comma | Newline | Semicolon => {
                self.chain_length = self.open.last().copied().unwrap_or(0)
            }
            Identifier(_) | String(_) | Int(_) | Float(_) | Comment(_) => {}
            _ => self.chain_length += 1,
        }
        if self.chain_length + self.branches > MAX_CHAIN_LENGTH {
            bail!("more than {MAX_CHAIN_LENGTH} operators or branches are chained here");
        }
        check_depth(self.open.len() + self.outer_branches.len())
    }
}
