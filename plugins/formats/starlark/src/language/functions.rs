//! The built-in functions that inspect or convert one value.

use anyhow::{Context, ensure};
use starlark::environment::GlobalsBuilder;
use starlark::starlark_module;
use starlark::values::{Heap, Value};

use super::bytes::{self, lossy_text};
use super::elements::Elements;
use super::{methods, numbers, repr, unicode};
use crate::limits::check_string;

/// The name that `type` gives.
pub fn type_name(value: Value) -> &'static str {
    match value.get_type() {
        name @ ("string" | "int" | "list" | "dict") => name,
        "function" if value.parameters_spec().is_none() => "builtin_function_or_method",
        "namespace" => "module",
        _ if let Some(elements) = Elements::from_value(value) => elements.type_name(),
        _ if bytes::of_string(value).is_some() => "string",
        name => name,
    }
}

#[starlark_module]
pub fn register(builder: &mut GlobalsBuilder) {
    fn chr(#[starlark(require = pos)] code: i32) -> anyhow::Result<String> {
        unicode::from_code(code).map(String::from)
    }

    fn dir(#[starlark(require = pos)] x: Value) -> anyhow::Result<Vec<String>> {
        Ok(methods::attribute_names(x))
    }

    fn getattr<'v>(
        #[starlark(require = pos)] x: Value<'v>,
        #[starlark(require = pos)] name: &str,
        #[starlark(require = pos)] default: Option<Value<'v>>,
        heap: Heap<'v>,
    ) -> starlark::Result<Value<'v>> {
        match default {
            Some(default) => Ok(methods::attribute(x, name, heap)?.unwrap_or(default)),
            None => methods::required_attribute(x, name, heap),
        }
    }

    fn hasattr<'v>(
        #[starlark(require = pos)] x: Value<'v>,
        #[starlark(require = pos)] name: &str,
        heap: Heap<'v>,
    ) -> starlark::Result<bool> {
        Ok(methods::attribute(x, name, heap)?.is_some())
    }

    /// For a string, Java's formula over whole code points. For bytes, FNV-1a.
    fn hash(#[starlark(require = pos)] x: Value) -> anyhow::Result<i64> {
        if let Some(content) = bytes::of_bytes(x) {
            let step = |hash: u32, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
            return Ok(content.iter().fold(0x811c_9dc5, step).into());
        }
        let content = bytes::of_string(x).context("`hash` takes a string or bytes")?;
        let step = |hash: i32, c| hash.wrapping_mul(31).wrapping_add(c as i32);
        Ok(lossy_text(content).chars().fold(0, step).into())
    }

    fn int<'v>(x: Value<'v>, base: Option<u32>, heap: Heap<'v>) -> anyhow::Result<Value<'v>> {
        let Some(text) = x.unpack_str() else {
            ensure!(base.is_none(), "`int` takes a base only with a string");
            let number = x.unpack_bool().map_or(x, |truth| heap.alloc(i32::from(truth)));
            return Ok(heap.alloc(numbers::truncate(number)?));
        };
        ensure!(matches!(base, None | Some(0 | 2..=36)), "the base must be 0, or from 2 to 36");
        Ok(heap.alloc(numbers::parse_integer(text, base.unwrap_or(10))?))
    }

    fn len(#[starlark(require = pos)] x: Value) -> starlark::Result<i32> {
        bytes::of_string(x).map_or_else(|| x.length(), |content| Ok(content.len() as i32))
    }

    fn ord(#[starlark(require = pos)] x: Value) -> anyhow::Result<u32> {
        if let Some(&[byte]) = bytes::of_bytes(x) {
            return Ok(byte.into());
        }
        let text = lossy_text(bytes::of_string(x).unwrap_or_default());
        text.parse::<char>().ok().map(u32::from).context("`ord` takes one character or one byte")
    }

    fn repr<'v>(#[starlark(require = pos)] x: Value<'v>, heap: Heap<'v>) -> anyhow::Result<String> {
        repr::repr(x, heap)
    }

    fn str<'v>(
        #[starlark(require = pos)] x: Value<'v>,
        heap: Heap<'v>,
    ) -> anyhow::Result<Value<'v>> {
        Ok(match bytes::of_bytes(x) {
            Some(content) => {
                check_string(content.len()).map(|()| heap.alloc(&*lossy_text(content)))?
            }
            None if bytes::of_string(x).is_some() => x,
            None => heap.alloc(repr::repr(x, heap)?),
        })
    }

    fn r#type(#[starlark(require = pos)] x: Value) -> anyhow::Result<&'static str> {
        Ok(type_name(x))
    }
}
