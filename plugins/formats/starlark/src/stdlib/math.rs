//! The `math` module.

use std::f64::consts::TAU;

use anyhow::bail;
use starlark::environment::GlobalsBuilder;
use starlark::starlark_module;
use starlark::values::float::UnpackFloat as Float;
use starlark::values::{Heap, UnpackValue, Value};

use crate::language::truncate;

/// Defines functions from floats to a float.
macro_rules! float_functions {
    ($($name:ident($($argument:ident),+) = $function:path;)*) => {
        #[starlark_module]
        fn register_float_functions(builder: &mut GlobalsBuilder) {$(
            fn $name($($argument: Float),+) -> anyhow::Result<f64> {
                Ok($function($($argument.0),+))
            }
        )*}
    };
}

float_functions! {
    acos(x) = libm::acos;
    acosh(x) = libm::acosh;
    asin(x) = libm::asin;
    asinh(x) = libm::asinh;
    atan(x) = libm::atan;
    atan2(y, x) = libm::atan2;
    atanh(x) = libm::atanh;
    copysign(x, y) = libm::copysign;
    cos(x) = libm::cos;
    cosh(x) = libm::cosh;
    degrees(x) = to_degrees;
    exp(x) = libm::exp;
    fabs(x) = libm::fabs;
    gamma(x) = libm::tgamma;
    hypot(x, y) = libm::hypot;
    r#mod(x, y) = libm::fmod;
    pow(x, y) = libm::pow;
    radians(x) = to_radians;
    remainder(x, y) = libm::remainder;
    round(x) = libm::round;
    sin(x) = libm::sin;
    sinh(x) = libm::sinh;
    sqrt(x) = libm::sqrt;
    tan(x) = libm::tan;
    tanh(x) = libm::tanh;
}

#[starlark_module]
fn register_others(builder: &mut GlobalsBuilder) {
    const e: f64 = std::f64::consts::E;
    const pi: f64 = std::f64::consts::PI;

    fn ceil<'v>(x: Value<'v>, heap: Heap<'v>) -> starlark::Result<Value<'v>> {
        round_to_int(x, libm::ceil, heap)
    }

    fn floor<'v>(x: Value<'v>, heap: Heap<'v>) -> starlark::Result<Value<'v>> {
        round_to_int(x, libm::floor, heap)
    }

    fn log(x: Float, base: Option<Float>) -> anyhow::Result<f64> {
        match base {
            Some(Float(1.0)) => bail!("division by zero"),
            Some(base) => Ok(libm::log(x.0) / libm::log(base.0)),
            None => Ok(libm::log(x.0)),
        }
    }
}

pub fn register(builder: &mut GlobalsBuilder) {
    register_float_functions(builder);
    register_others(builder);
}

/// Rounds a float to an int, and leaves an int as it is, however large.
fn round_to_int<'v>(
    x: Value<'v>,
    round: fn(f64) -> f64,
    heap: Heap<'v>,
) -> starlark::Result<Value<'v>> {
    if x.get_type() == "int" {
        return Ok(x);
    }
    Ok(heap.alloc(truncate(heap.alloc(round(Float::unpack_param(x)?.0)))?))
}

// Rust's own conversions round differently.
fn to_degrees(radians: f64) -> f64 {
    360.0 * radians / TAU
}

fn to_radians(degrees: f64) -> f64 {
    TAU * degrees / 360.0
}

#[cfg(test)]
mod tests {
    use crate::tests::{eval_error, eval_str};

    #[test]
    fn only_ceil_and_floor_give_ints() {
        assert_eq!(eval_str("math.ceil(1.2), math.floor(-1.2), math.floor(3)"), "(2, -2, 3)");
        assert_eq!(
            eval_str("math.round(2.5), math.pow(2, 3), math.mod(-7, 4)"),
            "(3.0, 8.0, -3.0)"
        );
        assert_eq!(
            eval_str("math.log(8, 2), math.log(math.e), math.degrees(math.pi)"),
            "(3.0, 1.0, 180.0)"
        );
        assert!(eval_error("math.ceil(float('nan'))").message.contains("cannot be made an int"));
    }
}
