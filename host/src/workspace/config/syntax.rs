//! The notations that the configuration file is written in: TOML, and ranges of versions.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::base::value::{Data, Field, Value};
use crate::base::{Error, Result};

pub fn parse(text: &str) -> Result<Value> {
    let lines = Lines(text.match_indices('\n').map(|(offset, _)| offset).collect());
    let table = DeTable::parse(text).map_err(|error| {
        Error::input(error.message()).on_line(error.span().map_or(1, |span| lines.at(span.start)))
    })?;
    Ok(lines.table(table.get_ref()).into())
}

/// The offset of each line's end.
struct Lines(Vec<usize>);

impl Lines {
    fn at(&self, offset: usize) -> u32 {
        self.0.partition_point(|end| *end < offset) as u32 + 1
    }

    fn table(&self, table: &DeTable) -> Data {
        let fields = table.iter().map(|(key, value)| Field {
            name: key.get_ref().to_string(),
            line: self.at(key.span().start),
            value: self.value(value),
        });
        Data::Map(fields.collect())
    }

    fn value(&self, value: &Spanned<DeValue>) -> Value {
        let data = match value.get_ref() {
            DeValue::String(text) => Data::Text(text.to_string()),
            DeValue::Integer(number) => Data::Number(number.to_string()),
            DeValue::Float(number) => Data::Number(number.to_string()),
            DeValue::Boolean(boolean) => Data::Boolean(*boolean),
            DeValue::Datetime(time) => Data::Text(time.to_string()),
            DeValue::Array(items) => {
                Data::List(items.iter().map(|item| self.value(item)).collect())
            }
            DeValue::Table(table) => self.table(table),
        };
        Value { data, line: self.at(value.span().start) }
    }
}

/// Reads ranges as both Go's and Rust's libraries write them. `None` if `range` is malformed.
pub fn is_in_range(version: &str, range: &str) -> Option<bool> {
    let version = semver::Version::parse(version).ok()?;
    let is_operator = |c: char| "<>=!~^".contains(c);
    let satisfies = |mut rest: &str| {
        let mut holds = true;
        while !rest.is_empty() {
            let (operator, tail) = rest.split_at(rest.find(|c| !is_operator(c))?);
            let tail = tail.trim_start().trim_start_matches('v');
            let (bound, tail) = tail.split_once([' ', ',']).unwrap_or((tail, ""));
            let is_negated = operator.starts_with('!');
            let operator = if is_negated || matches!(operator, "" | "==") { "=" } else { operator };
            let requirement =
                if bound == "*" { bound.into() } else { format!("{operator}{bound}") };
            holds &= semver::VersionReq::parse(&requirement).ok()?.matches(&version) != is_negated;
            rest = tail.trim_start_matches([' ', ',']);
        }
        Some(holds)
    };
    range.split("||").try_fold(false, |any, all| Some(any | satisfies(all.trim())?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_are_read_in_either_spelling() {
        for range in
            [">=0.40.0", ">= v0.40 <1.0.0", ">=0.4, <0.46", "0.45.0", "<0.1.0 || ^0.45", "0.x", "*"]
        {
            assert_eq!(is_in_range("0.45.0", range), Some(true), "{range}");
        }
        for range in [">0.45.0", "0.44.0", "!=0.45.0", ">=0.1.0 <0.2.0"] {
            assert_eq!(is_in_range("0.45.0", range), Some(false), "{range}");
        }
        assert_eq!(is_in_range("0.45.0", "newest"), None);
        assert_eq!(is_in_range("0.45.0", ">="), None);
    }
}
