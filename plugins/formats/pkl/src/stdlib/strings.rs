//! The primitives of `String` and `Regex`. Positions count characters.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use regex_lite::{Captures, Match, Regex};
use sha2::Digest;
use tenon_sdk::{Context, Result};

use super::{Arguments, checked_range};
use crate::evaluator::Evaluator;
use crate::object::Object;
use crate::value::Value;

type Encoding = fn(&[u8]) -> String;

/// The properties that strings and files have in common.
pub const ENCODINGS: [(&str, Encoding); 4] = [
    ("base64", |bytes| BASE64_STANDARD.encode(bytes)),
    ("md5", hexadecimal::<md5::Md5>),
    ("sha1", hexadecimal::<sha1::Sha1>),
    ("sha256", hexadecimal::<sha2::Sha256>),
];

fn hexadecimal<Hash: Digest>(bytes: &[u8]) -> String {
    Hash::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn compile(pattern: &str) -> Result<Regex> {
    Regex::new(pattern).context(format_args!("cannot use the regular expression `{pattern}`"))
}

/// A search for a string or a `Regex`.
fn matcher(pattern: Value) -> Result<Regex> {
    match pattern {
        Value::Regex(pattern) => compile(pattern),
        _ => compile(&regex_lite::escape(pattern.text()?)),
    }
}

impl<'a> Evaluator<'a> {
    pub(super) fn string_member(
        &self,
        text: &'a str,
        name: &str,
        arguments: Arguments<'_, 'a>,
    ) -> Result<Option<Value<'a>>> {
        let characters = || text.split_inclusive(|_| true);
        Ok(Some(match (name, arguments) {
            (_, None) if let Some((_, encode)) = ENCODINGS.iter().find(|it| it.0 == name) => {
                self.text(encode(text.as_bytes()))
            }
            ("base64Decoded", None) => self.text(String::from_utf8_lossy(
                &BASE64_STANDARD.decode(text).ok().context("this is not base64")?,
            )),
            ("length", None) => Value::count(text.chars().count()),
            ("chars", None) => self.list(&characters().map(Value::Text).collect::<Vec<_>>()),
            ("codePoints", None) => {
                self.list(&text.chars().map(|it| Value::Int(it as i64)).collect::<Vec<_>>())
            }
            ("substring", Some(&[start, end])) => {
                let span = checked_range(start, end, text.chars().count())?;
                self.text(characters().take(span.end).skip(span.start).collect::<String>())
            }
            ("toUpperCase", Some([])) => self.text(text.to_uppercase()),
            ("toLowerCase", Some([])) => self.text(text.to_lowercase()),
            ("trimStart", Some([])) => Value::Text(text.trim_start()),
            ("trimEnd", Some([])) => Value::Text(text.trim_end()),
            ("toIntOrNull", Some([])) => {
                text.replace('_', "").parse().map_or(Value::Null, Value::Int)
            }
            ("toFloatOrNull", Some([])) => {
                text.replace('_', "").parse().map_or(Value::Null, Value::Float)
            }
            ("repeat", Some(&[count])) => {
                let count =
                    usize::try_from(count.int()?).context("cannot repeat that many times")?;
                self.check_memory(count.saturating_mul(2 * text.len()))?;
                self.text(text.repeat(count))
            }
            (_, Some(&[pattern @ (Value::Text(_) | Value::Regex(_)), ref rest @ ..])) => {
                return self.search(text, name, pattern, rest);
            }
            _ => return Ok(None),
        }))
    }

    /// The methods whose first argument is a string or a `Regex` to look for.
    fn search(
        &self,
        text: &'a str,
        name: &str,
        pattern: Value<'a>,
        rest: &[Value<'a>],
    ) -> Result<Option<Value<'a>>> {
        let anchored = |before: &str, after: &str| -> Result<Value<'a>> {
            let regex = compile(&format!("{before}(?:{}){after}", matcher(pattern)?))?;
            Ok(Value::Boolean(regex.is_match(text)))
        };
        let position = |found: Option<usize>| {
            found.map_or(Value::Null, |at| Value::count(text[..at].chars().count()))
        };
        Ok(Some(match (name, pattern, rest) {
            ("contains", Value::Text(part), []) => Value::Boolean(text.contains(part)),
            ("startsWith", Value::Text(part), []) => Value::Boolean(text.starts_with(part)),
            ("endsWith", Value::Text(part), []) => Value::Boolean(text.ends_with(part)),
            ("lastIndexOfOrNull", Value::Text(part), []) => position(text.rfind(part)),
            ("contains", _, []) => anchored("", "")?,
            ("startsWith", _, []) => anchored(r"\A", "")?,
            ("endsWith", _, []) => anchored("", r"\z")?,
            ("matches", _, []) => anchored(r"\A", r"\z")?,
            ("indexOfOrNull", _, []) => position(matcher(pattern)?.find(text).map(|it| it.start())),
            ("lastIndexOfOrNull", _, []) => {
                position(matcher(pattern)?.find_iter(text).last().map(|it| it.start()))
            }
            ("split", _, []) => self.split(text, &matcher(pattern)?),
            ("splitLimit", _, &[Value::Int(limit @ 1..)]) => self.list(
                &matcher(pattern)?
                    .splitn(text, limit as usize)
                    .map(Value::Text)
                    .collect::<Vec<_>>(),
            ),
            // The last occurrence may overlap one before it, which a search from the start would take.
            ("replaceLast", Value::Text(part), &[Value::Text(replacement)]) => {
                match text.rsplit_once(part) {
                    Some((before, after)) => self.text([before, replacement, after].concat()),
                    None => Value::Text(text),
                }
            }
            (_, _, &[replacement]) if let Some(which) = name.strip_prefix("replace") => {
                let regex = matcher(pattern)?;
                let mut found = regex.captures_iter(text);
                let chosen: Vec<_> = match which.trim_end_matches("Mapped") {
                    "All" => found.collect(),
                    "First" => found.next().into_iter().collect(),
                    "Last" => found.last().into_iter().collect(),
                    _ => return Ok(None),
                };
                self.replace(text, &chosen, pattern, replacement)?
            }
            _ => return Ok(None),
        }))
    }

    /// As Java does: empty parts at the end are dropped.
    fn split(&self, text: &'a str, separator: &Regex) -> Value<'a> {
        let mut parts: Vec<_> = separator.split(text).collect();
        while parts.last() == Some(&"") && !text.is_empty() {
            parts.pop();
        }
        let skipped =
            usize::from(parts.len() > 1 && separator.find(text).is_some_and(|it| it.end() == 0));
        self.list(&parts[skipped..].iter().copied().map(Value::Text).collect::<Vec<_>>())
    }

    fn replace(
        &self,
        text: &'a str,
        chosen: &[Captures<'a>],
        pattern: Value<'a>,
        replacement: Value<'a>,
    ) -> Result<Value<'a>> {
        let (mut replaced, mut copied) = (String::new(), 0);
        for captures in chosen {
            let Some(whole) = captures.get(0) else { continue };
            replaced += &text[copied..whole.start()];
            copied = whole.end();
            match (pattern, replacement) {
                (_, Value::Function(_)) => {
                    replaced +=
                        self.apply(replacement, &[self.regex_match(text, captures)?])?.text()?
                }
                (Value::Regex(_), _) => {
                    captures.expand(&convert_replacement(replacement.text()?), &mut replaced)
                }
                _ => replaced += replacement.text()?,
            }
            self.check_memory(2 * replaced.len())?;
        }
        Ok(self.text(replaced + &text[copied..]))
    }

    pub(super) fn regex_member(
        &self,
        pattern: &'a str,
        name: &str,
        arguments: Arguments<'_, 'a>,
    ) -> Result<Option<Value<'a>>> {
        Ok(Some(match (name, arguments) {
            ("pattern", None) => Value::Text(pattern),
            ("findMatchesIn", Some(&[Value::Text(text)])) => {
                let regex = compile(pattern)?;
                let found =
                    regex.captures_iter(text).map(|captures| self.regex_match(text, &captures));
                self.list(&found.collect::<Result<Vec<_>>>()?)
            }
            ("matchEntire", Some(&[Value::Text(text)])) => {
                match compile(&format!(r"\A(?:{pattern})\z"))?.captures(text) {
                    Some(captures) => self.regex_match(text, &captures)?,
                    None => Value::Null,
                }
            }
            _ => return Ok(None),
        }))
    }

    fn regex_match(&self, text: &'a str, captures: &Captures<'a>) -> Result<Value<'a>> {
        let class = self.base_class("RegexMatch")?;
        let describe = |found: Option<Match<'a>>, groups: &[Value<'a>]| {
            let Some(found) = found else { return Ok(Value::Null) };
            let position = |offset: usize| Value::count(text[..offset].chars().count());
            let values = [
                Value::Text(found.as_str()),
                position(found.start()),
                position(found.end()),
                self.list(groups),
            ];
            self.with_members(
                Object::amending(class),
                ["value", "start", "end", "groups"].map(Value::Text).into_iter().zip(values),
            )
        };
        let groups =
            captures.iter().map(|group| describe(group, &[])).collect::<Result<Vec<_>>>()?;
        describe(captures.get(0), &groups)
    }
}

/// Converts a replacement string from Java's syntax, where `$1a` is a group and a letter, and `\`
/// escapes.
fn convert_replacement(java: &str) -> String {
    let mut template = String::new();
    let mut characters = java.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            '\\' if characters.next_if_eq(&'$').is_some() => template += "$$",
            '\\' => template.extend(characters.next()),
            '$' if let Some(group) = characters.next_if(char::is_ascii_digit) => {
                template += &format!("${{{group}}}")
            }
            other => template.push(other),
        }
    }
    template
}
