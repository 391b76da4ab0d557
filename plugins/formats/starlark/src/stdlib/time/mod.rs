//! The `time` module. There is no local zone: a time is in UTC unless it is told otherwise.

#![expect(clippy::too_many_arguments, reason = "`time` has the signature that starlark-go gave it")]

mod duration;
mod instant;
mod layout;

use anyhow::Context;
use jiff::tz::TimeZone;
use jiff::{Span, Timestamp, civil};
use starlark::environment::GlobalsBuilder;
use starlark::starlark_module;
use starlark::values::Value;
use tenon_sdk::host;

use crate::errors::native_error;
pub use duration::Duration;
use instant::{Time, at_clock_time, zone};

#[starlark_module]
pub fn register(builder: &mut GlobalsBuilder) {
    const nanosecond: Duration = Duration(1);
    const microsecond: Duration = Duration(1_000);
    const millisecond: Duration = Duration(1_000_000);
    const second: Duration = Duration(duration::SECOND);
    const minute: Duration = Duration(duration::MINUTE);
    const hour: Duration = Duration(duration::HOUR);

    fn now() -> anyhow::Result<Time> {
        let now = Timestamp::try_from(host::now().map_err(native_error)?)?;
        Ok(Time(now.to_zoned_datetime(TimeZone::UTC)))
    }

    fn from_timestamp(sec: i64, #[starlark(default = 0)] nsec: i64) -> anyhow::Result<Time> {
        let nanoseconds = i128::from(sec) * i128::from(duration::SECOND) + i128::from(nsec);
        Ok(Time(Timestamp::from_nanosecond(nanoseconds)?.to_zoned_datetime(TimeZone::UTC)))
    }

    fn is_valid_timezone(location: &str) -> anyhow::Result<bool> {
        Ok(zone(location).is_ok())
    }

    fn parse_duration(d: Value) -> anyhow::Result<Duration> {
        match Duration::from_value(d) {
            Some(&duration) => Ok(duration),
            None => d.unpack_str().context("expected a string, such as \"1h30m\"")?.parse(),
        }
    }

    fn parse_time(
        x: &str,
        #[starlark(default = layout::RFC_3339)] format: &str,
        #[starlark(default = "UTC")] location: &str,
    ) -> anyhow::Result<Time> {
        layout::parse(x, format, zone(location)?).map(Time)
    }

    /// A part that is out of range carries over, so month 13 is next January.
    fn time(
        #[starlark(require = named, default = 0)] year: i32,
        #[starlark(require = named, default = 0)] month: i32,
        #[starlark(require = named, default = 0)] day: i32,
        #[starlark(require = named, default = 0)] hour: i32,
        #[starlark(require = named, default = 0)] minute: i32,
        #[starlark(require = named, default = 0)] second: i32,
        #[starlark(require = named, default = 0)] nanosecond: i32,
        #[starlark(require = named, default = "UTC")] location: &str,
    ) -> anyhow::Result<Time> {
        let parts = [
            Span::new().try_years(year)?,
            Span::new().try_months(i64::from(month) - 1)?,
            Span::new().try_days(i64::from(day) - 1)?,
            Span::new().try_hours(hour)?,
            Span::new().try_minutes(minute)?,
            Span::new().try_seconds(second)?,
            Span::new().try_nanoseconds(nanosecond)?,
        ];
        let civil =
            parts.into_iter().try_fold(civil::DateTime::ZERO, |sum, part| sum.checked_add(part))?;
        Ok(Time(at_clock_time(civil, zone(location)?)?))
    }
}

#[cfg(test)]
mod tests {
    use crate::tests::{assert_values, eval_error, eval_str};

    #[test]
    fn offsets_and_changes_of_the_clocks_are_as_in_go() {
        assert_values(&[
            ("time.parse_time('2024-07-01T00:00:00+05:30').format('MST -07')", "+0530 +05"),
            (
                "time.parse_time('2024-10-27 02:30', '2006-01-02 15:04', 'Europe/Berlin')",
                "2024-10-27 02:30:00 +0100 CET",
            ),
            ("time.from_timestamp(0).format('Month __2 05,000')", "Month   1 00,000"),
            (
                "bool(time.time(year = 1, month = 1, day = 1)), time.is_valid_timezone('utc')",
                "(False, False)",
            ),
        ]);
    }

    #[test]
    fn times_and_durations_do_arithmetic() {
        let noon = "time.time(year = 2024, month = 2, day = 30, hour = 12)";
        assert_eq!(eval_str(noon), "2024-03-01 12:00:00 +0000 UTC");
        assert_eq!(eval_str(&format!("({noon} + 90 * time.minute).minute")), "30");
        assert_eq!(
            eval_str(&format!("{noon} - time.parse_time('2024-03-01T10:00:00.5Z')")),
            "1h59m59.5s"
        );
        assert_eq!(eval_str(&format!("{noon} - time.hour < {noon}")), "True");
        assert_eq!(
            eval_str("time.hour / time.minute, time.hour // time.minute, time.hour / 8"),
            "(60.0, 60, 7m30s)"
        );
        assert_eq!(eval_str("time.parse_duration('1.5s').milliseconds"), "1500");
        assert!(eval_error("time.hour / 0").message.contains("division by zero"));
    }

    #[test]
    fn zones_are_known() {
        assert_eq!(
            eval_str("time.from_timestamp(0).in_location('Europe/Berlin')"),
            "1970-01-01 01:00:00 +0100 CET"
        );
        assert_eq!(eval_str("time.is_valid_timezone('Mars/Olympus')"), "False");
    }
}
