//! Searches a string for another string or for a `Regex`.

use std::cell::Cell;
use std::ops::Range;

use tenon_sdk::{Result, bail};

use super::Arguments;
use crate::evaluator::Evaluator;
use crate::object::Object;
use crate::regex::{Anchor, Groups, PatternError, Regex};
use crate::value::Value;

/// What a pattern's tree and program can take for each of its bytes.
const BYTES_PER_PATTERN_BYTE: usize = 200;

/// A text that is being searched.
pub struct Search<'m, 'a> {
    evaluator: &'m Evaluator<'a>,
    pub text: &'a str,
    /// A string or a `Regex`.
    pub pattern: Value<'a>,
    /// Where the next match may start.
    from: Cell<usize>,
    /// The last offset that was converted to UTF-16, and its result.
    converted: Cell<(usize, usize)>,
}

/// The span of the whole match.
pub fn whole(groups: &Groups) -> Range<usize> {
    groups.first().cloned().flatten().unwrap_or_default()
}

impl<'m, 'a> Search<'m, 'a> {
    fn new(evaluator: &'m Evaluator<'a>, text: &'a str, pattern: Value<'a>) -> Self {
        Self { evaluator, text, pattern, from: Cell::new(0), converted: Cell::new((0, 0)) }
    }

    fn find(&self, text: &str, from: usize, anchor: Anchor) -> Result<Option<Groups>> {
        let limits = &self.evaluator.limits;
        let part = match self.pattern {
            Value::Regex(regex) => return regex.find(text, from, anchor, limits),
            other => other.text()?,
        };
        let found = text[from..].find(part).map(|at| from + at..from + at + part.len());
        limits.spend_reading(found.as_ref().map_or(text.len(), |it| it.end) - from)?;
        limits.spend_steps(1)?;
        Ok(found.map(|span| vec![Some(span)]))
    }

    pub fn next(&self) -> Result<Option<Groups>> {
        let from = self.from.get();
        if from > self.text.len() {
            return Ok(None);
        }
        // After an empty match Java moves on by a unit of UTF-16, which can be half a character.
        if !self.text.is_char_boundary(from) {
            let next = self.text.ceil_char_boundary(from);
            let is_surrogate_pair = next - self.text.floor_char_boundary(from) == 4;
            if is_surrogate_pair && self.matches_within_surrogate_pair()? {
                bail!("an empty match would split a character above U+FFFF in two");
            }
            self.from.set(next);
        }
        let found = self.find(self.text, self.from.get(), Anchor::Anywhere)?;
        let span = found.as_ref().map(whole);
        self.from.set(span.map_or(usize::MAX, |it| it.end + usize::from(it.is_empty())));
        Ok(found)
    }

    /// Whether the pattern would match between the halves of a surrogate pair. A `str` cannot be
    /// cut there, so two private-use characters stand in for the halves.
    fn matches_within_surrogate_pair(&self) -> Result<bool> {
        let (halves, middle) = ("\u{e000}\u{e000}", '\u{e000}'.len_utf8());
        Ok(self.find(halves, middle, Anchor::AtStart)?.is_some())
    }

    /// The last match. As in Pkl, its groups come from matching again on the matched text alone.
    pub fn last(&self) -> Result<Option<Groups>> {
        let Some(span) = self.last_span()? else { return Ok(None) };
        let shift = |it: Range<usize>| it.start + span.start..it.end + span.start;
        let again = self.find(&self.text[span.clone()], 0, Anchor::AtStart)?;
        Ok(again.map(|groups| groups.into_iter().map(|group| group.map(shift)).collect()))
    }

    fn last_span(&self) -> Result<Option<Range<usize>>> {
        let mut last = None;
        while let Some(groups) = self.next()? {
            last = Some(whole(&groups));
        }
        Ok(last)
    }

    /// As Java does: without a limit, empty parts at the end are dropped.
    fn split(&self, limit: Option<usize>) -> Result<Value<'a>> {
        let evaluator = self.evaluator;
        let (mut parts, mut start) = (evaluator.no_items(), 0);
        while limit.is_none_or(|limit| parts.len() + 1 < limit)
            && let Some(span) = self.next()?.as_ref().map(whole)
        {
            if span.end > 0 {
                parts = evaluator.add_to_list(parts, Value::Text(&self.text[start..span.start]))?;
                start = span.end;
            }
        }
        parts = evaluator.add_to_list(parts, Value::Text(&self.text[start..]))?;
        if limit.is_none() && start > 0 {
            let last = parts.iter().rposition(|part| !matches!(part, Value::Text("")));
            parts = parts.slice(0..last.map_or(0, |index| index + 1));
        }
        Ok(Value::List(parts))
    }

    pub fn regex_match(&self, groups: &Groups) -> Result<Value<'a>> {
        let evaluator = self.evaluator;
        let class = evaluator.base_class("RegexMatch")?;
        let describe = |span: Range<usize>, groups| {
            let (start, end) = (self.utf16_offset(span.start)?, self.utf16_offset(span.end)?);
            let values = [Value::Text(&self.text[span]), start, end, groups];
            let names = ["value", "start", "end", "groups"].map(Value::Text);
            evaluator.with_members(Object::amending(class), names.into_iter().zip(values))
        };
        let no_groups = evaluator.list([])?;
        let described = groups
            .iter()
            .map(|it| it.clone().map_or(Ok(Value::NULL), |it| describe(it, no_groups)));
        describe(whole(groups), evaluator.try_list(described)?)
    }

    /// Unlike other positions, those of a `RegexMatch` count the units of UTF-16.
    fn utf16_offset(&self, offset: usize) -> Result<Value<'a>> {
        let (last, units) = self.converted.get();
        let between = &self.text[last.min(offset)..last.max(offset)];
        self.evaluator.limits.spend_reading(between.len())?;
        let distance = between.encode_utf16().count();
        let units = if offset < last { units - distance } else { units + distance };
        self.converted.set((offset, units));
        Ok(Value::count(units))
    }
}

impl<'a> Evaluator<'a> {
    pub(super) fn regex(&self, pattern: &'a str) -> Result<&'a Regex> {
        self.compile(pattern)?.map_err(|error| error.for_pattern(pattern))
    }

    pub(super) fn is_regex(&self, pattern: &'a str) -> Result<bool> {
        match self.compile(pattern)? {
            Err(error @ PatternError::Unsupported(_)) => Err(error.for_pattern(pattern)),
            result => Ok(result.is_ok()),
        }
    }

    fn compile(&self, pattern: &'a str) -> Result<Result<&'a Regex, PatternError>> {
        self.limits.spend_reading(pattern.len())?;
        if let Some(regex) = self.regexes.borrow().get(pattern) {
            return Ok(Ok(regex));
        }
        self.check_memory(pattern.len().saturating_mul(BYTES_PER_PATTERN_BYTE))?;
        self.limits.spend_steps(pattern.len())?;
        Ok(Regex::new(pattern).map(|regex| {
            self.limits.count_memory(regex.size());
            *self.regexes.borrow_mut().entry(pattern).or_insert(self.heap.regexes.alloc(regex))
        }))
    }

    /// The methods of a string whose first argument is a string or a `Regex` to look for.
    pub(super) fn search(
        &self,
        text: &'a str,
        name: &str,
        pattern: Value<'a>,
        rest: &[Value<'a>],
    ) -> Result<Option<Value<'a>>> {
        let search = Search::new(self, text, pattern);
        let is_found = |anchor| search.find(text, 0, anchor).map(|it| Value::Boolean(it.is_some()));
        let position = |offset: Option<usize>| match offset {
            Some(offset) => self.length_of(&text[..offset]).map(Value::count),
            None => Ok(Value::NULL),
        };
        let start = |found: Option<Groups>| position(found.map(|groups| whole(&groups).start));
        Ok(Some(match (name, pattern, rest) {
            ("startsWith" | "endsWith", Value::Text(part), []) => {
                self.limits.spend_reading(part.len())?;
                Value::Boolean(if name == "startsWith" {
                    text.starts_with(part)
                } else {
                    text.ends_with(part)
                })
            }
            ("lastIndexOfOrNull", Value::Text(part), []) => {
                self.limits.spend_reading(text.len())?;
                position(text.rfind(part))?
            }
            ("contains", _, []) => is_found(Anchor::Anywhere)?,
            ("startsWith", _, []) => is_found(Anchor::AtStart)?,
            ("matches", Value::Regex(_), []) => is_found(Anchor::Entire)?,
            ("endsWith", _, []) => {
                Value::Boolean(search.last_span()?.is_some_and(|it| it.end == text.len()))
            }
            ("indexOfOrNull", _, []) => start(search.next()?)?,
            ("lastIndexOfOrNull", _, []) => start(search.last()?)?,
            ("split", _, []) => search.split(None)?,
            // Java takes only the low 32 bits of the limit.
            ("splitLimit", _, &[Value::Int(limit @ 1..)]) => {
                search.split(Some(limit as u32 as usize).filter(|&limit| limit > 0))?
            }
            (_, _, &[replacement]) => return self.replace(&search, name, replacement),
            _ => return Ok(None),
        }))
    }

    pub(super) fn regex_member(
        &self,
        regex: &'a Regex,
        name: &str,
        arguments: Arguments<'_, 'a>,
    ) -> Result<Option<Value<'a>>> {
        let search = |text| Search::new(self, text, Value::Regex(regex));
        Ok(Some(match (name, arguments) {
            ("pattern", None) => Value::Text(&regex.pattern),
            ("groupCount", None) => Value::count(regex.group_count),
            ("findMatchesIn", Some(&[Value::Text(text)])) => {
                let search = search(text);
                let found = std::iter::from_fn(|| search.next().transpose());
                self.try_list(found.map(|groups| search.regex_match(&groups?)))?
            }
            ("matchEntire", Some(&[Value::Text(text)])) => {
                let found = regex.find(text, 0, Anchor::Entire, &self.limits)?;
                found.map_or(Ok(Value::NULL), |groups| search(text).regex_match(&groups))?
            }
            _ => return Ok(None),
        }))
    }
}
