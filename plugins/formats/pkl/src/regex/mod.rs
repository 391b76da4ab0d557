//! Regular expressions in Java's dialect, which is Pkl's.
//!
//! Rust's libraries differ from Java without saying so, in what `.`, `$`, `\w` and `[a&&b]` match
//! and in how loops end. So this is a backtracking matcher of our own, which refuses what it lacks.

mod characters;
mod matcher;
mod parser;
mod program;

use std::ops::Range;

pub use characters::upper_case;
pub use matcher::Anchor;
use program::Instruction;

pub struct Regex {
    pub pattern: String,
    /// Not counting the whole match.
    pub group_count: usize,
    pub group_names: Vec<(String, usize)>,
    program: Vec<Instruction>,
    register_count: usize,
}

/// The bytes that each group matched. The first is the whole match.
pub type Groups = Vec<Option<Range<usize>>>;

pub enum PatternError {
    /// Pkl refuses it too.
    Invalid(&'static str),
    Unsupported(String),
}

impl Regex {
    pub fn new(pattern: &str) -> Result<Self, PatternError> {
        let parser::Parsed { root, group_count, group_names } = parser::parse(pattern)?;
        let (program, register_count) = program::compile(&root, group_count)?;
        Ok(Self { pattern: pattern.to_owned(), group_count, group_names, program, register_count })
    }

    /// Roughly the memory that it takes.
    pub fn size(&self) -> usize {
        self.program.capacity() * size_of::<Instruction>() + 64 * self.pattern.len()
    }
}

impl PatternError {
    pub fn for_pattern(self, pattern: &str) -> tenon_sdk::Error {
        let shown: String = pattern.chars().take(200).collect();
        let error = |problem| tenon_sdk::Error::new(format!("in the `Regex` `{shown}`: {problem}"));
        match self {
            Self::Invalid(problem) => error(problem.to_owned()),
            Self::Unsupported(feature) => {
                error(format!("{feature} is not supported")).hint("write the pattern without it")
            }
        }
    }
}

/// Reads the rest of a group's number: as many digits as still name a group.
pub fn read_group_number(first_digit: usize, rest: &mut &str, group_count: usize) -> usize {
    let mut number = first_digit;
    while let Some(digit) = rest.chars().next().and_then(|it| it.to_digit(10))
        && number * 10 + digit as usize <= group_count
    {
        number = number * 10 + digit as usize;
        *rest = &rest[1..];
    }
    number
}
