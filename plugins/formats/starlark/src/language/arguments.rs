//! Reads the arguments of our methods, which take none by name.

use std::ops::{Range, RangeInclusive};

use anyhow::{Result, anyhow, ensure};
use starlark::values::{UnpackValue, Value};

use super::bytes::require_text;

pub struct Positional<'v, 'a> {
    pub method: &'a str,
    pub values: &'a [Value<'v>],
}

impl<'v> Positional<'v, '_> {
    pub fn expect(&self, allowed: RangeInclusive<usize>) -> Result<()> {
        let (least, most, given) = (allowed.start(), allowed.end(), self.values.len());
        if allowed.contains(&given) {
            return Ok(());
        }
        let wanted = if least == most { least.to_string() } else { format!("{least} to {most}") };
        let plural = if wanted == "1" { "" } else { "s" };
        refuse!("`{}` takes {wanted} argument{plural}, not {given}", self.method)
    }

    /// An argument that is given and is not `None`.
    pub fn get(&self, index: usize) -> Option<Value<'v>> {
        self.values.get(index).copied().filter(|value| !value.is_none())
    }

    pub fn string(&self, index: usize) -> Result<&'v str> {
        require_text(self.get(index).unwrap_or(Value::new_none()), self.method)
    }

    pub fn separator(&self) -> Result<&'v str> {
        let separator = self.string(0)?;
        ensure!(!separator.is_empty(), "the separator of `{}` cannot be empty", self.method);
        Ok(separator)
    }

    /// The most times to do something. A negative number, or none, is no limit.
    pub fn count(&self, index: usize) -> Result<usize> {
        let count = self.get(index).map_or(Ok(-1), integer)?;
        Ok(count.try_into().unwrap_or(usize::MAX))
    }

    /// What the optional `start` and `end`, from `index` on, select of a sequence.
    pub fn range(&self, index: usize, length: usize) -> Result<Range<usize>> {
        let bound = |value, default| -> Result<usize> {
            Ok(position(value, length, default)?.clamp(0, length as i64) as usize)
        };
        let start = bound(self.get(index), 0)?;
        Ok(start..bound(self.get(index + 1), length as i64)?.max(start))
    }
}

pub fn integer(value: Value) -> Result<i64> {
    let number = i64::unpack_value(value).ok().flatten();
    number.ok_or_else(|| anyhow!("expected an int of 64 bits, not this `{}`", value.get_type()))
}

/// An index, which counts from the end if it is negative. It may be out of range.
pub fn position(index: Option<Value>, length: usize, default: i64) -> Result<i64> {
    let Some(index) = index.filter(|index| !index.is_none()) else { return Ok(default) };
    integer(index).map(|index| if index < 0 { index + length as i64 } else { index })
}

/// The place of an existing item.
pub fn item_index(index: Value, length: usize) -> Result<usize> {
    let written = integer(index)?;
    let found = usize::try_from(position(Some(index), length, 0)?).ok().filter(|&it| it < length);
    found.ok_or_else(|| anyhow!("the index {written} is out of range for a length of {length}"))
}
