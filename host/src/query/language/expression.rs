//! A query, parsed, and the nodes and files that it comes to.

use regex::Regex;

use crate::base::Set;
use crate::query::walk::{Depth, Nodes};

pub enum Expression {
    /// Patterns and aliases: one word, or the words of a `set()`.
    Words(Vec<String>),
    /// Operators are all equal and go from the left. A list keeps a long run of them from nesting.
    Chain(Operand, Vec<(Operator, Expression)>),
    Deps {
        of: Operand,
        depth: Depth,
        next: Option<Operand>,
    },
    FirstOrderDeps,
    /// Both `rdeps` and `allpaths`.
    Paths {
        from: Operand,
        to: Operand,
        depth: Depth,
    },
    SomePath {
        from: Operand,
        to: Operand,
    },
    /// The members that pass a test.
    Keep(Predicate, Operand),
    /// Both `labels` and `inputs`.
    Labels {
        attribute: String,
        of: Operand,
    },
    Owner(Vec<String>),
    BuildFile(Operand),
    TestsOf(Operand),
}

impl Expression {
    /// The attribute that it looks at, if any.
    pub fn attribute(&self) -> Option<&str> {
        match self {
            Self::Keep(Predicate::AttributeIs(name, _), _)
            | Self::Keep(Predicate::AttributeMatches(name, _), _)
            | Self::Labels { attribute: name, .. } => Some(name),
            _ => None,
        }
    }

    /// Itself, and every expression inside it.
    pub fn parts(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let part = pending.pop()?;
            match part {
                Self::Words(_) | Self::FirstOrderDeps | Self::Owner(_) => {}
                Self::Chain(first, rest) => {
                    pending.extend(rest.iter().rev().map(|(_, operand)| operand).chain([&**first]));
                }
                Self::Deps { of, next, .. } => {
                    pending.extend(next.as_deref().into_iter().chain([&**of]))
                }
                Self::Paths { from, to, .. } | Self::SomePath { from, to } => {
                    pending.extend([&**to, from])
                }
                Self::Keep(_, of)
                | Self::Labels { of, .. }
                | Self::BuildFile(of)
                | Self::TestsOf(of) => pending.push(of),
            }
            Some(part)
        })
    }
}

pub type Operand = Box<Expression>;

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Union,
    Intersect,
    Except,
}

pub enum Predicate {
    Kind(Regex),
    Name(Regex),
    AttributeIs(String, String),
    AttributeMatches(String, Regex),
}

#[derive(Clone, Default)]
pub struct QueryResult {
    pub nodes: Nodes,
    pub files: Set<String>,
}

impl QueryResult {
    pub fn add(&mut self, other: &Self) {
        self.nodes.extend(&other.nodes);
        self.files.extend(other.files.iter().cloned());
    }
}

impl From<Nodes> for QueryResult {
    fn from(nodes: Nodes) -> Self {
        Self { nodes, files: Set::default() }
    }
}
