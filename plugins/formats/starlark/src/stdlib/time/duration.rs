//! A length of time, written as Go writes it: `1h30m0s`, `1.5ms`.

use std::cmp::Ordering;
use std::fmt::{self, Display};
use std::hash::Hash;
use std::str::FromStr;

use allocative::Allocative;
use anyhow::{Context, anyhow};
use starlark::collections::StarlarkHasher;
use starlark::starlark_simple_value;
use starlark::values::float::UnpackFloat;
use starlark::values::{
    Heap, NoSerialize, ProvidesStaticType, StarlarkValue, UnpackValue, Value, ValueError,
    ValueLike, starlark_value,
};

pub const SECOND: i64 = 1_000_000_000;
pub const MINUTE: i64 = 60 * SECOND;
pub const HOUR: i64 = 60 * MINUTE;

/// In nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq, ProvidesStaticType, NoSerialize, Allocative)]
pub struct Duration(pub i64);

starlark_simple_value!(Duration);

impl Duration {
    /// In two parts, since a float cannot hold every count of nanoseconds.
    fn in_units_of(self, unit: i64) -> f64 {
        (self.0 / unit) as f64 + (self.0 % unit) as f64 / unit as f64
    }
}

#[starlark_value(type = "time.duration")]
impl<'v> StarlarkValue<'v> for Duration {
    fn get_attr(&self, name: &str, heap: Heap<'v>) -> Option<Value<'v>> {
        Some(match name {
            "hours" => heap.alloc(self.in_units_of(HOUR)),
            "minutes" => heap.alloc(self.in_units_of(MINUTE)),
            "seconds" => heap.alloc(self.in_units_of(SECOND)),
            "milliseconds" => heap.alloc(self.0 / 1_000_000),
            "microseconds" => heap.alloc(self.0 / 1_000),
            "nanoseconds" => heap.alloc(self.0),
            _ => return None,
        })
    }

    fn dir_attr(&self) -> Vec<String> {
        ["hours", "minutes", "seconds", "milliseconds", "microseconds", "nanoseconds"]
            .map(String::from)
            .into()
    }

    fn to_bool(&self) -> bool {
        self.0 != 0
    }

    fn write_hash(&self, hasher: &mut StarlarkHasher) -> starlark::Result<()> {
        self.0.hash(hasher);
        Ok(())
    }

    fn equals(&self, other: Value<'v>) -> starlark::Result<bool> {
        Ok(Self::from_value(other) == Some(self))
    }

    fn compare(&self, other: Value<'v>) -> starlark::Result<Ordering> {
        Ok(self.0.cmp(&operand(self, "compare", other)?.0))
    }

    fn add(&self, other: Value<'v>, heap: Heap<'v>) -> Option<starlark::Result<Value<'v>>> {
        Some(checked_duration(self.0.checked_add(Self::from_value(other)?.0), heap))
    }

    fn sub(&self, other: Value<'v>, heap: Heap<'v>) -> starlark::Result<Value<'v>> {
        checked_duration(self.0.checked_sub(operand(self, "-", other)?.0), heap)
    }

    fn mul(&self, factor: Value<'v>, heap: Heap<'v>) -> Option<starlark::Result<Value<'v>>> {
        Some(checked_duration(self.0.checked_mul(i64::unpack_value(factor).ok()??), heap))
    }

    fn rmul(&self, factor: Value<'v>, heap: Heap<'v>) -> Option<starlark::Result<Value<'v>>> {
        self.mul(factor, heap)
    }

    fn div(&self, divisor: Value<'v>, heap: Heap<'v>) -> starlark::Result<Value<'v>> {
        if !divisor.to_bool() {
            return Err(anyhow!("division by zero").into());
        }
        if let Some(whole) = i64::unpack_value(divisor)? {
            return checked_duration(self.0.checked_div(whole), heap);
        }
        Ok(match UnpackFloat::unpack_value(divisor)? {
            Some(UnpackFloat(number)) => heap.alloc(Self((self.0 as f64 / number) as i64)),
            None => heap.alloc(self.0 as f64 / operand(self, "/", divisor)?.0 as f64),
        })
    }

    fn floor_div(&self, divisor: Value<'v>, heap: Heap<'v>) -> starlark::Result<Value<'v>> {
        let quotient = self.0.checked_div(operand(self, "//", divisor)?.0);
        Ok(heap.alloc(quotient.context("division by zero")?))
    }
}

/// The right operand of an operator whose operands must have the same type.
pub fn operand<'v, T: StarlarkValue<'v>>(
    this: &T,
    operator: &str,
    other: Value<'v>,
) -> starlark::Result<&'v T> {
    other.downcast_ref().map_or_else(|| ValueError::unsupported_with(this, operator, other), Ok)
}

pub fn checked_duration(nanoseconds: Option<i64>, heap: Heap<'_>) -> starlark::Result<Value<'_>> {
    Ok(heap.alloc(Duration(nanoseconds.context("a duration cannot exceed 292 years")?)))
}

impl Display for Duration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.0 < 0 { "-" } else { "" };
        let total = self.0.saturating_abs();
        let (hours, minutes) = (total / HOUR, total % HOUR / MINUTE);
        let seconds = (total % MINUTE) as f64 / SECOND as f64;
        match total {
            1..1_000 => write!(f, "{sign}{total}ns"),
            1_000..1_000_000 => write!(f, "{sign}{}µs", total as f64 / 1e3),
            1_000_000..SECOND => write!(f, "{sign}{}ms", total as f64 / 1e6),
            MINUTE..HOUR => write!(f, "{sign}{minutes}m{seconds}s"),
            HOUR.. => write!(f, "{sign}{hours}h{minutes}m{seconds}s"),
            _ => write!(f, "{sign}{seconds}s"),
        }
    }
}

impl FromStr for Duration {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> anyhow::Result<Self> {
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let total = if unsigned == "0" { Some(0) } else { sum_of_parts(unsigned) };
        let total = total.with_context(|| format!("`{text}` is not a duration, such as 1h30m"))?;
        Ok(Self(if text.starts_with('-') { -total } else { total }))
    }
}

fn sum_of_parts(mut text: &str) -> Option<i64> {
    let is_numeric = |c: char| c.is_ascii_digit() || c == '.';
    let mut total = 0_i64;
    loop {
        let (number, rest) = text.split_at(text.find(|c| !is_numeric(c))?);
        let (unit, rest) = rest.split_at(rest.find(is_numeric).unwrap_or(rest.len()));
        let unit = match unit {
            "ns" => 1,
            "us" | "µs" | "μs" => 1_000,
            "ms" => 1_000_000,
            "s" => SECOND,
            "m" => MINUTE,
            "h" => HOUR,
            _ => return None,
        };
        number.parse::<f64>().ok()?;
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        let fraction = &fraction[..fraction.len().min(18)];
        let read = |digits| format!("0{digits}").parse::<i64>().ok();
        let scale = unit as f64 / 10_i64.pow(fraction.len() as u32) as f64;
        total = total.checked_add(read(whole)?.checked_mul(unit)?)?;
        total = total.checked_add((read(fraction)? as f64 * scale) as i64)?;
        text = rest;
        if text.is_empty() {
            return Some(total);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formatting_and_parsing_round_trip() {
        for text in ["0s", "12ns", "1.5µs", "250ms", "-1.25s", "1m0s", "26h0m0.5s"] {
            assert_eq!(text.parse::<Duration>().unwrap().to_string(), text);
        }
        for text in ["", "5", "h", "1d", "1h 2m", "9999999h"] {
            assert!(text.parse::<Duration>().is_err(), "{text}");
        }
    }
}
