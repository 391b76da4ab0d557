//! Writes a value as text, for `str`, `repr` and everything that formats.

use std::borrow::Cow;

use anyhow::Result;
use starlark::values::dict::DictRef;
use starlark::values::structs::StructRef;
use starlark::values::{Heap, Value};
use tenon_format_common::check_depth;

use super::methods::Method;
use super::{bytes, numbers, unicode};
use crate::containers::items;
use crate::errors::native_error;
use crate::globals::GLOBALS;
use crate::limits::{LimitedString, check_string};

/// A string as it is, and anything else as [`repr`] writes it.
pub fn text<'v>(value: Value<'v>, heap: Heap<'v>) -> Result<Cow<'v, str>> {
    match value.unpack_str() {
        Some(text) => check_string(text.len()).map(|()| text.into()),
        None if bytes::of_string(value).is_some() => Err(bytes::fragment_error()),
        None => repr(value, heap).map(Cow::Owned),
    }
}

pub fn repr<'v>(value: Value<'v>, heap: Heap<'v>) -> Result<String> {
    let mut writer = Writer { text: LimitedString::default(), enclosing: Vec::new(), heap };
    writer.value(value)?;
    Ok(writer.text.0)
}

struct Writer<'v> {
    text: LimitedString,
    enclosing: Vec<Value<'v>>,
    heap: Heap<'v>,
}

impl<'v> Writer<'v> {
    fn value(&mut self, value: Value<'v>) -> Result<()> {
        if let Some(content) = bytes::of_string(value) {
            return self.quoted("", content);
        }
        let items = items(value).unwrap_or_default().iter().copied();
        match value.get_type() {
            "list" => self.container(value, ["[", "]"], items, Self::value),
            "tuple" if items.len() == 1 => self.container(value, ["(", ",)"], items, Self::value),
            "tuple" => self.container(value, ["(", ")"], items, Self::value),
            "set" => {
                let items = value.iterate(self.heap).map_err(starlark::Error::into_anyhow)?;
                self.container(value, ["set([", "])"], items, Self::value)
            }
            _ if let Some(dict) = DictRef::from_value(value) => {
                self.container(value, ["{", "}"], dict.iter(), |writer, (key, value)| {
                    writer.value(key)?;
                    writer.text.push(": ")?;
                    writer.value(value)
                })
            }
            _ if let Some(fields) = StructRef::from_value(value) => {
                let mut fields = Vec::from_iter(fields.iter());
                fields.sort_by_key(|(name, _)| name.as_str());
                self.container(value, ["struct(", ")"], fields, |writer, (name, value)| {
                    writer.text.push(&format!("{} = ", name.as_str()))?;
                    writer.value(value)
                })
            }
            _ if let Some(content) = bytes::of_bytes(value) => self.quoted("b", content),
            _ if let Some(float) = numbers::as_float(value) => {
                self.text.push(&numbers::float_text(float))
            }
            "function" | "namespace" => self.text.push(&function_or_module(value)?),
            _ => self.text.push(&value.to_repr()),
        }
    }

    fn quoted(&mut self, prefix: &str, content: &[u8]) -> Result<()> {
        self.text.push(prefix)?;
        write_quoted(content, &mut self.text)
    }

    fn container<T>(
        &mut self,
        container: Value<'v>,
        [open, close]: [&str; 2],
        parts: impl IntoIterator<Item = T>,
        write: impl Fn(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        check_depth(self.enclosing.len()).map_err(native_error)?;
        self.text.push(open)?;
        let is_mutable = matches!(container.get_type(), "list" | "dict");
        if is_mutable && self.enclosing.iter().any(|outer| outer.ptr_eq(container)) {
            self.text.push("...")?;
        } else {
            self.enclosing.push(container);
            for (index, part) in parts.into_iter().enumerate() {
                self.text.push(if index == 0 { "" } else { ", " })?;
                write(self, part)?;
            }
            self.enclosing.pop();
        }
        self.text.push(close)
    }
}

fn function_or_module(value: Value) -> Result<String> {
    let global = GLOBALS.iter().find(|(_, global)| global.to_value().ptr_eq(value));
    Ok(match (global, value.parameters_spec().and(value.function_name())) {
        (Some((name, _)), _) if value.get_type() == "namespace" => format!("<module \"{name}\">"),
        (Some((name, _)), _) => format!("<built-in function {name}>"),
        (_, Some(name)) => format!("<function {name}>"),
        _ if Method::from_value(value).is_some() => value.to_string(),
        _ => refuse!("the function `{value}` cannot be written as text; add `()` to call it"),
    })
}

/// A string literal, cut short if it is past the limits.
pub fn quote(content: &[u8]) -> String {
    let mut text = LimitedString::default();
    _ = write_quoted(content, &mut text);
    text.0
}

fn write_quoted(content: &[u8], text: &mut LimitedString) -> Result<()> {
    text.push("\"")?;
    for chunk in content.utf8_chunks() {
        for c in chunk.valid().chars() {
            match c {
                '"' | '\\' => text.push(&format!("\\{c}")),
                _ if unicode::is_printable(c) => text.push(c.encode_utf8(&mut [0; 4])),
                '\x07'..='\r' => text.push(&format!("\\{}", &"abtnvfr"[c as usize - 7..][..1])),
                ..='\x7f' => text.push(&format!("\\x{:02x}", c as u32)),
                '\u{80}'..='\u{ffff}' => text.push(&format!("\\u{:04x}", c as u32)),
                _ => text.push(&format!("\\U{:08x}", c as u32)),
            }?;
        }
        chunk.invalid().iter().try_for_each(|byte| text.push(&format!("\\x{byte:02x}")))?;
    }
    text.push("\"")
}
