//! The primitives of numbers, durations and data sizes.

use tenon_sdk::{Context, Result};

use super::Arguments;
use crate::evaluator::Evaluator;
use crate::value::Value;

/// A `Duration` or a `DataSize`.
pub struct Quantity<'a> {
    pub amount: Value<'a>,
    pub unit: &'static Unit,
}

pub struct Unit {
    pub dimension: &'static str,
    pub name: &'static str,
    /// In nanoseconds or bytes.
    pub size: f64,
}

const fn time(name: &'static str, size: f64) -> Unit {
    Unit { dimension: "Duration", name, size }
}

const fn data(name: &'static str, size: u64) -> Unit {
    Unit { dimension: "DataSize", name, size: size as f64 }
}

static UNITS: [Unit; 16] = [
    time("ns", 1.0),
    time("us", 1e3),
    time("ms", 1e6),
    time("s", 1e9),
    time("min", 60e9),
    time("h", 3_600e9),
    time("d", 86_400e9),
    data("b", 1),
    data("kb", 1_000),
    data("mb", 1_000_000),
    data("gb", 1_000_000_000),
    data("tb", 1_000_000_000_000),
    data("kib", 1 << 10),
    data("mib", 1 << 20),
    data("gib", 1 << 30),
    data("tib", 1 << 40),
];

impl Quantity<'_> {
    /// With an `Int` for its amount, if that is whole.
    pub fn rounded(amount: f64, unit: &'static Unit) -> Self {
        let is_whole = amount.fract() == 0.0 && amount.abs() < i64::MAX as f64;
        Self {
            amount: if is_whole { Value::Int(amount as i64) } else { Value::Float(amount) },
            unit,
        }
    }

    pub fn has_same_dimension(&self, other: &Quantity) -> bool {
        self.unit.dimension == other.unit.dimension
    }

    pub fn amount_in(&self, unit: &Unit) -> f64 {
        self.amount.number().unwrap_or(f64::NAN) * self.unit.size / unit.size
    }

    /// As a target's `timeout` is written, if this is a duration.
    pub fn as_go_duration(&self) -> Option<String> {
        let amount = self.amount.number().ok()?;
        (self.unit.dimension == "Duration").then(|| match self.unit.name {
            "min" => format!("{amount}m"),
            "d" => format!("{}h", amount * 24.0),
            name => format!("{amount}{name}"),
        })
    }
}

impl<'a> Evaluator<'a> {
    pub fn quantity(&self, quantity: Quantity<'a>) -> Value<'a> {
        Value::Quantity(self.arena.alloc(quantity))
    }

    pub(super) fn number_member(
        &self,
        this: Value<'a>,
        name: &str,
        arguments: Arguments<'_, 'a>,
    ) -> Result<Option<Value<'a>>> {
        let number = this.number()?;
        let rounded = |round: fn(f64) -> f64| {
            if let Value::Float(float) = this { Value::Float(round(float)) } else { this }
        };
        Ok(Some(match (name, arguments) {
            (_, None) if let Some(unit) = UNITS.iter().find(|unit| unit.name == name) => {
                self.quantity(Quantity { amount: this, unit })
            }
            ("ceil", None) => rounded(f64::ceil),
            ("floor", None) => rounded(f64::floor),
            ("round", Some([])) => rounded(f64::round_ties_even),
            ("truncate", Some([])) => rounded(f64::trunc),
            ("toInt", Some([])) => Value::Int(this.int().unwrap_or(number as i64)),
            ("toFloat", Some([])) => Value::Float(number),
            ("toFixed", Some(&[Value::Int(digits @ 0..=20)])) => {
                self.text(format!("{number:.0$}", digits as usize))
            }
            ("toChar", Some([])) => {
                let character = u32::try_from(this.int()?).ok().and_then(char::from_u32);
                self.text(character.context("this is not a code point")?.to_string())
            }
            _ => return Ok(None),
        }))
    }

    pub(super) fn quantity_member(
        &self,
        this: &Quantity<'a>,
        name: &str,
        arguments: Arguments<'_, 'a>,
    ) -> Result<Option<Value<'a>>> {
        Ok(Some(match (name, arguments) {
            ("value", None) => this.amount,
            ("unit", None) => Value::Text(this.unit.name),
            ("toUnit", Some(&[Value::Text(name)])) => {
                let unit = UNITS
                    .iter()
                    .find(|unit| unit.name == name && unit.dimension == this.unit.dimension);
                let unit = unit
                    .context(format_args!("`{name}` is not a unit of `{}`", this.unit.dimension))?;
                self.quantity(Quantity::rounded(this.amount_in(unit), unit))
            }
            _ => return Ok(None),
        }))
    }
}
