//! Go's time layouts, which show how 15:04:05 on 2 January 2006 would be written.

use anyhow::{Result, anyhow, bail};
use jiff::fmt::strtime;
use jiff::tz::TimeZone;
use jiff::{ZonedDateTime, civil};

use super::instant::at_clock_time;

pub const RFC_3339: &str = "2006-01-02T15:04:05Z07:00";

/// Each element with its `strftime` directive. Where one starts another, the longer comes first.
const ELEMENTS: [(&str, &str); 34] = [
    ("January", "%B"),
    ("Jan", "%b"),
    ("Monday", "%A"),
    ("Mon", "%a"),
    ("MST", "%Z"),
    ("__2", "%_j"),
    ("_2006", "_%Y"),
    ("2006", "%Y"),
    ("002", "%j"),
    ("01", "%m"),
    ("02", "%d"),
    ("03", "%I"),
    ("04", "%M"),
    ("05", "%S"),
    ("06", "%y"),
    ("15", "%H"),
    ("_2", "%e"),
    ("1", "%-m"),
    ("2", "%-d"),
    ("3", "%-I"),
    ("4", "%-M"),
    ("5", "%-S"),
    ("PM", "%p"),
    ("pm", "%P"),
    ("-07:00:00", "%::z"),
    ("-070000", "%z"),
    ("-07:00", "%:z"),
    ("-0700", "%z"),
    ("-07", "%:::z"),
    ("Z07:00:00", "%::z"),
    ("Z070000", "%z"),
    ("Z07:00", "%:z"),
    ("Z0700", "%z"),
    ("Z07", "%:::z"),
];

enum Piece {
    Literal(char),
    Element {
        written: &'static str,
        directive: &'static str,
    },
    /// `.000` keeps its trailing zeros and `.999` drops them.
    Fraction {
        mark: char,
        digits: usize,
        trimmed: bool,
    },
}

fn pieces(mut layout: &str) -> impl Iterator<Item = Piece> {
    std::iter::from_fn(move || {
        let first = layout.chars().next()?;
        let element = ELEMENTS.iter().find(|(written, _)| {
            // `Month` and `Janet` are just words.
            let is_word = |rest: &str| {
                matches!(*written, "Jan" | "Mon")
                    && rest.starts_with(|c: char| c.is_ascii_lowercase())
            };
            layout.strip_prefix(written).is_some_and(|rest| !is_word(rest))
        });
        let (piece, length) = match (element, fraction(layout)) {
            (Some(&(written, directive)), _) => {
                (Piece::Element { written, directive }, written.len())
            }
            (_, Some((digits, trimmed))) => {
                (Piece::Fraction { mark: first, digits, trimmed }, digits + 1)
            }
            _ => (Piece::Literal(first), first.len_utf8()),
        };
        layout = &layout[length..];
        Some(piece)
    })
}

fn fraction(layout: &str) -> Option<(usize, bool)> {
    let rest = layout.strip_prefix(['.', ','])?;
    let digits = &rest[..rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len())];
    let all = |digit| !digits.is_empty() && digits.chars().all(|c| c == digit);
    (all('0') || all('9')).then(|| (digits.len(), all('9')))
}

pub fn format(time: &ZonedDateTime, layout: &str) -> Result<String> {
    let mut text = String::new();
    for piece in pieces(layout) {
        match piece {
            Piece::Literal(character) => text.push(character),
            Piece::Element { written, .. }
                if written.starts_with('Z') && time.offset().is_zero() =>
            {
                text.push('Z');
            }
            Piece::Element { written, .. } if written.starts_with(['Z', '-']) => {
                text += &offset_text(time, &written[1..])
            }
            Piece::Element { written: "MST", .. } if time.time_zone().iana_name().is_none() => {
                text += &offset_text(time, "0700")
            }
            Piece::Element { written: "2006", .. } if time.year() < 0 => {
                text += &format!("{:05}", time.year())
            }
            Piece::Element { directive, .. } => text += &strtime::format(directive, time)?,
            Piece::Fraction { mark, digits, trimmed } => {
                let fraction = &format!("{mark}{:09}", time.subsec_nanosecond())[..=digits.min(9)];
                text += if trimmed { fraction.trim_end_matches(['0', mark]) } else { fraction };
            }
        }
    }
    Ok(text)
}

/// The offset from UTC, in the shape of `example`, such as `07:00`.
fn offset_text(time: &ZonedDateTime, example: &str) -> String {
    let seconds = time.offset().seconds();
    let parts =
        [seconds / 3600, seconds / 60 % 60, seconds % 60].map(|it| format!("{:02}", it.abs()));
    let count = example.replace(':', "").len() / 2;
    let digits = parts[..count].join(if example.contains(':') { ":" } else { "" });
    format!("{}{digits}", if seconds < 0 { '-' } else { '+' })
}

/// Reads `text`, which is in `zone` unless it has an offset. Missing parts are as early as can be.
pub fn parse(text: &str, layout: &str, zone: TimeZone) -> Result<ZonedDateTime> {
    let (mut directives, mut zone_in_text) = (String::new(), None);
    for piece in pieces(layout) {
        match piece {
            Piece::Literal('%') => directives += "%%",
            Piece::Literal(character) => directives.push(character),
            // Seconds may have a fraction, whatever the layout says.
            Piece::Element { written: "05" | "5", .. } => directives += "%S%.f",
            Piece::Fraction { .. } => {}
            Piece::Element { written: "MST", .. } => {
                let name = if text.contains("GMT") { "GMT" } else { "UTC" };
                directives += name;
                zone_in_text = Some(TimeZone::get(name)?);
            }
            Piece::Element { written, .. } if written.starts_with('Z') && text.contains('Z') => {
                directives.push('Z');
                zone_in_text = Some(TimeZone::UTC);
            }
            Piece::Element { written: "-070000" | "Z070000", .. } => {
                bail!("an offset with seconds can be read only as `-07:00:00`")
            }
            Piece::Element { directive, .. } => directives += directive,
        }
    }

    let parts = strtime::parse(&directives, text)
        .map_err(|_| anyhow!("`{text}` does not fit the layout `{layout}`"))?;
    let date = parts.to_date().or_else(|_| {
        civil::Date::new(
            parts.year().unwrap_or(0),
            parts.month().unwrap_or(1),
            parts.day().unwrap_or(1),
        )
    })?;
    let (clock, zone) = (date.to_datetime(parts.to_time()?), zone_in_text.unwrap_or(zone));
    let Some(offset) = parts.offset() else { return at_clock_time(clock, zone) };
    let moment = offset.to_timestamp(clock)?;
    let is_in_zone = zone.to_offset(moment) == offset;
    Ok(moment.to_zoned_datetime(if is_in_zone { zone } else { TimeZone::fixed(offset) }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parsing_and_formatting_round_trip() {
        for (layout, text) in [
            (RFC_3339, "2024-03-09T08:07:06Z"),
            (RFC_3339, "2024-03-09T08:07:06-05:30"),
            ("Mon, 02 Jan 2006 15:04:05 MST", "Sat, 09 Mar 2024 08:07:06 UTC"),
            ("January 2, 06 at 3:04pm", "March 9, 24 at 8:07pm"),
            ("20060102_150405.000", "20240309_080706.120"),
            ("v2006.01 %", "v2024.03 %"),
        ] {
            let time = parse(text, layout, TimeZone::UTC).unwrap();
            assert_eq!(format(&time, layout).unwrap(), text);
        }
        assert!(parse("2024-02-30", "2006-01-02", TimeZone::UTC).is_err());
    }
}
