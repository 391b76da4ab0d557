//! Arithmetic, comparison and text of numbers, where the interpreter's differ.

use std::cmp::Ordering;

use anyhow::{Context, Result, ensure};
use num_bigint::BigInt;
use num_traits::FromPrimitive;
use starlark::syntax::ast::BinOp;
use starlark::values::float::{StarlarkFloat, UnpackFloat};
use starlark::values::{Heap, UnpackValue, Value, ValueLike};

use crate::limits::check_integer;

pub fn as_float(value: Value) -> Option<f64> {
    value.downcast_ref::<StarlarkFloat>().map(|float| float.0)
}

fn as_integer(value: Value) -> Option<BigInt> {
    BigInt::unpack_value(value).ok().flatten()
}

/// An int or a float, as a float.
pub fn to_float(value: Value) -> Option<f64> {
    UnpackFloat::unpack_value(value).ok().flatten().map(|float| float.0)
}

/// An int, or the whole part of a float.
pub fn truncate(value: Value) -> Result<BigInt> {
    match as_float(value) {
        Some(float) => BigInt::from_f64(float)
            .with_context(|| format!("{} cannot be made an int", float_text(float))),
        None => as_integer(value).with_context(|| {
            format!("expected a number, not a value of type `{}`", value.get_type())
        }),
    }
}

/// `None` if the operation is left to the interpreter.
pub fn apply<'v>(
    operator: BinOp,
    left: Value<'v>,
    right: Value<'v>,
    heap: Heap<'v>,
) -> Result<Option<Value<'v>>> {
    match operator {
        // The interpreter's shift of a small integer overflows: `1 << 31` is negative.
        BinOp::LeftShift if let Some((number, by)) = as_integer(left).zip(right.unpack_i32()) => {
            let by = u64::try_from(by).ok().context("the count of a shift cannot be negative")?;
            check_integer(number.bits() + by)?;
            return Ok(Some(heap.alloc(number << by)));
        }
        BinOp::Multiply if left.unpack_i32().and(right.unpack_i32()).is_none() => {
            if let Some((left, right)) = as_integer(left).zip(as_integer(right)) {
                check_integer(left.bits() + right.bits())?;
            }
        }
        BinOp::Percent
            if as_float(left).or(as_float(right)).is_some()
                && let Some((left, right)) = to_float(left).zip(to_float(right)) =>
        {
            ensure!(right != 0.0, "division by zero");
            let rest = left % right;
            let has_wrong_sign = (left < 0.0) != (right < 0.0) && rest != 0.0;
            return Ok(Some(heap.alloc(if has_wrong_sign { rest + right } else { rest })));
        }
        _ => {}
    }
    Ok(None)
}

/// Compares exactly, where the interpreter would round the int. `None` for any other types.
pub fn compare_int_and_float(left: Value, right: Value) -> Option<Ordering> {
    let exactly = |int: BigInt, float: f64| match BigInt::from_f64(float) {
        Some(whole) => int.cmp(&whole).then(float.trunc().total_cmp(&float)),
        None if float < 0.0 => Ordering::Greater,
        None => Ordering::Less,
    };
    match (as_float(left), as_float(right)) {
        (None, Some(float)) => Some(exactly(as_integer(left)?, float)),
        (Some(float), None) => Some(exactly(as_integer(right)?, float).reverse()),
        _ => None,
    }
}

/// Reads an int. In base 0, a prefix such as `0x` gives the base.
pub fn parse_integer(text: &str, base: u32) -> Result<BigInt> {
    check_integer(text.len() as u64 * u64::from(base.max(2).ilog2()))?;
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let prefix_base = match unsigned.get(..2) {
        Some("0b" | "0B") => 2,
        Some("0o" | "0O") => 8,
        Some("0x" | "0X") => 16,
        _ => 0,
    };
    let (digits, radix) = match base {
        _ if prefix_base != 0 && [0, prefix_base].contains(&base) => (&unsigned[2..], prefix_base),
        0 => (unsigned, 10),
        _ => (unsigned, base),
    };
    let looks_octal = base == 0 && radix == 10 && digits.starts_with('0');
    let is_valid = digits.chars().all(|c| c.is_digit(radix) && (c == '0' || !looks_octal));
    let number = BigInt::parse_bytes(digits.as_bytes(), radix).filter(|_| is_valid);
    let number = number.with_context(|| format!("`{text}` is not an int in base {base}"))?;
    Ok(if text.starts_with('-') { -number } else { number })
}

/// The shortest text that gives the float back, as `str` and `%g` write it.
pub fn float_text(float: f64) -> String {
    format_float(float, 'g')
}

/// Writes a float for `%e`, `%f`, `%g` or one of their capitals.
pub fn format_float(float: f64, conversion: char) -> String {
    if !float.is_finite() {
        return if float.is_nan() { "nan".into() } else { format!("{float:+}") };
    }
    let scientific = match conversion {
        'f' | 'F' => return format!("{float:.6}"),
        'e' | 'E' => format!("{float:.6e}"),
        _ if float == 0.0 || (1e-4..1e6).contains(&float.abs()) => return format!("{float:?}"),
        _ => shortest_scientific(float),
    };
    let (digits, exponent) = scientific.split_once('e').unwrap_or_default();
    let letter = if conversion.is_ascii_uppercase() { 'E' } else { 'e' };
    format!("{digits}{letter}{:+03}", exponent.parse::<i32>().unwrap_or_default())
}

/// Between two texts that are as short and as close, Rust takes the larger and Go the even one.
fn shortest_scientific(float: f64) -> String {
    let shortest = format!("{float:e}");
    let digits = shortest.bytes().take_while(|&it| it != b'e').filter(u8::is_ascii_digit).count();
    let even = format!("{float:.*e}", digits - 1);
    if even.parse() == Ok(float) { even } else { shortest }
}
