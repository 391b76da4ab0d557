//! The type `time.time`: an instant, and the zone in which to show it.

use std::cmp::Ordering;
use std::fmt::{self, Display};
use std::hash::Hash;

use allocative::Allocative;
use anyhow::Context;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, ZonedDateTime, civil};
use starlark::collections::StarlarkHasher;
use starlark::environment::{Methods, MethodsBuilder};
use starlark::values::{
    Heap, NoSerialize, ProvidesStaticType, StarlarkValue, Value, starlark_value,
};
use starlark::{methods_static, starlark_module, starlark_simple_value};

use super::duration::{Duration, checked_duration, operand};
use super::layout;
use crate::limits::check_string;

#[derive(Debug, PartialEq, ProvidesStaticType, NoSerialize, Allocative)]
pub struct Time(#[allocative(skip)] pub ZonedDateTime);

starlark_simple_value!(Time);

methods_static!(METHODS = methods);

#[starlark_module]
fn methods(builder: &mut MethodsBuilder) {
    fn format(this: &Time, layout: &str) -> anyhow::Result<String> {
        check_string(layout.len())?;
        layout::format(&this.0, layout)
    }

    fn in_location(this: &Time, location: &str) -> anyhow::Result<Time> {
        Ok(Time(this.0.with_time_zone(zone(location)?)))
    }
}

#[starlark_value(type = "time.time")]
impl<'v> StarlarkValue<'v> for Time {
    fn get_methods() -> Option<&'static Methods> {
        Some(METHODS.methods())
    }

    fn get_attr(&self, name: &str, heap: Heap<'v>) -> Option<Value<'v>> {
        let number: i64 = match name {
            "year" => self.0.year().into(),
            "month" => self.0.month().into(),
            "day" => self.0.day().into(),
            "hour" => self.0.hour().into(),
            "minute" => self.0.minute().into(),
            "second" => self.0.second().into(),
            "nanosecond" => self.0.subsec_nanosecond().into(),
            "unix" => self.0.timestamp().as_second(),
            "unix_nano" => self.0.timestamp().as_nanosecond().try_into().ok()?,
            _ => return None,
        };
        Some(heap.alloc(number))
    }

    fn dir_attr(&self) -> Vec<String> {
        let names = "year month day hour minute second nanosecond unix unix_nano";
        names.split(' ').map(String::from).collect()
    }

    /// Go's zero time, the start of year 1, is false.
    fn to_bool(&self) -> bool {
        self.0.with_time_zone(TimeZone::UTC).datetime() != civil::date(1, 1, 1).at(0, 0, 0, 0)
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
        Some(self.shifted(Duration::from_value(other)?.0, heap))
    }

    fn radd(&self, other: Value<'v>, heap: Heap<'v>) -> Option<starlark::Result<Value<'v>>> {
        self.add(other, heap)
    }

    fn sub(&self, other: Value<'v>, heap: Heap<'v>) -> starlark::Result<Value<'v>> {
        if let Some(duration) = Duration::from_value(other) {
            return self.shifted(duration.0.saturating_neg(), heap);
        }
        let earlier = operand(self, "-", other)?;
        checked_duration(self.0.duration_since(&earlier.0).as_nanos().try_into().ok(), heap)
    }
}

impl Time {
    fn shifted<'v>(&self, nanoseconds: i64, heap: Heap<'v>) -> starlark::Result<Value<'v>> {
        let shifted = self.0.checked_add(SignedDuration::from_nanos(nanoseconds));
        Ok(heap.alloc(Self(shifted.map_err(starlark::Error::new_native)?)))
    }
}

impl Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = layout::format(&self.0, "2006-01-02 15:04:05.999999999 -0700 MST");
        f.write_str(&text.map_err(|_| fmt::Error)?)
    }
}

pub fn zone(location: &str) -> anyhow::Result<TimeZone> {
    match location {
        "" | "Local" | "UTC" => Ok(TimeZone::UTC),
        _ => {
            let zone = TimeZone::get(location).ok().filter(|it| it.iana_name() == Some(location));
            zone.with_context(|| format!("unknown time zone `{location}`"))
        }
    }
}

/// The moment at which clocks in `zone` show `clock`. If they skip or repeat it, this is Go's choice.
pub fn at_clock_time(clock: civil::DateTime, zone: TimeZone) -> anyhow::Result<ZonedDateTime> {
    let mut moment = TimeZone::UTC.to_timestamp(clock)?;
    for _ in 0..2 {
        moment = zone.to_offset(moment).to_timestamp(clock)?;
    }
    Ok(moment.to_zoned_datetime(zone))
}
