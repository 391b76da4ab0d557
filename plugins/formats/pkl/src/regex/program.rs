//! Compiles a pattern's tree to instructions for the matcher.

use std::rc::Rc;

use super::PatternError;
use super::characters::CharSet;
use super::parser::{Node, Position};

/// Counted repetitions are written out, so a short pattern can be a long program.
const MAX_PARTS: usize = 200_000;

/// Registers hold offsets into the text. Group `n` has numbers `2n` and `2n + 1`.
pub enum Instruction {
    Char(Rc<CharSet>),
    Assert(Position),
    BackReference {
        group: usize,
        ignores_case: bool,
    },
    /// Goes to the first, and to the second if that fails.
    Fork(usize, usize),
    Jump(usize),
    /// Puts the offset in a register.
    Mark(usize),
    CloseGroup {
        group: usize,
        mark: usize,
    },
    /// Leaves a loop whose last round matched nothing.
    JumpIfAtMark {
        mark: usize,
        target: usize,
    },
    /// Matches the instructions that follow, up to their `Done`, and never backtracks into them.
    Inner {
        kind: Inner,
        next: usize,
    },
    Done,
}

#[derive(Clone, Copy)]
pub enum Inner {
    Atomic,
    Ahead { is_negated: bool },
    Behind { is_negated: bool, max_length: usize },
}

/// Also returns the number of registers.
pub fn compile(root: &Node, group_count: usize) -> Result<(Vec<Instruction>, usize), PatternError> {
    let mut compiler =
        Compiler { program: Vec::new(), register_count: 2 * (group_count + 1), parts: 0 };
    compiler.add(root)?;
    compiler.program.push(Instruction::Done);
    Ok((compiler.program, compiler.register_count))
}

struct Compiler {
    program: Vec<Instruction>,
    register_count: usize,
    parts: usize,
}

impl Compiler {
    fn add(&mut self, node: &Node) -> Result<(), PatternError> {
        self.parts += 1;
        if self.parts > MAX_PARTS {
            return Err(PatternError::Unsupported(format!("more than {MAX_PARTS} repeated parts")));
        }
        match *node {
            Node::Char(ref set) => self.program.push(Instruction::Char(Rc::clone(set))),
            Node::Assert(position) => self.program.push(Instruction::Assert(position)),
            Node::BackReference { group, ignores_case } => {
                self.program.push(Instruction::BackReference { group, ignores_case })
            }
            Node::Sequence(ref nodes) => nodes.iter().try_for_each(|node| self.add(node))?,
            Node::Alternatives(ref choices) => self.add_alternatives(choices)?,
            Node::Group(group, ref node) => {
                let mark = self.add_mark();
                self.add(node)?;
                self.program.push(Instruction::CloseGroup { group, mark });
            }
            Node::Repeat { ref node, min, max, is_greedy } => {
                self.add_repeat(node, min, max, is_greedy)?
            }
            Node::Atomic(ref node) => self.add_inner(Inner::Atomic, node)?,
            Node::Look { ref node, is_behind: false, is_negated } => {
                self.add_inner(Inner::Ahead { is_negated }, node)?
            }
            Node::Look { ref node, is_behind: true, is_negated } => {
                let max_length = max_length(node).ok_or_else(|| {
                    PatternError::Unsupported("a look-behind of unlimited length".into())
                })?;
                self.add_inner(Inner::Behind { is_negated, max_length }, node)?
            }
        }
        Ok(())
    }

    fn add_alternatives(&mut self, choices: &[Node]) -> Result<(), PatternError> {
        let Some((last, others)) = choices.split_last() else { return Ok(()) };
        let mut exits = Vec::new();
        for choice in others {
            let fork = self.reserve();
            self.add(choice)?;
            exits.push(self.reserve());
            self.program[fork] = Instruction::Fork(fork + 1, self.program.len());
        }
        self.add(last)?;
        for exit in exits {
            self.program[exit] = Instruction::Jump(self.program.len());
        }
        Ok(())
    }

    fn add_repeat(
        &mut self,
        node: &Node,
        min: usize,
        max: Option<usize>,
        is_greedy: bool,
    ) -> Result<(), PatternError> {
        if matches!(node, Node::Group(..)) && max != Some(1) && max_length(node) == Some(0) {
            return Err(PatternError::Unsupported("repeating a group of no length".into()));
        }
        let (mut forks, mut empty_checks) = (Vec::new(), Vec::new());
        for round in 0..max.unwrap_or(min + 1) {
            if round >= min {
                forks.push(self.reserve());
            }
            let mark = (!matches!(node, Node::Char(_))).then(|| self.add_mark());
            self.add(node)?;
            empty_checks.extend(mark.map(|mark| (self.reserve(), mark)));
        }
        if let (None, Some(&fork)) = (max, forks.last()) {
            self.program.push(Instruction::Jump(fork));
        }
        let end = self.program.len();
        for fork in forks {
            let (first, second) = if is_greedy { (fork + 1, end) } else { (end, fork + 1) };
            self.program[fork] = Instruction::Fork(first, second);
        }
        for (check, mark) in empty_checks {
            self.program[check] = Instruction::JumpIfAtMark { mark, target: end };
        }
        Ok(())
    }

    fn add_inner(&mut self, kind: Inner, node: &Node) -> Result<(), PatternError> {
        let start = self.reserve();
        self.add(node)?;
        self.program.push(Instruction::Done);
        self.program[start] = Instruction::Inner { kind, next: self.program.len() };
        Ok(())
    }

    fn add_mark(&mut self) -> usize {
        self.program.push(Instruction::Mark(self.register_count));
        self.register_count += 1;
        self.register_count - 1
    }

    /// Leaves room for an instruction whose target is not known yet.
    fn reserve(&mut self) -> usize {
        self.program.push(Instruction::Done);
        self.program.len() - 1
    }
}

/// The most characters that `node` can match, if there is a limit.
fn max_length(node: &Node) -> Option<usize> {
    match node {
        Node::Char(_) => Some(1),
        Node::Assert(_) | Node::Look { .. } => Some(0),
        Node::BackReference { .. } => None,
        Node::Group(_, node) | Node::Atomic(node) => max_length(node),
        Node::Repeat { node, max, .. } => max_length(node)?.checked_mul((*max)?),
        Node::Sequence(nodes) => {
            nodes.iter().try_fold(0, |sum, it| max_length(it)?.checked_add(sum))
        }
        Node::Alternatives(nodes) => {
            nodes.iter().try_fold(0, |most, it| Some(max_length(it)?.max(most)))
        }
    }
}
