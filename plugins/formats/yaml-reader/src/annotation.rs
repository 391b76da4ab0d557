//! Annotations: a target's fields, as YAML in the comments of a Makefile or a script.
//!
//! A line `# @tenon` or `# @grog` opens one. The comment lines that follow are its YAML, and the
//! first line that is neither a comment nor blank ends it.

use tenon_sdk::{Data, Error, Field, Result, Value, host};

/// One annotation, and the text below it.
pub struct Annotation<'a> {
    /// A map, at the line of the marker.
    pub target: Value,
    /// The rest of the file, from the line that ended the annotation.
    pub below: &'a str,
    /// The number of that line.
    pub line_below: u32,
}

/// Every annotation in `text`. As in Grog, one with nothing below it does not count.
pub fn find(text: &str) -> Result<Vec<Annotation<'_>>> {
    let mut annotations = Vec::new();
    let mut open: Option<(u32, String)> = None;
    let mut below = text;
    for (number, line) in (1..).zip(text.split_inclusive('\n')) {
        let content = line.trim_start();
        let trailing_text = after_marker(content);
        if let Some((marker, yaml)) = &mut open {
            if trailing_text.is_none() && (content.is_empty() || content.starts_with('#')) {
                // A space in place of the `#` keeps the columns of errors true.
                yaml.push(' ');
                yaml.push_str(content.strip_prefix('#').unwrap_or("\n"));
            } else {
                let target = fields(yaml, *marker)?;
                annotations.push(Annotation { target, below, line_below: number });
                open = None;
            }
        }
        if let Some(trailing_text) = trailing_text {
            if !trailing_text.is_empty() {
                let warning = Error::new(format!("`{trailing_text}` is ignored")).at(number);
                host::warn(warning.hint("put each field on a comment line below the marker"));
            }
            open = Some((number, String::new()));
        }
        below = &below[line.len()..];
    }
    if let Some((marker, _)) = open {
        let warning = Error::new("this annotation is ignored, since nothing follows it");
        host::warn(warning.at(marker).hint("put it above what it describes"));
    }
    Ok(annotations)
}

/// Sets a field of `target`, unless the annotation did.
pub fn set_default(target: &mut Value, name: &str, value: &str) {
    if target.get(name).is_none() {
        target.set(name, value);
    }
}

/// Makes sure that a list field of `target` holds `item`.
pub fn add_to_list(target: &mut Value, name: &str, item: &str) {
    let Data::Map(fields) = &mut target.data else { return };
    let Some(Field { value, .. }) = fields.iter_mut().find(|field| field.name == name) else {
        return fields.push(Field::new(name, [item]));
    };
    match &mut value.data {
        Data::Null => *value = [item].into(),
        Data::List(items) if !items.iter().any(|present| *present == item) => {
            items.push(item.into());
        }
        // Tenon will say why a map is wrong here.
        Data::List(_) | Data::Map(_) => {}
        _ => *value = Value::from([value.clone(), item.into()]).at(value.line),
    }
}

/// What follows the marker, if `line` starts with one.
fn after_marker(line: &str) -> Option<&str> {
    // A bare `@tenon` is a marker with any spacing, but `#@tenon build` is a commented-out recipe.
    if line.strip_prefix('#')?.trim() == "@tenon" {
        return Some("");
    }
    let rest = line.strip_prefix("# @tenon").or_else(|| line.strip_prefix("# @grog"))?;
    (!rest.starts_with(char::is_alphanumeric)).then(|| rest.trim_start_matches(':').trim())
}

fn fields(yaml: &str, marker: u32) -> Result<Value> {
    const COMMENT_HINT: &str = "every comment below the marker is YAML: start a remark with `##`";
    let value = crate::read(yaml, marker + 1).map_err(|error| error.hint(COMMENT_HINT))?;
    match value.data {
        Data::Null => Ok(Value::map().at(marker)),
        Data::Map(_) => Ok(value.at(marker)),
        _ => Err(Error::new("expected a field, such as `# name: docs`")
            .at(value.line)
            .hint(COMMENT_HINT)),
    }
}

#[cfg(test)]
mod tests {
    use tenon_sdk::testing::Host;

    use super::*;

    #[test]
    fn an_annotation_runs_to_the_first_line_of_code() {
        let text = "x\n  # @grog\n  # name: a\n\n  ## why\n  # tags:\n  #   - t\ncode\nmore\n";
        let [found] = &find(text).unwrap()[..] else { panic!("expected one annotation") };
        assert_eq!(found.target.to_string(), r#"{name: "a", tags: ["t"]}"#);
        assert_eq!((found.target.line, found.target["tags"][0].line), (2, 7));
        assert_eq!((found.line_below, found.below), (8, "code\nmore\n"));
    }

    #[test]
    fn a_marker_may_be_spaced_in_any_way() {
        for marker in ["#@tenon", "#  @tenon ", "#\t@tenon", "#\u{a0}@tenon"] {
            assert_eq!(find(&format!("{marker}\ncode\n")).unwrap().len(), 1, "{marker}");
        }
        assert!(find("#@tenon build\n## @tenon\ncode\n").unwrap().is_empty());
    }

    #[test]
    fn a_longer_word_is_not_a_marker() {
        assert!(find("# @grogu wrote this\ncode\n").unwrap().is_empty());
    }

    #[test]
    fn a_mistake_is_reported_at_its_place_in_the_file() {
        let error = find("\n\n# @tenon\n# name: a\n# inputs: [*.c]\ncode").err().unwrap();
        assert_eq!(error.location.map(|at| (at.line, at.column)), Some((5, 12)));
        assert_eq!(find("# @tenon\n# Builds it all.\ncode").err().unwrap().line(), 2);
    }

    #[test]
    fn ignored_text_gets_a_warning() {
        let host = Host::new();
        assert_eq!(find("# @grog name: a\ncode\n# @grog\n# name: b\n").unwrap().len(), 1);
        assert_eq!(host.warnings().iter().map(Error::line).collect::<Vec<_>>(), [1, 3]);
    }

    #[test]
    fn an_item_is_included_once_whatever_was_written() {
        for (written, expected) in [
            ("{}", r#"["m"]"#),
            ("inputs:", r#"["m"]"#),
            ("inputs: a", r#"["a", "m"]"#),
            ("inputs: [a]", r#"["a", "m"]"#),
            ("inputs: [m, a]", r#"["m", "a"]"#),
        ] {
            let mut target = crate::read(written, 1).unwrap();
            add_to_list(&mut target, "inputs", "m");
            assert_eq!(target["inputs"].to_string(), expected);
        }
    }
}
