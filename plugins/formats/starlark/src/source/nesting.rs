//! Refuses a file that nests too deeply, judging by its tokens.
//!
//! This runs before parsing, since the parser and the compiler recurse without a limit of their own.

use starlark_syntax::lexer::Token;
use tenon_format_common::{MAX_DEPTH, check_depth};
use tenon_sdk::{Error, Result, bail};

use super::{Source, ends_operand};

/// With the deepest brackets as well, this is about what the component's stack can hold.
const MAX_CHAIN_LENGTH: usize = 200;

pub fn check_nesting(Source { file, text, tokens }: &Source) -> Result<()> {
    let mut nesting = Nesting::default();
    tokens.iter().try_for_each(|(offset, token, _)| {
        nesting.step(token).map_err(|error: Error| error.in_file(*file).at_offset(text, *offset))
    })
}

/// A bound on the depth of the syntax tree: `a + b + c` nests, as brackets do, and so does `elif`.
#[derive(Default)]
struct Nesting {
    /// The operators and branches that enclose the current token.
    chain_length: usize,
    /// What `chain_length` was where each open bracket began.
    open: Vec<usize>,
    /// The longest chain within the brackets that the current operand has closed. Operators that
    /// follow enclose it: `(a + b) + c` is as deep as `a + b + c`.
    inner_length: usize,
    /// For each open bracket, what `inner_length` was before it, and the longest chain in it so far.
    inner_lengths: Vec<(usize, usize)>,
    /// The `elif`s of the current statement.
    branches: usize,
    /// What `branches` was where each open block began.
    outer_branches: Vec<usize>,
    follows_operand: bool,
    /// Among a `lambda`'s parameters or a `for`'s variables, a comma does not end the chain.
    is_among_names: bool,
}

impl Nesting {
    fn step(&mut self, token: &Token) -> Result<()> {
        use Token::*;

        match token {
            // A subscript is two levels once it is rewritten.
            OpeningSquare if self.follows_operand => self.chain_length += 1,
            Lambda | For => self.is_among_names = true,
            Colon | In => self.is_among_names = false,
            _ => {}
        }
        self.follows_operand = ends_operand(token);
        match token {
            OpeningRound | OpeningSquare | OpeningCurly | FStringExprStart => {
                self.open.push(self.chain_length);
                self.inner_lengths.push((std::mem::take(&mut self.inner_length), 0));
            }
            ClosingRound | ClosingSquare | ClosingCurly | FStringExprEnd => {
                self.end_item();
                let (before, within) = self.inner_lengths.pop().unwrap_or_default();
                self.inner_length = before.max(within);
                self.chain_length = self.open.pop().unwrap_or(0) + 1;
            }
            Indent => self.outer_branches.push(self.branches),
            Dedent => self.branches = self.outer_branches.pop().unwrap_or(0),
            Elif => self.branches += 1,
            If if self.chain_length == 0 && self.open.is_empty() => {
                self.branches = self.outer_branches.last().copied().unwrap_or(0);
            }
            Comma if self.is_among_names => {}
            Comma | Newline | Semicolon => self.end_item(),
            Identifier(_) | String(_) | Int(_) | Float(_) => {}
            _ => self.chain_length += 1,
        }
        let length = self.chain_length + self.branches;
        if length > MAX_CHAIN_LENGTH || length + self.inner_length > MAX_CHAIN_LENGTH + MAX_DEPTH {
            bail!("more than {MAX_CHAIN_LENGTH} operators or branches are chained here");
        }
        check_depth(self.open.len() + self.outer_branches.len())
    }

    fn end_item(&mut self) {
        let outer_length = self.open.last().copied().unwrap_or(0);
        if let Some((_, longest)) = self.inner_lengths.last_mut() {
            *longest = (self.chain_length - outer_length + self.inner_length).max(*longest);
        }
        (self.chain_length, self.inner_length) = (outer_length, 0);
    }
}
