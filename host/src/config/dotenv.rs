//! Reads `NAME=value` files as leniently as Grog's library does, which the Rust crates do not: an
//! unquoted value may hold spaces and quotes, and `NAME: value` is the same as `NAME=value`.
//!
//! That library cuts a value short at a `#` and a name at a small letter, and reads `\\$` as `\$`. Only
//! Grog's dialect does.

use std::collections::BTreeMap;

use super::Dialect;
use crate::base::error::Locate;
use crate::base::{Error, Result};

type Variables = BTreeMap<String, String>;

/// What has been read so far.
struct File {
    variables: Variables,
    dialect: Dialect,
}

pub fn parse(text: &str, dialect: Dialect) -> Result<Variables> {
    let mut file = File { variables: Variables::new(), dialect };
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        let after = match rest.strip_prefix('#') {
            Some(comment) => split_line(comment).1,
            None => assignment(rest, &mut file).or_else(|error| {
                Err(error).on_line(text[..text.len() - rest.len()].matches('\n').count() as u32 + 1)
            })?,
        };
        rest = after.trim_start();
    }
    Ok(file.variables)
}

fn split_line(text: &str) -> (&str, &str) {
    text.split_once('\n').unwrap_or((text, ""))
}

fn is_name_part(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() && c != '\n'
}

/// Whether nothing but a comment is left of the line.
fn ends_line(text: &str) -> bool {
    text.trim_start_matches(is_blank).chars().next().is_none_or(|c| "#\n".contains(c))
}

/// Reads one assignment and returns what follows it.
fn assignment<'t>(text: &'t str, file: &mut File) -> Result<&'t str> {
    let exported = text.strip_prefix("export").filter(|rest| rest.starts_with(is_blank));
    let text = exported.map_or(text, |rest| rest.trim_start_matches(is_blank));
    let rest = text.trim_start_matches(|c: char| c.is_alphanumeric() || "_.-".contains(c));
    let name = &text[..text.len() - rest.len()];
    match rest.trim_start_matches(is_blank).strip_prefix(['=', ':']) {
        Some(written) if !name.is_empty() => {
            let (value, rest) =
                value(written, file).map_err(|error| error.within(format!("in {name}")))?;
            file.variables.insert(name.into(), value);
            Ok(rest)
        }
        // A file that a shell also reads may export a name on a line of its own.
        None if exported.is_some() && ends_line(rest) => Ok(rest),
        _ => Err(Error::input("expected `NAME=value`")),
    }
}

/// Reads what follows the `=`, and returns the value and the text after it.
fn value<'t>(text: &'t str, file: &File) -> Result<(String, &'t str)> {
    let Some((quote @ ("'" | "\""), quoted)) =
        text.trim_start_matches(is_blank).split_at_checked(1)
    else {
        let (line, rest) = split_line(text);
        let comment = line
            .match_indices('#')
            .find(|(at, _)| file.dialect == Dialect::Grog || line[..*at].ends_with(is_blank));
        let written = line[..comment.map_or(line.len(), |(at, _)| at)].trim();
        return Ok((expand(written, false, file), rest));
    };
    let sides = || quoted.match_indices(quote).map(|(at, _)| (&quoted[..at], &quoted[at + 1..]));
    let is_escaped = |inside: &str| (inside.len() - inside.trim_end_matches('\\').len()) % 2 == 1;
    // Single quotes may hold `it\'s`, but also `C:\`.
    let mut closing =
        sides().find(|(inside, after)| !is_escaped(inside) || quote == "'" && ends_line(after));
    // In a value of several lines, that is only the last resort.
    if closing.is_some_and(|(inside, _)| inside.contains('\n')) {
        let unescaped = sides().find(|(inside, _)| !is_escaped(inside));
        closing = unescaped.filter(|(_, after)| ends_line(after)).or(closing);
    }
    // Quotes within a line need no escapes, as in `"{"a": 1}"`.
    if let Some((inside, rest)) = closing.filter(|(_, rest)| !ends_line(rest)) {
        let line_end = inside.len() + 1 + split_line(rest).0.len();
        let mut on_line = sides().take_while(|(inside, _)| inside.len() < line_end);
        closing = on_line.find(|(_, after)| ends_line(after)).or(closing);
    }
    match closing {
        None => Err(Error::input("the quote is never closed")),
        Some((_, rest)) if !ends_line(rest) => Err(Error::input("text follows the closing quote")
            .hint("put the whole value in quotes of the other kind")),
        Some((inside, rest)) if quote == "'" => Ok((inside.into(), rest)),
        Some((inside, rest)) => Ok((expand(inside, true, file), rest)),
    }
}

/// Replaces escapes, and references to other variables.
fn expand(text: &str, is_quoted: bool, file: &File) -> String {
    let (mut value, is_grog) = (String::new(), file.dialect == Dialect::Grog);
    let mut chars = text.chars();
    while let Some(c) = chars.next() {
        match c {
            '\\' if is_quoted && is_grog && chars.as_str().starts_with("\\$") => {}
            '\\' if is_quoted || chars.as_str().starts_with('$') => {
                value.extend(chars.next().map(|c| match c {
                    'n' => '\n',
                    'r' => '\r',
                    other => other,
                }))
            }
            '$' if let Some((meant, rest)) = reference(chars.as_str(), file) => {
                value += &meant;
                chars = rest.chars();
            }
            _ => value.push(c),
        }
    }
    value
}

/// Reads `NAME`, `{NAME}` or `{NAME:-default}` after a `$`, and returns its value and the text after it.
/// The value is an earlier one in the file, or else an inherited one.
fn reference<'t>(text: &'t str, file: &File) -> Option<(String, &'t str)> {
    let ends_name = |c: char| !is_name_part(c) || file.dialect == Dialect::Grog && c.is_lowercase();
    let braced = text.strip_prefix('{').and_then(|rest| rest.split_once('}'));
    let (inside, rest) =
        braced.unwrap_or_else(|| text.split_at(text.find(ends_name).unwrap_or(text.len())));
    let (name, default) = inside.split_once(":-").unwrap_or((inside, ""));
    if name.is_empty() || !name.chars().all(is_name_part) {
        return None;
    }
    match file.variables.get(name).cloned().or_else(|| std::env::var(name).ok()) {
        // Grog expands only capitals, so its users write passwords such as `pa$word` unquoted.
        None if braced.is_none() && name.contains(char::is_lowercase) => None,
        Some(value) if !value.is_empty() => Some((value, rest)),
        _ => Some((default.into(), rest)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Variables> {
        super::parse(text, Dialect::Tenon)
    }

    #[test]
    fn only_grogs_dialect_cuts_at_a_hash_and_at_a_small_letter() {
        let read = |dialect| super::parse("A=1\nV=$Ab#c", dialect).unwrap()["V"].clone();
        assert_eq!([read(Dialect::Grog), read(Dialect::Tenon)], ["1b", "$Ab#c"]);
    }

    #[test]
    fn in_grogs_dialect_two_backslashes_escape_a_dollar_too() {
        assert_eq!(super::parse(r#"V="\\$A""#, Dialect::Grog).unwrap()["V"], "$A");
    }

    #[test]
    fn reads_every_kind_of_line() {
        let text = "# note\nA=one two # note\n export B = '$A'\nC=\"${A}\\n\\\"x\ny\" # note\nD: it's#1\nE=\nF=\\$A$B";
        let values: Vec<_> = parse(text).unwrap().into_values().collect();
        assert_eq!(values, ["one two", "$A", "one two\n\"x\ny", "it's#1", "", "$A$A"]);
    }

    #[test]
    fn nothing_is_lost_from_a_value() {
        for (written, meant) in [
            ("pa$w0rd_unset", "pa$w0rd_unset"),
            ("${UNSET_HERE:-else}/${own:-else}/$own/$UNSET_HERE", "else/1/1/"),
            (r"'it\'s' # note", r"it\'s"),
            (r"'C:\'", r"C:\"),
            ("'a\nC:\\'", "a\nC:\\"),
            ("'a\n\\'b\\'\nc'", "a\n\\'b\\'\nc"),
            (r#""a\\""#, r"a\"),
            (r#""{"a": "$own"}" # note"#, r#"{"a": "1"}"#),
            (r#""\\$own""#, r"\1"),
        ] {
            let text = format!("own=1\nexport own\nV={written}\nW='last'");
            assert_eq!(parse(&text).unwrap()["V"], meant);
        }
    }

    #[test]
    fn a_mistake_has_its_line() {
        for text in ["A=1\nnonsense\nB=2", "A=1\nB='open", "A=1\nB='-a' --b=1", "A=1\n=2"] {
            assert_eq!(parse(text).unwrap_err().location.as_ref().unwrap().line, 2);
        }
    }
}
