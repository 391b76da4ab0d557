//! Reads `NAME=value` files as leniently as Grog's library does, which the Rust crates do not: an
//! unquoted value may hold spaces and quotes, and `NAME: value` is the same as `NAME=value`.

use std::collections::BTreeMap;

use crate::base::{Error, Result};

type Variables = BTreeMap<String, String>;

pub fn parse(text: &str) -> Result<Variables> {
    let mut variables = Variables::new();
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        let after = match rest.strip_prefix('#') {
            Some(comment) => split_line(comment).1,
            None => assignment(rest, &mut variables).map_err(|error| {
                error.on_line(text[..text.len() - rest.len()].matches('\n').count() as u32 + 1)
            })?,
        };
        rest = after.trim_start();
    }
    Ok(variables)
}

fn split_line(text: &str) -> (&str, &str) {
    text.split_once('\n').unwrap_or((text, ""))
}

fn is_name_part(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// Reads one assignment and returns what follows it.
fn assignment<'t>(text: &'t str, variables: &mut Variables) -> Result<&'t str> {
    let is_blank = |c: char| c.is_whitespace() && c != '\n';
    let text =
        text.strip_prefix("export").filter(|rest| rest.starts_with(is_blank)).unwrap_or(text);
    let is_name = |name: &str| {
        !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_.-".contains(c))
    };
    let parts = text.split_once(['=', ':']).map(|(name, rest)| (name.trim_matches(is_blank), rest));
    let Some((name, rest)) = parts.filter(|(name, _)| is_name(name)) else {
        return Err(Error::input("expected `NAME=value`"));
    };
    let unclosed = || Error::input(format!("the quote in the value of {name} is never closed"));
    let (value, rest) = match rest.trim_start_matches(is_blank).split_at_checked(1) {
        Some(("'", quoted)) => quoted
            .split_once('\'')
            .map(|(value, rest)| (value.into(), rest))
            .ok_or_else(unclosed)?,
        Some(("\"", quoted)) => {
            let mut is_escaped = false;
            let is_end = |c: char| {
                let is_plain = !is_escaped;
                is_escaped = is_plain && c == '\\';
                is_plain && c == '"'
            };
            let (value, rest) = quoted.split_once(is_end).ok_or_else(unclosed)?;
            (expand(value, true, variables), rest)
        }
        _ => {
            let (line, rest) = split_line(rest);
            let comment = line.match_indices('#').find(|(at, _)| line[..*at].ends_with(is_blank));
            (
                expand(line[..comment.map_or(line.len(), |(at, _)| at)].trim(), false, variables),
                rest,
            )
        }
    };
    variables.insert(name.into(), value);
    Ok(rest)
}

/// Replaces `$NAME` and `${NAME}` by an earlier value in the file, or else an inherited one.
fn expand(text: &str, is_quoted: bool, variables: &Variables) -> String {
    let mut value = String::new();
    let mut chars = text.chars();
    while let Some(c) = chars.next() {
        let rest = chars.as_str();
        let reference = match rest.strip_prefix('{') {
            _ if c != '$' => None,
            Some(braced) => braced.split_once('}'),
            None => Some(rest.split_at(rest.find(|c| !is_name_part(c)).unwrap_or(rest.len()))),
        };
        match (c, reference) {
            ('\\', _) if is_quoted || rest.starts_with('$') => {
                value.extend(chars.next().map(|c| match c {
                    'n' => '\n',
                    'r' => '\r',
                    other => other,
                }))
            }
            ('$', Some((name, after))) if !name.is_empty() && name.chars().all(is_name_part) => {
                value.extend(variables.get(name).cloned().or_else(|| std::env::var(name).ok()));
                chars = after.chars();
            }
            _ => value.push(c),
        }
    }
    value
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_every_kind_of_line() {
        let text = "# note\nA=one two # note\n export B = '$A'\nC=\"${A}\\n\\\"x\ny\" # note\nD: it's#1\nE=\nF=\\$A$B";
        let values: Vec<_> = parse(text).unwrap().into_values().collect();
        assert_eq!(values, ["one two", "$A", "one two\n\"x\ny", "it's#1", "", "$A$A"]);
    }

    #[test]
    fn a_mistake_has_its_line() {
        for text in ["A=1\nnonsense\nB=2", "A=1\nB='open"] {
            assert_eq!(parse(text).unwrap_err().location.as_ref().unwrap().line, 2);
        }
    }
}
