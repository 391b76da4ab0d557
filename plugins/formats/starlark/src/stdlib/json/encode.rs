//! Writes a value as JSON, with starlark-go's choice of escapes.

use anyhow::{Context, Result, bail, ensure};
use starlark::values::{Heap, Value};
use tenon_format_common::check_depth;

use crate::containers::entries;
use crate::errors::native_error;
use crate::language::{as_float, float_text, fragment_error, quote, string_bytes};
use crate::limits::{LimitedString, check_iterable};

pub fn encode<'v>(value: Value<'v>, heap: Heap<'v>) -> Result<String> {
    let mut json = LimitedString::default();
    write_value(value, 0, heap, &mut json)?;
    Ok(json.0)
}

fn write_value<'v>(
    value: Value<'v>,
    depth: usize,
    heap: Heap<'v>,
    json: &mut LimitedString,
) -> Result<()> {
    check_depth(depth).map_err(native_error)?;
    match value.get_type() {
        "NoneType" => json.push("null"),
        "bool" => json.push(&value.to_bool().to_string()),
        "int" => json.push(&value.to_str()),
        _ if let Some(text) = value.unpack_str() => write_string(text, json),
        _ if string_bytes(value).is_some() => Err(fragment_error()),
        _ if let Some(float) = as_float(value) => {
            ensure!(float.is_finite(), "{} cannot be written as JSON", float_text(float));
            json.push(&float_text(float))
        }
        _ if let Some(mut entries) = entries(value) => {
            entries.sort_by_key(|(key, _)| key.unpack_str());
            json.push("{")?;
            for (index, (key, value)) in entries.into_iter().enumerate() {
                let problem = || format!("a key is of type `{}`, not a string", key.get_type());
                json.push(if index == 0 { "" } else { "," })?;
                write_string(key.unpack_str().with_context(problem)?, json)?;
                json.push(":")?;
                write_value(value, depth + 1, heap, json)?;
            }
            json.push("}")
        }
        name if name != "bytes"
            && let Ok(items) = value.iterate(heap) =>
        {
            check_iterable(value)?;
            json.push("[")?;
            for (index, item) in items.enumerate() {
                json.push(if index == 0 { "" } else { "," })?;
                write_value(item, depth + 1, heap, json)?;
            }
            json.push("]")
        }
        other => bail!("a value of type `{other}` cannot be written as JSON"),
    }
}

fn write_string(text: &str, json: &mut LimitedString) -> Result<()> {
    // Only a string with some other character has its `<`, `>` and `&` escaped.
    let is_plain = text.bytes().all(|byte| (0x20..0x80).contains(&byte));
    json.push("\"")?;
    for c in text.chars() {
        match c {
            '"' | '\\' => json.push(&format!("\\{c}")),
            '\x08' | '\t' | '\n' | '\x0c' | '\r' => json.push(&quote(&[c as u8])[1..3]),
            '\x7f' if is_plain => json.push("\\x7f"),
            ..' ' | '<' | '>' | '&' | '\u{2028}' | '\u{2029}' if !is_plain => {
                json.push(&format!("\\u{:04x}", c as u32))
            }
            _ => json.push(c.encode_utf8(&mut [0; 4])),
        }?;
    }
    json.push("\"")
}
