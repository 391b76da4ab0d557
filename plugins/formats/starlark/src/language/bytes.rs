//! Treats a string as starlark-go does, as bytes, where starlark-rust counts characters.
//!
//! An index or a slice can therefore cut a character in two. The interpreter's strings must be
//! UTF-8, so such a string is a [`Fragment`]. It can be compared and joined up again, as in
//! `name[0] == "_"`, and most other uses are refused.

use std::borrow::Cow;
use std::hash::Hash;

use allocative::Allocative;
use starlark::collections::StarlarkHasher;
use starlark::starlark_simple_value;
use starlark::values::bytes::StarlarkBytes;
use starlark::values::{
    Heap, NoSerialize, ProvidesStaticType, StarlarkValue, Trace, Value, ValueLike, starlark_value,
};
use tenon_sdk::Error;

use super::arguments::{integer, item_index, position};
use super::repr::quote;
use crate::errors::native_error;

/// A string that is not UTF-8.
#[derive(Debug, ProvidesStaticType, NoSerialize, Allocative)]
pub struct Fragment(Vec<u8>);

starlark_simple_value!(Fragment);

impl std::fmt::Display for Fragment {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&quote(&self.0))
    }
}

#[starlark_value(type = "string with part of a character")]
impl<'v> StarlarkValue<'v> for Fragment {
    fn write_hash(&self, hasher: &mut StarlarkHasher) -> starlark::Result<()> {
        self.0.hash(hasher);
        Ok(())
    }

    fn equals(&self, other: Value<'v>) -> starlark::Result<bool> {
        Ok(of_string(other) == Some(&self.0))
    }
}

/// The bytes of a string or a fragment.
pub fn of_string<'v>(value: Value<'v>) -> Option<&'v [u8]> {
    value.unpack_str().map(str::as_bytes).or_else(|| Some(&Fragment::from_value(value)?.0))
}

/// The content of a value of type `bytes`.
pub fn of_bytes<'v>(value: Value<'v>) -> Option<&'v [u8]> {
    value.downcast_ref().map(StarlarkBytes::as_bytes)
}

pub fn of_string_or_bytes<'v>(value: Value<'v>) -> Option<&'v [u8]> {
    of_string(value).or_else(|| of_bytes(value))
}

/// A string, or a fragment if it must be.
pub fn new_string<'v>(bytes: &[u8], heap: Heap<'v>) -> Value<'v> {
    str::from_utf8(bytes).map_or_else(|_| heap.alloc(Fragment(bytes.into())), |it| heap.alloc(it))
}

/// The text of a string that `function` is given.
pub fn require_text<'v>(value: Value<'v>, function: &str) -> anyhow::Result<&'v str> {
    match value.unpack_str() {
        Some(text) => Ok(text),
        None if of_string(value).is_some() => Err(fragment_error()),
        None => refuse!("`{function}` takes a string, not a value of type `{}`", value.get_type()),
    }
}

pub fn fragment_error() -> anyhow::Error {
    let error =
        Error::new("this string holds only part of a character, and cannot be used as text");
    native_error(error.hint("indexes and `elems()` count bytes; `codepoints()` gives characters"))
}

/// Decodes as Go does, with one U+FFFD for each byte that is not UTF-8.
pub fn lossy_text(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map(Cow::Borrowed).unwrap_or_else(|_| {
        let chunks = bytes.utf8_chunks();
        chunks.map(|it| it.valid().to_owned() + &"\u{fffd}".repeat(it.invalid().len())).collect()
    })
}

/// The offset of the first `part` in `whole`.
pub fn find(whole: &[u8], part: &[u8]) -> Option<usize> {
    match (str::from_utf8(whole), str::from_utf8(part)) {
        (Ok(whole), Ok(part)) => whole.find(part),
        _ => (0..=whole.len()).find(|&offset| whole[offset..].starts_with(part)),
    }
}

/// What to index or slice in place of `value`.
pub fn indexable<'v>(value: Value<'v>, heap: Heap<'v>) -> Value<'v> {
    match of_string_or_bytes(value) {
        Some(_) => heap.alloc_complex_no_freeze(ByteIndexed(value)),
        None => value,
    }
}

/// Wraps a string or bytes during one subscript, so that it is indexed by byte.
#[derive(Debug, ProvidesStaticType, NoSerialize, Allocative, Trace)]
struct ByteIndexed<'v>(Value<'v>);

impl<'v> ByteIndexed<'v> {
    fn content(&self) -> &'v [u8] {
        of_string_or_bytes(self.0).unwrap_or_default()
    }

    fn of_same_type(&self, bytes: &[u8], heap: Heap<'v>) -> Value<'v> {
        match of_bytes(self.0) {
            Some(_) => heap.alloc(StarlarkBytes::new(bytes)),
            None => new_string(bytes, heap),
        }
    }
}

impl std::fmt::Display for ByteIndexed<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

#[starlark_value(type = "string")]
impl<'v> StarlarkValue<'v> for ByteIndexed<'v> {
    fn at(&self, index: Value<'v>, heap: Heap<'v>) -> starlark::Result<Value<'v>> {
        let bytes = self.content();
        Ok(self.of_same_type(&[bytes[item_index(index, bytes.len())?]], heap))
    }

    fn slice(
        &self,
        start: Option<Value<'v>>,
        stop: Option<Value<'v>>,
        step: Option<Value<'v>>,
        heap: Heap<'v>,
    ) -> starlark::Result<Value<'v>> {
        let bytes = self.content();
        let step = step.filter(|step| !step.is_none()).map_or(Ok(1), integer)?;
        let (length, stride) = (bytes.len() as i64, step.unsigned_abs().min(1 << 31) as usize);
        // A backward slice includes its start and not its stop, so its bounds lie one further on.
        let bound = |index, default| -> anyhow::Result<usize> {
            let offset = position(index, bytes.len(), default)?.saturating_add((step < 0).into());
            Ok(offset.clamp(0, length) as usize)
        };
        let between = |low, high| bytes.get(low..high).unwrap_or_default();
        let chosen: Cow<[u8]> = match step {
            0 => refuse!("the step of a slice cannot be 0"),
            1 => between(bound(start, 0)?, bound(stop, length)?).into(),
            2.. => {
                let all = between(bound(start, 0)?, bound(stop, length)?);
                all.iter().step_by(stride).copied().collect()
            }
            _ => {
                let all = between(bound(stop, -1)?, bound(start, length)?);
                all.iter().rev().step_by(stride).copied().collect()
            }
        };
        Ok(self.of_same_type(&chosen, heap))
    }
}
