//! The primitives of `String`, other than searches. Positions count characters.

use std::ops::Range;

use tenon_sdk::{Context, Result, bail};

use super::bytes::{decode_base64, encode};
use super::{Arguments, checked_range};
use crate::evaluator::Evaluator;
use crate::floats::parse_float;
use crate::limits::{check_item_count, check_text_length};
use crate::value::Value;

/// The length of a longer string is remembered, so that a loop can index it.
const MAX_RECOUNTED_BYTES: usize = 256;

impl<'a> Evaluator<'a> {
    pub(super) fn string_member(
        &self,
        text: &'a str,
        name: &str,
        arguments: Arguments<'_, 'a>,
    ) -> Result<Option<Value<'a>>> {
        let read = || self.check_conversion(text.as_bytes()).map(|()| text);
        let decoded = || decode_base64(read()?).context("this is not base64");
        let trimmed = |rest: &'a str| {
            self.limits.spend_reading(text.len() - rest.len()).map(|()| Value::Text(rest))
        };
        Ok(Some(match (name, arguments) {
            ("length", None) => Value::count(self.length_of(text)?),
            ("isEmpty", None) => Value::Boolean(text.is_empty()),
            ("chars", None) => {
                check_item_count(self.length_of(text)?)?;
                self.list(text.split_inclusive(|_| true).map(Value::Text))?
            }
            ("codePoints", None) => self.list(text.chars().map(|it| Value::Int(it as i64)))?,
            ("substring", Some(&[start, end])) => {
                let range = checked_range(start, end, self.length_of(text)?)?;
                Value::Text(self.substring(text, range)?.unwrap_or_default())
            }
            ("reverse", Some([])) => self.convert_text(text, || text.chars().rev().collect())?,
            ("toUpperCase", Some([])) => self.convert_text(text, || text.to_uppercase())?,
            ("toLowerCase", Some([])) => self.convert_text(text, || text.to_lowercase())?,
            ("capitalize", Some([])) => {
                let mut rest = text.chars();
                let first = rest.next().map(title_case);
                self.convert_text(text, || first.into_iter().chain(rest).collect())?
            }
            ("trim", Some([])) => trimmed(text.trim_matches(is_java_whitespace))?,
            ("trimStart", Some([])) => trimmed(text.trim_start())?,
            ("trimEnd", Some([])) => trimmed(text.trim_end())?,
            ("repeat", Some(&[count])) => self.repeat(text, count.size()?)?,
            ("padStart" | "padEnd", Some(&[Value::Int(width), filler])) => {
                let padding = self.padding(text, width, filler)?;
                let parts = if name == "padStart" {
                    [padding, Value::Text(text)]
                } else {
                    [Value::Text(text), padding]
                };
                self.join(parts.map(Ok), "")?
            }

            ("toIntOrNull", Some([])) => {
                parse_int(&without_separators(read()?))?.map_or(Value::NULL, Value::Int)
            }
            ("toFloatOrNull", Some([])) => {
                parse_float(&without_separators(read()?))?.map_or(Value::NULL, Value::Float)
            }
            ("isRegex", None) => Value::Boolean(self.is_regex(text)?),
            ("isBase64", None) => Value::Boolean(decode_base64(read()?).is_some()),
            ("base64Decoded", None) => self.text(String::from_utf8_lossy(&decoded()?)),
            ("base64DecodedBytes", None) => self.bytes(decoded()?),
            ("encodeToBytes", Some(&[Value::Text(charset)])) => {
                self.bytes(encode(read()?, charset)?)
            }
            (_, None) => return self.digest(text.as_bytes(), name),
            (_, Some(&[pattern @ (Value::Text(_) | Value::Regex(_)), ref rest @ ..])) => {
                return self.search(text, name, pattern, rest);
            }
            _ => return Ok(None),
        }))
    }

    pub(super) fn length_of(&self, text: &'a str) -> Result<usize> {
        if text.len() <= MAX_RECOUNTED_BYTES {
            return Ok(text.chars().count());
        }
        if let Some(&length) = self.text_lengths.borrow().get(&std::ptr::from_ref(text)) {
            return Ok(length);
        }
        self.limits.spend_reading(text.len() / 8)?;
        self.remember_length(text, text.chars().count())
    }

    fn remember_length(&self, text: &'a str, length: usize) -> Result<usize> {
        if text.len() > MAX_RECOUNTED_BYTES
            && self.text_lengths.borrow_mut().insert(text, length).is_none()
        {
            self.spend_memory(4 * size_of::<&str>())?;
        }
        Ok(length)
    }

    /// `None` if `range`, which counts characters, goes past the end.
    pub fn substring(&self, text: &'a str, range: Range<usize>) -> Result<Option<&'a str>> {
        let length = self.length_of(text)?;
        if range.end > length || range.start > range.end {
            return Ok(None);
        }
        let offset = |index: usize| match index {
            _ if length == text.len() => Ok(index),
            _ if index == length => Ok(text.len()),
            _ => self.limits.spend_reading(index / 4).map(|()| {
                let mut rest = text.chars();
                index.checked_sub(1).and_then(|before| rest.nth(before));
                text.len() - rest.as_str().len()
            }),
        };
        let part = &text[offset(range.start)?..offset(range.end)?];
        self.remember_length(part, range.len())?;
        Ok(Some(part))
    }

    fn repeat(&self, text: &str, count: usize) -> Result<Value<'a>> {
        let bytes = count.saturating_mul(text.len());
        check_text_length(bytes)?;
        self.check_memory(bytes)?;
        Ok(self.text(text.repeat(count)))
    }

    /// Unlike a position, a width counts the units of UTF-16.
    fn padding(&self, text: &str, width: i64, filler: Value<'a>) -> Result<Value<'a>> {
        if filler.text()?.encode_utf16().take(2).count() != 1 {
            bail!("the padding must be one character below U+10000, not {}", filler.describe());
        }
        self.limits.spend_reading(text.len())?;
        let missing = width.saturating_sub(text.encode_utf16().count() as i64).max(0);
        self.repeat(filler.text()?, Value::Int(missing).size()?)
    }
}

/// What `trim` removes, which is not quite what `trimStart` and `trimEnd` do.
fn is_java_whitespace(character: char) -> bool {
    match character {
        '\x1c'..='\x1f' => true,
        '\u{85}' | '\u{a0}' | '\u{2007}' | '\u{202f}' => false,
        _ => character.is_whitespace(),
    }
}

/// It is the upper case, except for digraphs, Georgian, and letters whose upper case is several.
fn title_case(character: char) -> char {
    let shifted = |by| char::from_u32(character as u32 + by).unwrap_or(character);
    match character {
        '\u{1c4}'..='\u{1c6}' => '\u{1c5}',
        '\u{1c7}'..='\u{1c9}' => '\u{1c8}',
        '\u{1ca}'..='\u{1cc}' => '\u{1cb}',
        '\u{1f1}'..='\u{1f3}' => '\u{1f2}',
        '\u{10d0}'..='\u{10ff}' => character,
        '\u{1f80}'..='\u{1f87}' | '\u{1f90}'..='\u{1f97}' | '\u{1fa0}'..='\u{1fa7}' => shifted(8),
        '\u{1fb3}' | '\u{1fc3}' | '\u{1ff3}' => shifted(9),
        _ => crate::regex::upper_case(character),
    }
}

/// Removes each `_`, unless one starts the number, its fraction or its exponent.
fn without_separators(number: &str) -> String {
    let is_misplaced =
        number.starts_with('_') || ["._", "e_", "E_"].iter().any(|it| number.contains(it));
    if is_misplaced { number.to_owned() } else { number.replace('_', "") }
}

fn parse_int(text: &str) -> Result<Option<i64>> {
    if !text.is_ascii() && text.trim_start_matches(['+', '-']).chars().all(char::is_numeric) {
        bail!("digits other than 0 to 9 are not supported");
    }
    Ok(text.parse().ok())
}
