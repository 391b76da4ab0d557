//! Builds a tree from the parser's events, expanding aliases and `<<` merges on the way.

use std::collections::{HashMap, HashSet};

use granit_parser::{Event, Marker, Parser, ScalarStyle, Span, StrInput};
use tenon_format_common::{Budget, check_depth, check_written_values};
use tenon_sdk::{Data, Error, Field, Result, Value};

use crate::{errors, scalar};

/// Reads the one document in `text`, whose first line is number `first_line` of its file. An empty
/// document is null.
pub fn read(text: &str, first_line: u32) -> Result<Value> {
    let mut reader = Reader {
        text,
        lines_above: first_line - 1,
        parser: Parser::new_from_str(text),
        anchors: HashMap::new(),
        budget: Budget::default(),
        values: 0,
    };
    reader.only_document()
}

struct Reader<'a> {
    text: &'a str,
    lines_above: u32,
    parser: Parser<'a, StrInput<'a>>,
    anchors: HashMap<usize, Value>,
    budget: Budget,
    /// How many have been read.
    values: usize,
}

impl<'a> Reader<'a> {
    fn only_document(&mut self) -> Result<Value> {
        let mut document = Value::NULL;
        loop {
            match self.next()? {
                (Event::StreamEnd { .. }, _) => return Ok(document),
                (Event::DocumentStart { .. }, start) => {
                    let (event, at) = self.next()?;
                    let value = self.value(event, at, 0)?;
                    if document.is_null() {
                        document = value;
                    } else if !value.is_null() {
                        return Err(Error::new("a second YAML document starts here")
                            .at(self.line(start))
                            .hint("remove the `---`, and keep all targets in one list"));
                    }
                }
                _ => {}
            }
        }
    }

    fn next(&mut self) -> Result<(Event<'a>, Marker)> {
        match self.parser.next_event() {
            Some(Ok((event, span))) => {
                self.check_tag(&event, span)?;
                Ok((event, span.start))
            }
            Some(Err(error)) => Err(self.with_file_line(errors::syntax_error(self.text, &error))),
            None => Ok((Event::stream_end(), Marker::default())),
        }
    }

    /// The value that `event` begins.
    fn value(&mut self, event: Event<'a>, at: Marker, depth: usize) -> Result<Value> {
        let line = self.line(at);
        check_depth(depth).map_err(|error| error.at(line))?;
        let anchor = event.anchor_id();
        let data = match event {
            Event::Scalar { value, style: ScalarStyle::Plain { .. }, tag, .. }
                if tag.as_ref().is_none_or(|tag| tag.core_suffix() != Some("str")) =>
            {
                scalar::plain(value.into_owned())
            }
            Event::Scalar { value, .. } => Data::Text(value.into_owned()),
            Event::SequenceStart { .. } => Data::List(self.items(depth + 1)?),
            Event::MappingStart { .. } => Data::Map(self.fields(depth + 1)?),
            Event::Alias { anchor_id, .. } => return self.alias(anchor_id, line, depth),
            _ => return Err(Error::new("expected a value").at(line)),
        };

        self.values += 1;
        check_written_values(self.values)?;
        let value = Value { data, line };
        if let Some(anchor) = anchor {
            count_copy(&mut self.budget, &value, depth).map_err(|error| error.at(line))?;
            self.anchors.insert(anchor, value.clone());
        }
        Ok(value)
    }

    fn alias(&mut self, anchor: usize, line: u32, depth: usize) -> Result<Value> {
        // The parser has seen the anchor, so only its end is still to come.
        let Some(value) = self.anchors.get(&anchor) else {
            return Err(Error::new("this alias is inside the value that it refers to").at(line));
        };
        count_copy(&mut self.budget, value, depth).map_err(|error| error.at(line))?;
        Ok(value.clone().at(line))
    }

    fn items(&mut self, depth: usize) -> Result<Vec<Value>> {
        let mut items = Vec::new();
        loop {
            match self.next()? {
                (Event::SequenceEnd { .. }, _) => return Ok(items),
                (event, at) => items.push(self.value(event, at, depth)?),
            }
        }
    }

    fn fields(&mut self, depth: usize) -> Result<Vec<Field>> {
        let mut fields = Vec::new();
        let mut merges = Vec::new();
        loop {
            let (event, at) = self.next()?;
            let line = self.line(at);
            let is_merge = matches!(event.scalar(), Some(("<<", ScalarStyle::Plain { .. })));
            let name = match event {
                Event::MappingEnd { .. } => return merge(fields, merges),
                Event::Scalar { value, anchor_id: 0, .. } => value.into_owned(),
                event => match self.value(event, at, depth)?.as_str() {
                    Some(name) => name.to_owned(),
                    None => return Err(errors::complex_key_error().at(line)),
                },
            };

            let (event, at) = self.next()?;
            let value = self.value(event, at, depth)?;
            // The parser places an absent value at whatever follows it.
            let value = if value.is_null() { value.at(line) } else { value };
            match value.data {
                Data::List(maps) if is_merge => merges.extend(maps),
                _ if is_merge => merges.push(value),
                _ => fields.push(Field { name, line, value }),
            }
        }
    }

    /// Only YAML's own tags pass. Any other is text that lacks its quotes, such as `!*.tmp`.
    fn check_tag(&self, event: &Event, span: Span) -> Result<()> {
        if event.tag().is_some_and(|tag| !tag.is_yaml_core_schema()) {
            return Err(self.with_file_line(errors::tag_error(
                self.text,
                span.tag_start.unwrap_or(span.start),
            )));
        }
        Ok(())
    }

    fn line(&self, at: Marker) -> u32 {
        self.lines_above + at.line() as u32
    }

    /// Moves an error from its line in the text to its line in the file.
    fn with_file_line(&self, error: Error) -> Error {
        let line = self.lines_above + error.line();
        error.at(line)
    }
}

/// Adds what `maps` have and `fields` lack. Among the maps, the first wins.
fn merge(mut fields: Vec<Field>, maps: Vec<Value>) -> Result<Vec<Field>> {
    if maps.is_empty() {
        return Ok(fields);
    }
    let mut taken: HashSet<String> = fields.iter().map(|field| field.name.clone()).collect();
    for map in maps {
        let Data::Map(mut merged) = map.data else {
            return Err(Error::new("`<<` merges only maps")
                .at(map.line)
                .hint("write `<<: *name` or `<<: [*first, *second]`, where each is a map"));
        };
        // A key repeated within one map stays repeated, for Tenon to report.
        merged.retain(|field| !taken.contains(&field.name));
        taken.extend(merged.iter().map(|field| field.name.clone()));
        fields.append(&mut merged);
    }
    Ok(fields)
}

/// Counts a copy of `value` against the budget, before the copy is made.
fn count_copy(budget: &mut Budget, value: &Value, depth: usize) -> Result<()> {
    check_depth(depth)?;
    budget.spend(value.as_str().unwrap_or_default())?;
    for item in value.items() {
        count_copy(budget, item, depth + 1)?;
    }
    for field in value.fields() {
        budget.spend(&field.name)?;
        count_copy(budget, &field.value, depth + 1)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(text: &str) -> String {
        read(text, 1).unwrap().to_string()
    }

    fn error_of(text: &str) -> (u32, String) {
        let error = read(text, 1).unwrap_err();
        (error.line(), error.message)
    }

    #[test]
    fn scalars_keep_their_spelling() {
        assert_eq!(
            parsed("[1.10, True, true, 'true', 2024, ~, '', !!str null, dir::x, :gen, //a:b]"),
            r#"[1.10, "True", true, "true", 2024, null, "", "null", "dir::x", ":gen", "//a:b"]"#
        );
        assert_eq!(parsed("1.10: a\nnull: b"), r#"{1.10: "a", null: "b"}"#);
    }

    #[test]
    fn keys_and_values_know_their_lines() {
        let value = read("a:\n  - x\n\n  - y\nb:\n\nc: 1\n", 11).unwrap();
        let lines: Vec<_> = value.fields().iter().map(|f| (f.line, f.value.line)).collect();
        assert_eq!(lines, [(11, 12), (15, 15), (17, 17)]);
        assert_eq!(value["a"][1].line, 14);
    }

    #[test]
    fn a_key_overrides_a_merge_in_either_order() {
        let text = "- &a {x: 1, y: 1}\n- &b {y: 2, z: 2}\n- {x: 3, <<: [*a, *b]}\n- {<<: *b, z: 4}";
        let value = read(text, 1).unwrap();
        assert_eq!(value[2].to_string(), "{x: 3, y: 1, z: 2}");
        assert_eq!(value[3].to_string(), "{z: 4, y: 2}");
    }

    #[test]
    fn a_repeated_key_is_kept_even_through_a_merge() {
        assert_eq!(parsed("<<: {a: 1, a: 2}\nb: 1\nb: 2"), "{b: 1, b: 2, a: 1, a: 2}");
    }

    #[test]
    fn only_maps_merge() {
        assert_eq!(error_of("a: &a [1]\nb:\n  <<: 3"), (3, "`<<` merges only maps".into()));
    }

    #[test]
    fn an_alias_cannot_contain_itself() {
        assert_eq!(error_of("a: &a\n  - *a").0, 2);
    }

    #[test]
    fn a_second_document_is_refused_unless_it_is_empty() {
        assert_eq!(parsed("---\na: 1\n---\n"), "{a: 1}");
        assert_eq!(error_of("a: 1\n---\nb: 2"), (2, "a second YAML document starts here".into()));
    }

    /// The specification forbids these, but Grog's parser accepts them, so people write them.
    #[test]
    fn brackets_and_quotes_may_continue_at_any_indentation() {
        assert_eq!(parsed("- a: [\n    x,\n  ]\n  b: 1"), r#"[{a: ["x"], b: 1}]"#);
        assert_eq!(
            parsed("- a: [\n  x, 'y'\n]\n  b: {\n  c: 1\n  }"),
            r#"[{a: ["x", "y"], b: {c: 1}}]"#
        );
        assert_eq!(parsed("- a: \"x\n  y\"\n  b: 1"), r#"[{a: "x y", b: 1}]"#);
    }

    #[test]
    fn nesting_is_limited_with_or_without_aliases() {
        let too_deep = "this is nested more than 100 levels deep";
        assert_eq!(error_of(&"- ".repeat(100_000)).1, too_deep);
        assert!(read(&"[".repeat(100_000), 1).is_err());

        let chain: String = (1..200).map(|n| format!("- &a{n} [*a{}]\n", n - 1)).collect();
        assert_eq!(error_of(&format!("- &a0 x\n{chain}")).1, too_deep);
    }

    #[test]
    fn aliases_cannot_multiply_without_end() {
        let doubling: String =
            (1..60).map(|n| format!("- &a{n} [*a{0}, *a{0}]\n", n - 1)).collect();
        let (_, message) = error_of(&format!("- &a0 {}\n{doubling}", "x".repeat(1000)));
        assert_eq!(message, "this file expands to more than 100 MB of text");
    }
}
