//! Durations and sizes as people write them, and the time since 1970.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;
use std::time::{Duration, SystemTime};

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Deserializer};

use super::error::{Error, Result};

/// A duration in Go's notation: `90s`, `1h30m`, `1.5s`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HumanDuration(pub Duration);

impl FromStr for HumanDuration {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        parse_duration(text.trim()).map(Self).ok_or_else(|| {
            Error::input(format!("`{text}` is not a duration such as `90s`, `1.5m` or `1h30m`"))
        })
    }
}

fn parse_duration(mut text: &str) -> Option<Duration> {
    if text == "0" {
        return Some(Duration::ZERO);
    }
    let is_numeric = |c: char| c.is_ascii_digit() || c == '.';
    let mut total = Duration::ZERO;
    loop {
        let (number, rest) = text.split_at(text.find(|c| !is_numeric(c))?);
        let (unit, rest) = rest.split_at(rest.find(is_numeric).unwrap_or(rest.len()));
        let seconds = match unit {
            "ns" => 1e-9,
            "us" | "µs" | "μs" => 1e-6,
            "ms" => 1e-3,
            "s" => 1.0,
            "m" => 60.0,
            "h" => 3600.0,
            _ => return None,
        };
        let part = Duration::try_from_secs_f64(number.parse::<f64>().ok()? * seconds).ok()?;
        // As in Go, which also keeps deadlines clear of overflow.
        total = total.checked_add(part).filter(|total| i64::try_from(total.as_nanos()).is_ok())?;
        if rest.is_empty() {
            return Some(total);
        }
        text = rest;
    }
}

impl fmt::Display for HumanDuration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let whole = self.0.as_secs();
        let seconds = (self.0 - Duration::from_secs(whole - whole % 60)).as_secs_f64();
        if whole >= 3600 {
            write!(f, "{}h", whole / 3600)?;
        }
        if whole % 3600 >= 60 {
            write!(f, "{}m", whole % 3600 / 60)?;
        }
        if seconds > 0.0 || whole == 0 { write!(f, "{seconds}s") } else { Ok(()) }
    }
}

/// A number of bytes: `500MB`, `10GiB`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size(pub u64);

impl FromStr for Size {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        text.trim()
            .parse::<bytesize::ByteSize>()
            .map(|size| Self(size.as_u64()))
            .map_err(|_| Error::input(format!("`{text}` is not a size such as `500MB` or `10GB`")))
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        bytesize::ByteSize(self.0).display().si().fmt(f)
    }
}

macro_rules! written_as_text {
    ($($name:ident as $schema:literal),*) => {$(
        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
            }
        }

        impl JsonSchema for $name {
            fn schema_name() -> Cow<'static, str> {
                $schema.into()
            }

            fn json_schema(generator: &mut SchemaGenerator) -> Schema {
                String::json_schema(generator)
            }
        }
    )*};
}

written_as_text!(HumanDuration as "Span", Size as "Size");

pub fn since_epoch() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_round_trip() {
        for (written, shown) in
            [("90s", "1m30s"), ("1h30m", "1h30m"), ("1.5s", "1.5s"), ("200ms", "0.2s"), ("0", "0s")]
        {
            assert_eq!(written.parse::<HumanDuration>().unwrap().to_string(), shown);
        }
    }

    #[test]
    fn malformed_durations_are_refused() {
        for text in ["", "10", "s", "-1s", "1d", "1..2s", "1h30", "99999999999999999999h"] {
            assert!(text.parse::<HumanDuration>().is_err(), "{text}");
        }
    }
}
