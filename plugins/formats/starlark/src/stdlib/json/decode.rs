//! Reads JSON, accepting exactly what starlark-go does. Any difference would be silent, since
//! `json.decode` may return a `default` in place of an error.

use std::fmt::{self, Display};

use anyhow::{Result, ensure};
use starlark::values::dict::AllocDict;
use starlark::values::{Heap, Value};
use tenon_format_common::check_depth;

use crate::errors::native_error;
use crate::language::parse_integer;
use crate::limits::{check_items, check_string};

#[derive(Debug)]
pub struct NotJson {
    expected: &'static str,
    offset: usize,
}

impl Display for NotJson {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "this is not JSON: expected {} at offset {}", self.expected, self.offset)
    }
}

impl std::error::Error for NotJson {}

pub fn decode<'v>(json: &str, heap: Heap<'v>) -> Result<Value<'v>> {
    let mut decoder = Decoder { length: json.len(), rest: json, heap };
    let value = decoder.value(0)?;
    decoder.skip_space();
    ensure!(decoder.rest.is_empty(), decoder.error("the end"));
    Ok(value)
}

struct Decoder<'v, 'a> {
    length: usize,
    rest: &'a str,
    heap: Heap<'v>,
}

impl<'v> Decoder<'v, '_> {
    fn value(&mut self, depth: usize) -> Result<Value<'v>> {
        check_depth(depth).map_err(native_error)?;
        let heap = self.heap;
        Ok(match () {
            () if self.take("null") => Value::new_none(),
            () if self.take("true") => Value::new_bool(true),
            () if self.take("false") => Value::new_bool(false),
            () if self.take("[") => heap.alloc(self.parts("]", |it| it.value(depth + 1))?),
            () if self.take("{") => heap.alloc(AllocDict(self.parts("}", |it| {
                let key = it.string()?;
                ensure!(it.take(":"), it.error("`:`"));
                Ok((key, it.value(depth + 1)?))
            })?)),
            () if self.rest.starts_with('"') => self.string()?,
            () => self.number()?,
        })
    }

    fn parts<T>(&mut self, close: &str, part: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut parts = Vec::new();
        while !self.take(close) {
            ensure!(parts.is_empty() || self.take(","), self.error("`,` or a closing bracket"));
            check_items(parts.len() + 1)?;
            parts.push(part(self)?);
        }
        Ok(parts)
    }

    fn string(&mut self) -> Result<Value<'v>> {
        self.skip_space();
        let length = string_length(self.rest).ok_or(self.error("a whole string"))?;
        check_string(length)?;
        let text = unescape(&self.rest[1..length - 1]).ok_or(self.error("a valid string"))?;
        self.rest = &self.rest[length..];
        Ok(self.heap.alloc(text))
    }

    fn number(&mut self) -> Result<Value<'v>> {
        let after =
            self.rest.trim_start_matches(|c| matches!(c, '0'..='9' | '.' | 'e' | 'E' | '+' | '-'));
        let text = &self.rest[..self.rest.len() - after.len()];
        let unsigned = text.strip_prefix('-').unwrap_or(text).as_bytes();
        let starts_well = matches!(text.as_bytes(), [b'-' | b'0'..=b'9', ..])
            && !matches!(unsigned, [] | [b'0', b'0'..=b'9', ..]);
        ensure!(starts_well, self.error("a value"));
        let number = if unsigned.iter().all(u8::is_ascii_digit) {
            self.heap.alloc(parse_integer(text, 10)?)
        } else {
            let float = text.parse().ok().filter(|float: &f64| float.is_finite());
            self.heap.alloc(float.ok_or(self.error("a number"))?)
        };
        self.rest = after;
        Ok(number)
    }

    fn skip_space(&mut self) {
        self.rest = self.rest.trim_start_matches([' ', '\t', '\n', '\r']);
    }

    fn take(&mut self, word: &str) -> bool {
        self.skip_space();
        self.rest.strip_prefix(word).map(|after| self.rest = after).is_some()
    }

    fn error(&self, expected: &'static str) -> NotJson {
        NotJson { expected, offset: self.length - self.rest.len() }
    }
}

/// The length, with its quotes, of the string that `json` starts with.
pub fn string_length(json: &str) -> Option<usize> {
    let mut is_escaped = false;
    let closing = json.strip_prefix('"')?.bytes().position(|byte| {
        let is_closing = byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        is_closing
    });
    closing.map(|offset| offset + 2)
}

fn unescape(written: &str) -> Option<String> {
    // Such a string is not checked for control characters.
    if written.is_ascii() && !written.contains('\\') {
        return Some(written.into());
    }
    let (mut units, mut chars) = (Vec::new(), written.chars());
    while let Some(c) = chars.next() {
        match c {
            ..' ' => return None,
            '\\' => units.push(match chars.next()? {
                'u' => (0..4)
                    .try_fold(0, |sum, _| Some(sum * 16 + chars.next()?.to_digit(16)? as u16))?,
                letter => b"\"\\/\x08\x0c\n\r\t"["\"\\/bfnrt".find(letter)?].into(),
            }),
            _ => units.extend_from_slice(c.encode_utf16(&mut [0; 2])),
        }
    }
    Some(String::from_utf16_lossy(&units))
}
