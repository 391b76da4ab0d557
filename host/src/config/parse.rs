//! Reads the configuration file's TOML into a tree of values with lines.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::base::value::{Data, Field, Value};
use crate::base::{Error, Result};

pub fn parse(text: &str) -> Result<Value> {
    let lines = Lines(text.match_indices('\n').map(|(offset, _)| offset).collect());
    let table = DeTable::parse(text).map_err(|error| {
        let line = error.span().map_or(1, |span| lines.at(span.start));
        let hint = text.lines().nth(line as usize - 1).and_then(hint_on_pasted_text);
        Error::input(error.message()).on_line(line).with_hints(hint)
    })?;
    Ok(lines.table(table.get_ref()).into())
}

/// What a line has brought from a web page or a word processor, since it may well look right.
fn hint_on_pasted_text(line: &str) -> Option<String> {
    if line.starts_with("```") {
        return Some("this is a Markdown fence; remove it, and the one that closes it".into());
    }
    line.chars().find_map(|c| match c {
        '‘' | '’' | '“' | '”' => {
            Some(format!("this line has a curly quote, {c}; write \" instead"))
        }
        _ if c == '\u{200B}' || c.is_whitespace() && !c.is_ascii() => Some(format!(
            "this line has a no-break or other special space, U+{:04X}; type a plain one",
            u32::from(c)
        )),
        _ => None,
    })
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
