//! Reads JSON, with the comments and trailing commas that people add to it.

use jsonc_parser::errors::{ParseError, ParseErrorKind};
use jsonc_parser::{CollectOptions, ParseOptions, ast, common::Ranged};
use tenon_format_common::{Lines, STRICT_JSON, check_depth, check_separators, reword};
use tenon_sdk::{Data, Error, Field, Result, Value};

const SYNTAX: ParseOptions =
    ParseOptions { allow_comments: true, allow_trailing_commas: true, ..STRICT_JSON };

/// A file with nothing in it is an empty map.
pub fn read(text: &str) -> Result<Value> {
    check_separators(text, b",[{")?;
    let parsed = jsonc_parser::parse_to_ast(text, &CollectOptions::default(), &SYNTAX);
    match parsed.map_err(|error| convert_error(text, &error))?.value {
        None | Some(ast::Value::NullKeyword(_)) => Ok(Value::map()),
        Some(root) => convert(root, &Lines::new(text), 0),
    }
}

fn convert(value: ast::Value, lines: &Lines, depth: usize) -> Result<Value> {
    let line = lines.at(value.start());
    check_depth(depth).map_err(|error| error.at(line))?;
    let field = |property: ast::ObjectProp| {
        Ok(Field {
            line: lines.at(property.start()),
            name: property.name.into_string(),
            value: convert(property.value, lines, depth + 1)?,
        })
    };
    let item = |element| convert(element, lines, depth + 1);
    let data = match value {
        ast::Value::NullKeyword(_) => Data::Null,
        ast::Value::BooleanLit(boolean) => Data::Boolean(boolean.value),
        ast::Value::NumberLit(number) => Data::Number(number.value.into()),
        ast::Value::StringLit(text) => Data::Text(text.value.into()),
        ast::Value::Array(array) => {
            Data::List(array.elements.into_iter().map(item).collect::<Result<_>>()?)
        }
        ast::Value::Object(object) => {
            Data::Map(object.properties.into_iter().map(field).collect::<Result<_>>()?)
        }
    };
    Ok(Value { data, line })
}

fn convert_error(text: &str, error: &ParseError) -> Error {
    use ParseErrorKind::*;

    let converted = Error::new(reword(&error.kind().to_string()));
    let converted = converted.at_offset(text, error.range().start);
    match error.kind() {
        SingleQuotedStringsNotAllowed | ExpectedStringObjectProperty | UnexpectedWord => {
            converted.hint("put keys and text in double quotes")
        }
        String(_) => converted.hint(r#"inside quotes, write `\\` for `\` and `\"` for `"`"#),
        _ => converted,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_keep_their_spelling_order_and_repeats() {
        let package = read(r#"{"z": 1.10, "a": [true, null, "\u00e9\n"], "z": 1e3}"#).unwrap();
        assert_eq!(package.to_string(), r#"{z: 1.10, a: [true, null, "é\n"], z: 1e3}"#);
    }

    #[test]
    fn keys_and_values_know_their_lines() {
        let package = read("{\n// Ours.\n\"targets\":\n[\n{},\n],\n}").unwrap();
        let targets = &package.fields()[0];
        assert_eq!((targets.line, targets.value.line, targets.value[0].line), (3, 4, 5));
    }

    #[test]
    fn a_file_with_nothing_in_it_is_an_empty_package() {
        for text in ["", " \n", "// Soon.\n", "null"] {
            assert_eq!(read(text), Ok(Value::map()));
        }
    }

    #[test]
    fn a_mistake_has_its_line() {
        let error = read("{\n\"a\": 1\n\"b\": 2}").unwrap_err();
        assert_eq!((error.line(), error.message.as_str()), (2, "expected comma"));
        let error = read("{\n\nname: 1}").unwrap_err();
        assert_eq!((error.line(), error.hints.len()), (3, 1));
    }

    #[test]
    fn nesting_is_limited() {
        for depth in [200, 100_000] {
            assert!(read(&("[".repeat(depth) + &"]".repeat(depth))).is_err());
        }
    }
}
