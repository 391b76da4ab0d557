//! Runs a compiled pattern over a text, by backtracking.

use tenon_sdk::{Error, Result};

use super::characters::{fold_case, is_line_end, is_word};
use super::parser::Position;
use super::program::{Inner, Instruction};
use super::{Groups, Regex};
use crate::limits::Limits;

const MAX_CHOICES: usize = 4_000_000;
/// An instruction takes much less time than a step of evaluation.
const INSTRUCTIONS_PER_STEP: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub enum Anchor {
    Anywhere,
    AtStart,
    Entire,
}

impl Regex {
    /// The first match that starts at the offset `from` or later.
    pub fn find(
        &self,
        text: &str,
        from: usize,
        anchor: Anchor,
        limits: &Limits,
    ) -> Result<Option<Groups>> {
        limits.spend_steps(1 + self.register_count / INSTRUCTIONS_PER_STEP)?;
        let registers = vec![None; self.register_count];
        let mut matcher =
            Matcher { regex: self, text, limits, registers, undo: Vec::new(), executed: 0 };
        let last_start = if anchor == Anchor::Anywhere { text.len() } else { from };
        let required_end = (anchor == Anchor::Entire).then_some(text.len());
        for start in (from..=last_start).filter(|&start| text.is_char_boundary(start)) {
            if let Some(end) = matcher.run(0, start, required_end)? {
                let groups = (1..=self.group_count).map(|group| matcher.group(group));
                return Ok(Some([Some(start..end)].into_iter().chain(groups).collect()));
            }
        }
        Ok(None)
    }
}

struct Matcher<'m> {
    regex: &'m Regex,
    text: &'m str,
    limits: &'m Limits,
    registers: Vec<Option<usize>>,
    undo: Vec<Undo>,
    executed: usize,
}

enum Undo {
    Choice { next: usize, at: usize },
    Register(usize, Option<usize>),
}

impl Matcher<'_> {
    /// Runs from instruction `next` and offset `at`, and returns where the match ends.
    fn run(
        &mut self,
        mut next: usize,
        mut at: usize,
        required_end: Option<usize>,
    ) -> Result<Option<usize>> {
        let base = self.undo.len();
        loop {
            self.check_limits()?;
            let (instruction, mut moved) = (&self.regex.program[next], Some(at));
            next += 1;
            match *instruction {
                Instruction::Char(ref set) => {
                    let found = self.text[at..].chars().next().filter(|&it| set.contains(it));
                    moved = found.map(|it| at + it.len_utf8());
                }
                Instruction::Assert(position) => {
                    moved = is_at(position, self.text.split_at(at)).then_some(at)
                }
                Instruction::BackReference { group, ignores_case } => {
                    moved = self.back_reference(group, ignores_case, at)?
                }
                Instruction::Fork(first, second) => {
                    self.undo.push(Undo::Choice { next: second, at });
                    next = first;
                }
                Instruction::Jump(target) => next = target,
                Instruction::Mark(register) => self.set(register, Some(at)),
                Instruction::CloseGroup { group, mark } => {
                    self.set(2 * group, self.registers[mark]);
                    self.set(2 * group + 1, Some(at));
                }
                Instruction::JumpIfAtMark { mark, target } if self.registers[mark] == Some(at) => {
                    next = target
                }
                Instruction::JumpIfAtMark { .. } => {}
                Instruction::Inner { kind, next: after } => {
                    moved = self.inner(kind, next, at)?;
                    next = after;
                }
                Instruction::Done if required_end.is_none_or(|end| end == at) => {
                    // As in Java, the groups of an inner match outlive any later backtracking.
                    self.undo.truncate(base);
                    return Ok(Some(at));
                }
                Instruction::Done => moved = None,
            }
            match moved.map(|at| (next, at)).or_else(|| self.backtrack(base)) {
                Some(state) => (next, at) = state,
                None => return Ok(None),
            }
        }
    }

    fn backtrack(&mut self, base: usize) -> Option<(usize, usize)> {
        while self.undo.len() > base {
            match self.undo.pop()? {
                Undo::Choice { next, at } => return Some((next, at)),
                Undo::Register(register, offset) => self.registers[register] = offset,
            }
        }
        None
    }

    fn inner(&mut self, kind: Inner, first: usize, at: usize) -> Result<Option<usize>> {
        let holds = match kind {
            Inner::Atomic => return self.run(first, at, None),
            Inner::Ahead { is_negated } => self.run(first, at, None)?.is_some() != is_negated,
            Inner::Behind { is_negated, max_length } => {
                let earlier = self.text[..at].char_indices().rev().take(max_length).map(|it| it.0);
                let mut runs =
                    [at].into_iter().chain(earlier).map(|it| self.run(first, it, Some(at)));
                runs.find_map(Result::transpose).transpose()?.is_some() != is_negated
            }
        };
        Ok(holds.then_some(at))
    }

    fn back_reference(&self, group: usize, ignores_case: bool, at: usize) -> Result<Option<usize>> {
        let Some(span) = self.group(group) else { return Ok(None) };
        self.limits.spend_steps(span.len() / INSTRUCTIONS_PER_STEP)?;
        let fold = |it| if ignores_case { fold_case(it) } else { it };
        let mut rest = self.text[at..].chars();
        let repeats = self.text[span].chars().all(|it| rest.next().map(fold) == Some(fold(it)));
        Ok(repeats.then(|| self.text.len() - rest.as_str().len()))
    }

    fn group(&self, group: usize) -> Option<std::ops::Range<usize>> {
        let exists = group <= self.regex.group_count;
        exists.then(|| Some(self.registers[2 * group]?..self.registers[2 * group + 1]?))?
    }

    fn set(&mut self, register: usize, offset: Option<usize>) {
        let before = std::mem::replace(&mut self.registers[register], offset);
        self.undo.push(Undo::Register(register, before));
    }

    fn check_limits(&mut self) -> Result<()> {
        self.executed += 1;
        if !self.executed.is_multiple_of(INSTRUCTIONS_PER_STEP) {
            return Ok(());
        }
        if self.undo.len() > MAX_CHOICES {
            return Err(Error::new(format!("a `Regex` repeats more than {MAX_CHOICES} times"))
                .hint("split the text first, and match its parts"));
        }
        self.limits.spend_steps(1).map_err(|error| {
            error.hint("a `Regex` that repeats a repetition, as `(a+)+` does, can take very long")
        })
    }
}

fn is_at(position: Position, (before, after): (&str, &str)) -> bool {
    let splits_line_end = before.ends_with('\r') && after.starts_with('\n');
    match position {
        Position::TextStart => before.is_empty(),
        Position::TextEnd => after.is_empty(),
        Position::LineStart => {
            (before.is_empty() || before.ends_with(is_line_end))
                && !after.is_empty()
                && !splits_line_end
        }
        Position::LineEnd => after.is_empty() || after.starts_with(is_line_end) && !splits_line_end,
        Position::LastLineEnd => {
            matches!(after, "" | "\r\n")
                || after.strip_prefix(is_line_end) == Some("") && !splits_line_end
        }
        Position::WordBoundary => before.ends_with(is_word) != after.starts_with(is_word),
        Position::NotWordBoundary => before.ends_with(is_word) == after.starts_with(is_word),
    }
}
