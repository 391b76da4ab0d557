//! Durations and data sizes.

use std::cmp::Ordering;

use tenon_sdk::{Context, Result, bail};

use super::Arguments;
use crate::evaluator::Evaluator;
use crate::value::Value;

/// A `Duration` or a `DataSize`.
pub struct Quantity {
    pub amount: f64,
    pub unit: &'static Unit,
}

pub struct Unit {
    pub dimension: &'static str,
    pub name: &'static str,
    /// In nanoseconds or bytes.
    size: f64,
}

const fn time(name: &'static str, size: f64) -> Unit {
    Unit { dimension: "Duration", name, size }
}

const fn data(name: &'static str, size: u64) -> Unit {
    Unit { dimension: "DataSize", name, size: size as f64 }
}

static UNITS: [Unit; 18] = [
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
    data("pb", 1_000_000_000_000_000),
    data("kib", 1 << 10),
    data("mib", 1 << 20),
    data("gib", 1 << 30),
    data("tib", 1 << 40),
    data("pib", 1 << 50),
];

impl Unit {
    pub fn named(name: &str) -> Option<&'static Self> {
        UNITS.iter().find(|unit| unit.name == name)
    }

    pub fn of(dimension: &str, name: &str) -> Result<&'static Self> {
        let unit = Self::named(name).filter(|unit| unit.dimension == dimension);
        unit.context(format_args!("`{name}` is not a unit of `{dimension}`"))
    }
}

impl Quantity {
    /// The amount, as an `Int` if it is whole.
    pub fn value<'a>(&self) -> Value<'a> {
        if self.amount.fract() == 0.0 {
            Value::Int(self.amount as i64)
        } else {
            Value::Float(self.amount)
        }
    }

    pub fn has_same_dimension(&self, other: &Self) -> bool {
        self.unit.dimension == other.unit.dimension
    }

    pub fn larger_unit(&self, other: &Self) -> &'static Unit {
        if self.unit.size > other.unit.size { self.unit } else { other.unit }
    }

    pub fn in_smallest_unit(&self) -> f64 {
        self.amount * self.unit.size
    }

    /// The amounts of this and `other` in the larger of their units. Pkl converts only one, even
    /// if their units are the same, and that decides how they are rounded.
    pub fn amounts_with(&self, other: &Self) -> (f64, f64) {
        if self.unit.size > other.unit.size {
            (self.amount, other.in_smallest_unit() / self.unit.size)
        } else {
            (self.in_smallest_unit() / other.unit.size, other.amount)
        }
    }

    /// NaN is the largest, whatever its sign.
    pub fn compare(&self, other: &Self) -> Ordering {
        let (a, b) = self.amounts_with(other);
        if a.is_nan() || b.is_nan() { a.is_nan().cmp(&b.is_nan()) } else { a.total_cmp(&b) }
    }

    /// As a target's `timeout` is written, if this is a duration.
    pub fn as_go_duration(&self) -> Option<String> {
        let amount = self.amount;
        (self.unit.dimension == "Duration").then(|| match self.unit.name {
            "min" => format!("{amount}m"),
            "d" => format!("{}h", amount * 24.0),
            name => format!("{amount}{name}"),
        })
    }

    /// Such as `PT1H30M0.5S`.
    fn iso_duration(&self) -> Result<String> {
        let signed = self.amount * (self.unit.size / 1e9);
        if !signed.is_finite() {
            bail!("a duration that is not finite has no `isoString`");
        }
        let total = signed.abs();
        let part = |count: i64, letter| {
            if count == 0 { String::new() } else { format!("{count}{letter}") }
        };
        let (hours, minutes) =
            (part((total / 3600.0) as i64, 'H'), part((total / 60.0) as i64 % 60, 'M'));
        let nanoseconds = (total * 1e9 - total.floor() * 1e9) as i64;
        let seconds = match (total % 60.0) as i64 {
            _ if total == 0.0 => "0S".to_owned(),
            whole if nanoseconds == 0 => part(whole, 'S'),
            whole => format!("{whole}.{}S", format!("{nanoseconds:09}").trim_end_matches('0')),
        };
        Ok(format!("{}PT{hours}{minutes}{seconds}", if signed < 0.0 { "-" } else { "" }))
    }
}

impl<'a> Evaluator<'a> {
    pub fn quantity(&self, quantity: Quantity) -> Value<'a> {
        Value::Quantity(self.arena.alloc(quantity))
    }

    pub(super) fn quantity_member(
        &self,
        this: &Quantity,
        name: &str,
        arguments: Arguments<'_, 'a>,
    ) -> Result<Option<Value<'a>>> {
        Ok(Some(match (name, arguments) {
            ("value", None) => this.value(),
            ("unit", None) => Value::Text(this.unit.name),
            ("isoString", None) if this.unit.dimension == "Duration" => {
                self.text(this.iso_duration()?)
            }
            ("toUnit", Some(&[Value::Text(name)])) => {
                let unit = Unit::of(this.unit.dimension, name)?;
                self.quantity(Quantity { amount: this.in_smallest_unit() / unit.size, unit })
            }
            _ => return Ok(None),
        }))
    }
}
