//! Reads as much of make's syntax as it takes to find a rule's goals.

use tenon_sdk::{Error, Result};

pub struct Rule {
    /// Never empty.
    pub goals: Vec<String>,
    pub line: u32,
}

impl Rule {
    /// The rule at the start of `text`, whose first line has the number `first_line`. People put
    /// `.PHONY: name` between a comment and its rule, so that is passed over.
    pub fn first_in(text: &str, first_line: u32) -> Result<Self> {
        let mut lines = (first_line..).zip(text.lines());
        while let Some((line, start)) = lines.next() {
            let mut whole = start.trim().to_owned();
            while whole.ends_with('\\') {
                whole.pop();
                whole.push(' ');
                whole.push_str(lines.next().map_or("", |(_, more)| more.trim()));
            }
            match goals(&whole) {
                _ if whole.is_empty() => {}
                Some(goals) if goals == [".PHONY"] => {}
                Some(goals) if !goals.is_empty() => return Ok(Self { goals, line }),
                _ => return Err(no_rule(line)),
            }
        }
        Err(no_rule(first_line))
    }
}

fn no_rule(line: u32) -> Error {
    Error::new("expected a rule below the annotation")
        .at(line)
        .hint("put the annotation directly above a line such as `goal: prerequisites`")
}

/// The words before a rule's colon, or `None` if `line` is no rule.
fn goals(line: &str) -> Option<Vec<String>> {
    let mut words = vec![String::new()];
    let mut rest = line.chars();
    loop {
        let word = words.last_mut()?;
        match rest.next()? {
            '\\' if rest.as_str().starts_with([' ', ':', '#']) => word.push(rest.next()?),
            '&' if rest.as_str().starts_with(':') => {}
            ':' if rest.as_str().trim_start_matches(':').starts_with('=') => return None,
            ':' => break,
            '=' | '#' => return None,
            ' ' | '\t' => words.push(String::new()),
            other => word.push(other),
        }
    }
    words.retain(|word| !word.is_empty());
    Some(words)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn goals_come_before_the_colon() {
        for (text, goals) in [
            ("all:", &["all"][..]),
            ("all :: a b ## Builds: everything", &["all"]),
            ("a \\\n  b: c", &["a", "b"]),
            (r"test\:unit: x", &["test:unit"]),
            ("debug: CFLAGS = -g", &["debug"]),
            (".PHONY: lint \\\n  other\n\nlint:", &["lint"]),
        ] {
            assert_eq!(Rule::first_in(text, 1).unwrap().goals, goals);
        }
    }

    #[test]
    fn anything_else_is_refused_at_its_line() {
        for text in
            ["CC := cc", "CC ::= cc", "URL = a:b", "include x.mk", ": x", ".PHONY: a", "# a:"]
        {
            assert_eq!(Rule::first_in(text, 7).err().map(|error| error.line()), Some(7), "{text}");
        }
    }
}
