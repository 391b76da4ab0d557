//! Glob patterns, matched one path segment at a time so that a walk enters only the directories that
//! can hold a match. A match in progress is a set of positions, as in an NFA, so none backtracks.

use std::str::Chars;
use std::sync::{Arc, LazyLock};

use parking_lot::Mutex;
use regex::Regex;

use super::braces;
use crate::base::{Error, Map, Result};

/// Each alternative's segments and then an `End`, one alternative after another.
pub struct Glob(Vec<Segment>);

enum Segment {
    Literal(String),
    /// Has one `*` and no other special character: nearly every pattern, and needs no regex.
    Star {
        head: String,
        tail: String,
    },
    /// Shared, since a clone would have to build its search cache again.
    General(Arc<Regex>),
    /// `**`
    AnyDepth,
    End,
}

/// Positions in a [`Glob`] that the path so far has reached.
pub type States = Vec<u32>;

impl Glob {
    pub fn new(pattern: &str) -> Result<Self> {
        let malformed = |why: String| {
            Error::input(format!("the glob `{pattern:.200}` is malformed: {why}"))
                .hint("put a backslash before a character that is meant literally")
        };
        let mut segments = Vec::with_capacity(8);
        for alternative in braces::expand(pattern).map_err(malformed)? {
            for part in alternative.split('/').filter(|part| !matches!(*part, "" | ".")) {
                segments.push(Segment::new(part).map_err(malformed)?);
            }
            // A final `**` matches files at any depth.
            if matches!(segments.last(), Some(Segment::AnyDepth)) {
                segments.push(Segment::ANY_NAME);
            }
            segments.push(Segment::End);
        }
        Ok(Self(segments))
    }

    /// Matches every file at any depth.
    pub fn everything() -> Self {
        Self(vec![Segment::AnyDepth, Segment::ANY_NAME, Segment::End])
    }

    /// Whether it takes all that is below the directory in which these states were reached.
    pub fn takes_everything(&self, states: &[u32]) -> bool {
        states.iter().any(|&position| match &self.0[position as usize..] {
            [Segment::AnyDepth, any, Segment::End, ..] => any.matches_any_name(),
            _ => false,
        })
    }

    pub fn start(&self) -> States {
        let mut states = States::new();
        for position in 0..self.0.len() {
            if position == 0 || matches!(self.0[position - 1], Segment::End) {
                self.enter(position as u32, &mut states);
            }
        }
        states
    }

    fn enter(&self, mut position: u32, states: &mut States) {
        while !states.contains(&position) {
            states.push(position);
            // `**` may match no directory at all.
            position += u32::from(matches!(self.segment(position), Segment::AnyDepth));
        }
    }

    fn segment(&self, position: u32) -> &Segment {
        &self.0[position as usize]
    }

    /// The states inside the directory `name`. If there are none, nothing below it can match.
    pub fn descend(&self, states: &[u32], name: &str) -> States {
        let mut next = States::new();
        for &position in states {
            match self.segment(position) {
                Segment::AnyDepth => self.enter(position, &mut next),
                segment if segment.matches(name) && !self.is_last(position) => {
                    self.enter(position + 1, &mut next)
                }
                _ => {}
            }
        }
        next
    }

    fn is_last(&self, position: u32) -> bool {
        matches!(self.0.get(position as usize + 1), Some(Segment::End))
    }

    /// Whether the file `name` is a match.
    pub fn accepts(&self, states: &[u32], name: &str) -> bool {
        states
            .iter()
            .any(|&position| self.is_last(position) && self.segment(position).matches(name))
    }

    /// The only names that can come next, if there is no wildcard and so no need for a listing.
    pub fn literals(&self, states: &[u32]) -> Option<Vec<&str>> {
        let literal = |&position: &u32| match self.segment(position) {
            Segment::Literal(name) => Some(name.as_str()),
            _ => None,
        };
        let mut names: Vec<_> = states.iter().map(literal).collect::<Option<_>>()?;
        names.sort_unstable();
        names.dedup();
        Some(names)
    }

    /// Whether, as an exclusion, it takes away `path`: a file, or a directory with all below it.
    ///
    /// It takes a directory that it names (`**/tmp`) or empties (`tmp/**`). `src/*` takes only files:
    /// excluding more than was meant would hide changes.
    pub fn excludes(&self, path: &str, is_directory: bool) -> bool {
        let mut states = self.start();
        let mut names = path.split('/').peekable();
        while let Some(name) = names.next() {
            if !is_directory && names.peek().is_none() {
                return self.accepts(&states, name);
            }
            let names_it = |&position: &u32| {
                self.is_last(position)
                    && matches!(self.segment(position), Segment::Literal(own) if own == name)
            };
            if states.iter().any(names_it) {
                return true;
            }
            states = self.descend(&states, name);
        }
        self.takes_everything(&states)
    }

    /// Whether the file at `path` is a match.
    pub fn matches(&self, path: &str) -> bool {
        let (directory, name) = path.rsplit_once('/').unwrap_or(("", path));
        self.accepts(&self.states_in(directory), name)
    }

    /// Whether everything below `directory` is a match.
    pub fn takes_all_below(&self, directory: &str) -> bool {
        self.takes_everything(&self.states_in(directory))
    }

    /// A path for each alternative, which matches it unless it has a class or an escape.
    pub fn examples(pattern: &str) -> impl Iterator<Item = String> {
        let alternatives = braces::expand(pattern).unwrap_or_default().into_iter();
        alternatives.map(|it| it.replace("**/", "").replace(['*', '?'], "x"))
    }

    /// Whether anything below `directory` could be a match.
    pub fn reaches_into(&self, directory: &str) -> bool {
        !self.states_in(directory).is_empty()
    }

    fn states_in(&self, directory: &str) -> States {
        directory
            .split_terminator('/')
            .fold(self.start(), |states, name| self.descend(&states, name))
    }
}

impl Segment {
    const ANY_NAME: Self = Self::Star { head: String::new(), tail: String::new() };

    fn new(text: &str) -> Result<Self, String> {
        Ok(match text {
            ".." => return Err("`..` cannot be inside braces".into()),
            "**" => Self::AnyDepth,
            // A route such as `[user-id]` is no class of characters, and can only be a name.
            _ if text.starts_with('[') && text.ends_with(']') => {
                regex_for(text).map_or_else(|_| Self::Literal(text.into()), Self::General)
            }
            _ if text.contains(['?', '[', '\\']) => Self::General(regex_for(text)?),
            _ => match text.split_once('*') {
                None => Self::Literal(text.into()),
                Some((_, tail)) if tail.contains('*') => Self::General(regex_for(text)?),
                Some((head, tail)) => Self::Star { head: head.into(), tail: tail.into() },
            },
        })
    }

    fn matches_any_name(&self) -> bool {
        matches!(self, Self::Star { head, tail } if head.is_empty() && tail.is_empty())
    }

    fn matches(&self, name: &str) -> bool {
        match self {
            Self::Literal(literal) => literal == name,
            Self::Star { head, tail } => {
                name.strip_prefix(head).is_some_and(|rest| rest.ends_with(tail))
            }
            Self::General(regex) => regex.is_match(name),
            Self::AnyDepth | Self::End => false,
        }
    }
}

/// globset would match bytes, so that `?` missed an `é`, and has no escapes inside a class.
fn regex_for(segment: &str) -> Result<Arc<Regex>, String> {
    static COMPILED: LazyLock<Mutex<Map<String, Arc<Regex>>>> = LazyLock::new(Mutex::default);
    if let Some(regex) = COMPILED.lock().get(segment) {
        return Ok(regex.clone());
    }
    let (mut source, mut chars) = (String::new(), segment.chars());
    while let Some(c) = chars.next() {
        source += &match c {
            '*' => ".*".into(),
            '?' => ".".into(),
            '[' => class(&mut chars)?,
            '\\' => literal(chars.next().ok_or("it ends in a backslash")?),
            _ => literal(c),
        };
    }
    // It matches its own spelling too, or `app/[id]/**` would silently track nothing.
    let source = format!("(?s)^(?:{source}|{})$", regex::escape(segment));
    let regex = Arc::new(Regex::new(&source).map_err(|_| "it is too complex")?);
    COMPILED.lock().insert(segment.into(), regex.clone());
    Ok(regex)
}

/// Reads what follows a `[`, up to its `]`.
fn class(chars: &mut Chars) -> Result<String, String> {
    let negated = chars.as_str().strip_prefix(['!', '^']).inspect(|rest| *chars = rest.chars());
    let member = |chars: &mut Chars| {
        let c = chars.next().and_then(|c| if c == '\\' { chars.next() } else { Some(c) });
        c.ok_or("a `[` is never closed")
    };
    let mut source = String::from(if negated.is_some() { "[^" } else { "[" });
    loop {
        let low = member(chars)?;
        source += &literal(low);
        if let Some(rest) = chars.as_str().strip_prefix('-').filter(|rest| !rest.starts_with(']')) {
            *chars = rest.chars();
            match member(chars)? {
                high if high < low => {
                    return Err(format!("the range `{low}-{high}` runs backwards"));
                }
                high => source += &format!("-{}", literal(high)),
            }
        }
        if let Some(rest) = chars.as_str().strip_prefix(']') {
            *chars = rest.chars();
            return Ok(source + "]");
        }
    }
}

fn literal(c: char) -> String {
    regex::escape(c.encode_utf8(&mut [0; 4]))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matches(pattern: &str, path: &str) -> bool {
        Glob::new(pattern).unwrap().matches(path)
    }

    #[test]
    fn matches_files_by_segment() {
        for (pattern, path) in [
            ("**/*.js", "top.js"),
            ("**/*.js", "a/b/.c.js"),
            ("src/**", "src/a/b"),
            ("{a/b,c{d,e}}.c", "a/b.c"),
            ("{a/b,c{d,e}}.c", "ce.c"),
            ("caf?.[ch]", "café.h"),
            ("[а-я]*", "файл"),
            ("\\[id\\]/*", "[id]/p"),
            (r"a[\]x]", "a]"),
            (r"c[\-x][a-]", "c--"),
            (r"[]a][^\\]", "]b"),
        ] {
            assert!(matches(pattern, path), "{pattern} should match {path}");
        }
        for (pattern, path) in
            [("*.js", "sub/x.js"), ("src/**", "src"), ("[!a]", "a"), ("a/*", "a/b/c")]
        {
            assert!(!matches(pattern, path), "{pattern} should not match {path}");
        }
    }

    #[test]
    fn an_exclusion_takes_only_directories_that_it_names_or_empties() {
        let excludes = |pattern, path| Glob::new(pattern).unwrap().excludes(path, true);
        assert!(
            excludes("**/tmp", "a/tmp") && excludes("**/tmp", "tmp/b") && excludes("gen/**", "gen")
        );
        assert!(!excludes("src/*", "src/sub") && !excludes("**/*.d", "conf.d"));
    }

    #[test]
    fn malformed_and_explosive_patterns_are_refused() {
        for pattern in ["[a", "{a,b", "{../a,b}", &"{a,b}".repeat(40)] {
            assert!(Glob::new(pattern).is_err(), "{pattern}");
        }
    }
}
