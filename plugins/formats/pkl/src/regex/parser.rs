//! Parses a pattern into a tree.

use std::rc::Rc;

use super::PatternError::{self, Invalid, Unsupported};
use super::characters::{CharSet, fold_case, is_line_end, is_vertical_space};

type Result<T> = std::result::Result<T, PatternError>;

/// How deeply groups and brackets may nest, which keeps every walk within the stack.
const MAX_NESTING: usize = 50;

pub enum Node {
    Char(Rc<CharSet>),
    Sequence(Vec<Node>),
    Alternatives(Vec<Node>),
    Group(usize, Box<Node>),
    Repeat { node: Box<Node>, min: usize, max: Option<usize>, is_greedy: bool },
    Atomic(Box<Node>),
    Look { node: Box<Node>, is_behind: bool, is_negated: bool },
    Assert(Position),
    BackReference { group: usize, ignores_case: bool },
}

#[derive(Clone, Copy)]
pub enum Position {
    TextStart,
    TextEnd,
    LineStart,
    LineEnd,
    LastLineEnd,
    WordBoundary,
    NotWordBoundary,
}

pub struct Parsed {
    pub root: Node,
    pub group_count: usize,
    pub group_names: Vec<(String, usize)>,
}

pub fn parse(pattern: &str) -> Result<Parsed> {
    let unquoted = expand_quotes(pattern);
    let mut parser = Parser { rest: &unquoted, ..Parser::default() };
    let root = parser.alternatives()?;
    if !parser.rest.is_empty() {
        return Err(Invalid("a `)` closes nothing"));
    }
    Ok(Parsed { root, group_count: parser.group_count, group_names: parser.group_names })
}

/// Replaces each `\Q...\E` with an escape for each of its characters.
fn expand_quotes(pattern: &str) -> String {
    let (mut expanded, mut rest) = (String::new(), pattern);
    while let Some((before, after)) = rest.split_once('\\') {
        expanded += before;
        if let Some(after) = after.strip_prefix('Q') {
            let quoted;
            (quoted, rest) = after.split_once("\\E").unwrap_or((after, ""));
            expanded.extend(quoted.chars().map(|it| format!("\\x{{{:x}}}", it as u32)));
        } else {
            let mut characters = after.chars();
            expanded.push('\\');
            expanded.extend(characters.next());
            rest = characters.as_str();
        }
    }
    expanded + rest
}

#[derive(Clone, Copy, Default)]
struct Flags {
    ignores_case: bool,
    is_multiline: bool,
    dot_matches_all: bool,
    allows_comments: bool,
}

#[derive(Default)]
struct Parser<'p> {
    rest: &'p str,
    flags: Flags,
    depth: usize,
    group_count: usize,
    group_names: Vec<(String, usize)>,
}

enum Escape {
    Char(char),
    Set(CharSet),
}

fn one_of(set: CharSet) -> Node {
    Node::Char(Rc::new(set))
}

impl<'p> Parser<'p> {
    fn alternatives(&mut self) -> Result<Node> {
        let mut choices = vec![self.sequence()?];
        while self.eat("|") {
            choices.push(self.sequence()?);
        }
        Ok(Node::Alternatives(choices))
    }

    fn sequence(&mut self) -> Result<Node> {
        let mut nodes = Vec::new();
        while !matches!(self.peek(), None | Some('|' | ')')) {
            if let Some(atom) = self.atom()? {
                nodes.push(self.repeated(atom)?);
            }
        }
        Ok(Node::Sequence(nodes))
    }

    fn repeated(&mut self, atom: Node) -> Result<Node> {
        let (min, max) = match self.peek() {
            Some('?') if self.eat("?") => (0, Some(1)),
            Some('*') if self.eat("*") => (0, None),
            Some('+') if self.eat("+") => (1, None),
            Some('{') if self.eat("{") => self.bounds()?,
            _ => return Ok(atom),
        };
        let is_greedy = !(self.peek().is_some() && self.eat("?"));
        let repeat = Node::Repeat { node: Box::new(atom), min, max, is_greedy };
        Ok(if is_greedy && self.eat("+") { Node::Atomic(Box::new(repeat)) } else { repeat })
    }

    fn bounds(&mut self) -> Result<(usize, Option<usize>)> {
        let invalid = || Invalid("a `{` must start a count, such as `{2,3}`, or be written `\\{`");
        let written = self.until('}').ok_or_else(invalid)?;
        if self.flags.allows_comments && written.contains(char::is_whitespace) {
            return Err(Unsupported("a space in a count".into()));
        }
        let count = |digits: &str| {
            let count = digits.parse::<i32>().ok().filter(|_| !digits.starts_with(['+', '-']));
            count.map(|count| count as usize).ok_or_else(invalid)
        };
        let (min, max) = written.split_once(',').unwrap_or((written, written));
        let (min, max) = (count(min)?, (!max.is_empty()).then(|| count(max)).transpose()?);
        if max.is_some_and(|max| max < min) { Err(invalid()) } else { Ok((min, max)) }
    }

    /// `None` for a group that only sets flags.
    fn atom(&mut self) -> Result<Option<Node>> {
        let Flags { is_multiline, dot_matches_all, .. } = self.flags;
        Ok(Some(match self.next()? {
            '(' => return self.nested(Self::group),
            '[' => one_of(self.nested(Self::brackets)?),
            '.' if dot_matches_all => one_of(CharSet::Test(|_| true)),
            '.' => one_of(CharSet::Test(|it| !is_line_end(it))),
            '^' if is_multiline => Node::Assert(Position::LineStart),
            '^' => Node::Assert(Position::TextStart),
            '$' if is_multiline => Node::Assert(Position::LineEnd),
            '$' => Node::Assert(Position::LastLineEnd),
            '\\' => self.escaped_atom()?,
            '*' | '+' | '?' => return Err(Invalid("a `*`, `+` or `?` has nothing to repeat")),
            '{' => {
                self.bounds()?;
                return Err(Unsupported("a count with nothing to repeat".into()));
            }
            literal => one_of(self.literal(literal)),
        }))
    }

    fn group(&mut self) -> Result<Option<Node>> {
        let outer_flags = self.flags;
        let looks = ["?=", "?!", "?<=", "?<!"];
        let node = if let Some(start) = looks.into_iter().find(|start| self.eat(start)) {
            let node = Box::new(self.alternatives()?);
            Node::Look { node, is_behind: start.contains('<'), is_negated: start.contains('!') }
        } else if self.eat("?>") {
            Node::Atomic(Box::new(self.alternatives()?))
        } else if self.eat("?<") {
            let name = self.group_name()?;
            if self.group_names.iter().any(|(other, _)| other == name) {
                return Err(Invalid("two groups have the same name"));
            }
            self.group_names.push((name.to_owned(), self.group_count + 1));
            self.capture()?
        } else if self.eat("?") {
            if self.set_flags()? == ')' {
                return Ok(None);
            }
            self.alternatives()?
        } else {
            self.capture()?
        };
        self.flags = outer_flags;
        if self.eat(")") { Ok(Some(node)) } else { Err(Invalid("a `(` is never closed")) }
    }

    fn capture(&mut self) -> Result<Node> {
        self.group_count += 1;
        Ok(Node::Group(self.group_count, Box::new(self.alternatives()?)))
    }

    fn group_name(&mut self) -> Result<&'p str> {
        let is_valid = |name: &&str| {
            name.starts_with(|it: char| it.is_ascii_alphabetic())
                && name.chars().all(|it| it.is_ascii_alphanumeric())
        };
        self.until('>').filter(is_valid).ok_or(Invalid("a group's name must be letters and digits"))
    }

    /// Returns the `:` or `)` that ends the flags.
    fn set_flags(&mut self) -> Result<char> {
        let mut is_on = true;
        loop {
            match self.next()? {
                end @ (':' | ')') => return Ok(end),
                '-' if is_on => is_on = false,
                'i' => self.flags.ignores_case = is_on,
                'm' => self.flags.is_multiline = is_on,
                's' => self.flags.dot_matches_all = is_on,
                'x' => self.flags.allows_comments = is_on,
                'u' | 'U' if is_on => {}
                flag @ ('u' | 'U' | 'd' | 'c') => {
                    return Err(Unsupported(format!("changing the flag `{flag}`")));
                }
                _ => return Err(Invalid("`(?` is followed by an unknown flag")),
            }
        }
    }

    fn escaped_atom(&mut self) -> Result<Node> {
        let ignores_case = self.flags.ignores_case;
        Ok(match self.next()? {
            'A' => Node::Assert(Position::TextStart),
            'z' => Node::Assert(Position::TextEnd),
            'Z' => Node::Assert(Position::LastLineEnd),
            'b' => Node::Assert(Position::WordBoundary),
            'B' => Node::Assert(Position::NotWordBoundary),
            'R' => Node::Alternatives(vec![
                Node::Sequence(['\r', '\n'].map(|it| one_of(CharSet::Range(it, it))).into()),
                one_of(CharSet::Test(is_vertical_space)),
            ]),
            'k' if self.eat("<") => {
                let name = self.group_name()?;
                let found = self.group_names.iter().find(|(other, _)| other == name);
                let &(_, group) = found.ok_or(Invalid("`\\k` names no earlier group"))?;
                Node::BackReference { group, ignores_case }
            }
            digit @ '1'..='9' => {
                let first = digit as usize - '0' as usize;
                let group = super::read_group_number(first, &mut self.rest, self.group_count);
                Node::BackReference { group, ignores_case }
            }
            other => one_of(match self.escape(other)? {
                Escape::Char(literal) => self.literal(literal),
                Escape::Set(set) => set,
            }),
        })
    }

    /// The escapes that mean the same inside brackets and outside.
    fn escape(&mut self, letter: char) -> Result<Escape> {
        Ok(Escape::Char(match letter {
            't' => '\t',
            'n' => '\n',
            'r' => '\r',
            'f' => '\x0c',
            'a' => '\x07',
            'e' => '\x1b',
            'x' if self.eat("{") => code_point(self.until('}'), 16)?,
            'x' => code_point(self.take(2), 16)?,
            'u' => code_point(self.take(4), 16)?,
            '0' => {
                let most = if self.rest.starts_with(['0', '1', '2', '3']) { 3 } else { 2 };
                let length = self.rest.chars().take(most).take_while(|it| it.is_digit(8)).count();
                code_point(self.take(length), 8)?
            }
            'p' | 'P' => {
                let name = if self.eat("{") { self.until('}') } else { self.take(1) };
                let name = name.ok_or(Invalid("`\\p` must be followed by a name"))?;
                let set = CharSet::property(name, self.flags.ignores_case)
                    .ok_or_else(|| Unsupported(format!("`\\p{{{name}}}`")))?;
                return Ok(Escape::Set(set.negated_if(letter == 'P')));
            }
            'c' | 'G' | 'N' | 'X' => return Err(Unsupported(format!("`\\{letter}`"))),
            _ if let Some(set) = CharSet::shorthand(letter) => return Ok(Escape::Set(set)),
            _ if letter.is_ascii_alphanumeric() => return Err(Invalid("an escape is unknown")),
            _ => letter,
        }))
    }

    /// What follows a `[`.
    fn brackets(&mut self) -> Result<CharSet> {
        let is_negated = self.eat("^");
        let (mut operands, mut union) = (Vec::new(), Vec::new());
        loop {
            let is_first = operands.is_empty() && union.is_empty();
            match self.peek().ok_or(Invalid("a `[` is never closed"))? {
                '[' if self.eat("[") => union.push(self.nested(Self::brackets)?),
                end if end == ']' && !is_first && self.eat("]") || self.eat("&&") => {
                    if union.is_empty() || end == '&' && self.rest.starts_with(['&', '^']) {
                        return Err(Unsupported("`&&` without a plain set on each side".into()));
                    }
                    operands.push(CharSet::Union(std::mem::take(&mut union)));
                    if end == ']' {
                        return Ok(CharSet::Intersection(operands).negated_if(is_negated));
                    }
                }
                _ => union.push(self.range()?),
            }
        }
    }

    fn range(&mut self) -> Result<CharSet> {
        let low = match self.bracketed_char()? {
            Escape::Char(low) => low,
            Escape::Set(set) => return Ok(set),
        };
        self.peek();
        if self.rest.starts_with("-]") || self.rest.starts_with("-[") || !self.eat("-") {
            return Ok(self.literal(low));
        }
        self.peek();
        match self.bracketed_char()? {
            Escape::Char(high) if low <= high && self.flags.ignores_case => {
                Ok(CharSet::RangeInAnyCase(low, high))
            }
            Escape::Char(high) if low <= high => Ok(CharSet::Range(low, high)),
            _ => Err(Invalid("a range must go from one character up to another")),
        }
    }

    fn bracketed_char(&mut self) -> Result<Escape> {
        match self.next()? {
            '\\' => self.next().and_then(|letter| self.escape(letter)),
            literal => Ok(Escape::Char(literal)),
        }
    }

    fn literal(&self, character: char) -> CharSet {
        if self.flags.ignores_case {
            CharSet::Folded(fold_case(character))
        } else {
            CharSet::Range(character, character)
        }
    }

    fn nested<T>(&mut self, rule: fn(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_NESTING {
            return Err(Unsupported(format!("nesting more than {MAX_NESTING} levels deep")));
        }
        self.depth += 1;
        let parsed = rule(self);
        self.depth -= 1;
        parsed
    }

    /// The next character, after any spaces and comments that the flag `x` allows.
    fn peek(&mut self) -> Option<char> {
        while self.flags.allows_comments {
            self.rest = self.rest.trim_start_matches([' ', '\t', '\n', '\x0b', '\x0c', '\r']);
            if !self.eat("#") {
                break;
            }
            self.rest = self.rest.trim_start_matches(|it| !is_line_end(it));
        }
        self.rest.chars().next()
    }

    fn next(&mut self) -> Result<char> {
        let next = self.rest.chars().next().ok_or(Invalid("it ends too early"))?;
        self.rest = &self.rest[next.len_utf8()..];
        Ok(next)
    }

    fn eat(&mut self, prefix: &str) -> bool {
        self.rest.strip_prefix(prefix).map(|rest| self.rest = rest).is_some()
    }

    fn take(&mut self, length: usize) -> Option<&'p str> {
        let taken;
        (taken, self.rest) = self.rest.split_at_checked(length)?;
        Some(taken)
    }

    fn until(&mut self, end: char) -> Option<&'p str> {
        let taken;
        (taken, self.rest) = self.rest.split_once(end)?;
        Some(taken)
    }
}

fn code_point(digits: Option<&str>, radix: u32) -> Result<char> {
    let digits = digits.filter(|digits| !digits.starts_with('+'));
    let number = digits.and_then(|digits| u32::from_str_radix(digits, radix).ok());
    let number = number.filter(|&number| number <= char::MAX as u32);
    char::from_u32(number.ok_or(Invalid("an escape has the wrong digits"))?)
        .ok_or_else(|| Unsupported("an escape for half a surrogate pair".into()))
}
