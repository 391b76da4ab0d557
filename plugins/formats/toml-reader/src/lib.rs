//! Reads TOML, keeping the order and the lines of what is written.

use tenon_format_common::{Lines, check_depth, check_separators, reword};
use tenon_sdk::{Data, Error, Field, Result, Value};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// A file with nothing in it is an empty map.
pub fn read(text: &str) -> Result<Value> {
    check_separators(text, b",[=")?;
    let root = DeTable::parse(text).map_err(|error| convert_error(text, &error))?;
    let source = Source { text, lines: Lines::new(text) };
    Ok(source.table(root.into_inner(), 1)?.into())
}

struct Source<'a> {
    text: &'a str,
    lines: Lines,
}

impl Source<'_> {
    fn value(&self, value: Spanned<DeValue>, depth: usize) -> Result<Value> {
        let line = self.lines.at(value.span().start);
        check_depth(depth).map_err(|error| error.at(line))?;
        let spelling = self.text.get(value.span()).unwrap_or_default();
        let data = match value.into_inner() {
            DeValue::Boolean(boolean) => Data::Boolean(boolean),
            DeValue::Integer(_) | DeValue::Float(_) => Data::Number(spelling.into()),
            DeValue::Datetime(_) => Data::Text(spelling.into()),
            DeValue::String(text) => Data::Text(text.into()),
            DeValue::Table(table) => self.table(table, depth + 1)?,
            DeValue::Array(items) => {
                let items = items.into_iter().map(|item| self.value(item, depth + 1));
                Data::List(items.collect::<Result<_>>()?)
            }
        };
        Ok(Value { data, line })
    }

    fn table(&self, table: DeTable, depth: usize) -> Result<Data> {
        // The parser sorts keys, but the order of a target's `deps` groups matters.
        let mut entries: Vec<_> = table.into_iter().collect();
        entries.sort_by_key(|(key, _)| key.span().start);
        let fields = entries.into_iter().map(|(key, value)| {
            let line = self.lines.at(key.span().start);
            Ok(Field { name: key.into_inner().into(), line, value: self.value(value, depth)? })
        });
        fields.collect::<Result<_>>().map(Data::Map)
    }
}

fn convert_error(text: &str, error: &toml::de::Error) -> Error {
    let message = reword(error.message());
    let span = error.span().unwrap_or_default();
    let snippet = text.get(span.clone()).unwrap_or_default();
    let converted = if message == "duplicate key" {
        let hint = match snippet {
            "targets" | "aliases" | "resources" | "options" => {
                format!("start each entry with `[[{snippet}]]`, in double brackets")
            }
            _ => "remove one of the two".to_owned(),
        };
        Error::new(format!("`{snippet}` is given twice")).hint(hint)
    } else if message.contains("escape") {
        Error::new(message).hint(r"between double quotes write `\\` for `\`, or use single quotes")
    } else {
        Error::new(message)
    };
    converted.at_offset(text, span.start)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_keep_their_spelling_and_order() {
        let package = read("z = 1.10\ny = 2024-01-02\na.b = [true, 'x', 0x1F]").unwrap();
        assert_eq!(package.to_string(), r#"{z: 1.10, y: "2024-01-02", a: {b: [true, "x", 0x1F]}}"#);
    }

    #[test]
    fn a_target_is_at_its_header() {
        let targets =
            &read("[[targets]]\nname = 'a'\n\n[[targets]]\n\nname = 'b'").unwrap()["targets"];
        assert_eq!((targets[0].line, targets[1].line, targets[1].fields()[0].line), (1, 4, 6));
    }

    #[test]
    fn a_file_with_nothing_in_it_is_an_empty_package() {
        assert_eq!(read("# Soon.\n"), Ok(Value::map()));
    }

    #[test]
    fn a_mistake_has_its_line() {
        let error = read("[targets]\nname = 'a'\n[targets]\n").unwrap_err();
        assert_eq!((error.line(), error.message.as_str()), (3, "`targets` is given twice"));
        assert!(error.hints[0].contains("[[targets]]"));
        assert_eq!(read("a = 1\nb = word\n").unwrap_err().line(), 2);
    }

    #[test]
    fn nesting_is_limited() {
        assert!(read(&format!("a = {}", "[".repeat(100_000))).is_err());
        assert!(read(&format!("[{0}a]\n{0}a = 1", "a.".repeat(70))).is_err());
    }
}
