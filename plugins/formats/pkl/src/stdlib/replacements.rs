//! Replaces what a search finds.

use tenon_sdk::{Error, Result};

use super::search::{Search, whole};
use crate::evaluator::Evaluator;
use crate::regex::{Groups, Regex, read_group_number};
use crate::value::Value;

impl<'a> Evaluator<'a> {
    /// `replaceAll`, `replaceFirstMapped` and their like. `None` for any other method.
    pub(super) fn replace(
        &self,
        search: &Search<'_, 'a>,
        method: &str,
        replacement: Value<'a>,
    ) -> Result<Option<Value<'a>>> {
        let (text, is_mapped) = (search.text, method.ends_with("Mapped"));
        let mut next = match (method.strip_suffix("Mapped").unwrap_or(method), search.pattern) {
            // The last occurrence may overlap an earlier one, which a forward search would take.
            ("replaceLast", Value::Text(part)) if !is_mapped => {
                text.rfind(part).map(|at| vec![Some(at..at + part.len())])
            }
            ("replaceLast", _) => search.last()?,
            ("replaceAll" | "replaceFirst", _) => search.next()?,
            _ => return Ok(None),
        };
        let template = if is_mapped { "" } else { replacement.text()? };

        let (mut replaced, mut copied) = (String::new(), 0);
        while let Some(groups) = next {
            self.append(&mut replaced, &text[copied..whole(&groups).start])?;
            copied = whole(&groups).end;
            match search.pattern {
                _ if is_mapped => {
                    let mapped = self.apply(replacement, &[search.regex_match(&groups)?])?;
                    let mut rest = mapped.text()?;
                    // Pkl 0.30.2 escapes the result, and only `replaceAllMapped` undoes that.
                    while method != "replaceAllMapped"
                        && let Some(at) = rest.find(['\\', '$'])
                    {
                        [&rest[..at], "\\", &rest[at..=at]]
                            .iter()
                            .try_for_each(|it| self.append(&mut replaced, it))?;
                        rest = &rest[at + 1..];
                    }
                    self.append(&mut replaced, rest)?
                }
                Value::Regex(regex) => {
                    self.limits.spend_reading(template.len())?;
                    expand(template, regex, &groups, text, |part| self.append(&mut replaced, part))?
                }
                _ => self.append(&mut replaced, template)?,
            }
            next = if method.starts_with("replaceAll") { search.next()? } else { None };
        }
        self.append(&mut replaced, &text[copied..])?;
        Ok(Some(self.finish_text(replaced)))
    }
}

/// Writes a replacement in Java's syntax: `$1` and `${name}` are groups, and `\` escapes.
fn expand(
    template: &str,
    regex: &Regex,
    groups: &Groups,
    text: &str,
    mut write: impl FnMut(&str) -> Result<()>,
) -> Result<()> {
    let invalid = |problem: &str| {
        Error::new(format!("{problem} in the replacement, {}", Value::Text(template).describe()))
            .hint(r#"write "\\$" for a dollar sign, and "\\\\" for a backslash"#)
    };
    let mut rest = template;
    while let Some(at) = rest.find(['\\', '$']) {
        write(&rest[..at])?;
        let is_escape = rest[at..].starts_with('\\');
        rest = &rest[at + 1..];
        if is_escape {
            let escaped = rest.chars().next().ok_or_else(|| invalid("a `\\` escapes nothing"))?;
            write(&rest[..escaped.len_utf8()])?;
            rest = &rest[escaped.len_utf8()..];
        } else {
            let group = read_group(&mut rest, regex).and_then(|number| groups.get(number));
            let span = group.ok_or_else(|| invalid("a `$` names no group of the `Regex`"))?;
            write(span.clone().map_or("", |span| &text[span]))?;
        }
    }
    write(rest)
}

/// Reads what follows a `$`.
fn read_group(rest: &mut &str, regex: &Regex) -> Option<usize> {
    if let Some(named) = rest.strip_prefix('{') {
        let name;
        (name, *rest) = named.split_once('}')?;
        return regex.group_names.iter().find(|(other, _)| other == name).map(|&(_, group)| group);
    }
    let first = rest.chars().next()?.to_digit(10)?;
    *rest = &rest[1..];
    Some(read_group_number(first as usize, rest, regex.group_count))
}
