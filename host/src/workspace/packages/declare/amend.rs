//! `amend: true`: changes a target that is declared elsewhere in the package, usually by another format.
//!
//! The trees are merged before they are checked, so an amended target is like any other.

use super::scope::Document;
use crate::base::error::Locate;
use crate::base::value::{Data, Reader, Unknown, Value};
use crate::base::{Error, Result};

/// Moves a document's amendments into one of their own, if it has any.
pub fn take<'a>(document: &mut Document<'a>) -> Option<Document<'a>> {
    let Data::List(targets) = &mut document.tree.get_mut("targets")?.data else { return None };
    let amends = |target: &mut Value| target.get_mut("amend").is_some_and(|it| is_true(it));
    let amendments: Vec<_> = targets.extract_if(.., amends).collect();
    (!amendments.is_empty()).then(|| {
        let mut tree = Value::empty_map();
        tree.set("targets", Data::List(amendments).into());
        Document { tree, ..*document }
    })
}

/// Returns the name of each target that it has changed, with the amending file.
pub fn apply(
    mut amendments: Document,
    documents: &mut [Document],
) -> Result<Vec<(String, String)>> {
    let file = amendments.file;
    let apply_one = |amendment: &mut Value| {
        let name = name_of(amendment);
        let mut targets: Vec<_> = documents.iter_mut().flat_map(targets_of).collect();
        let known: Vec<_> = targets.iter_mut().map(|target| name_of(target)).collect();
        let Some(position) = known.iter().position(|known| *known == name) else {
            let error =
                Error::input(format!("there is no target `{name}` in this package to amend"));
            return Err(error.on_line(amendment.line).suggest(&name, known));
        };
        for field in amendment.extract(|field| !matches!(field, "name" | "amend")) {
            set(targets[position], &field.name, without_lines(field.value));
        }
        Ok((name, file.to_owned()))
    };
    targets_of(&mut amendments).map(apply_one).collect::<Result<_>>().in_file(file)
}

fn is_true(value: &Value) -> bool {
    Reader::new(Unknown::Error).read(value) == Ok(true)
}

fn targets_of<'d>(document: &'d mut Document) -> impl Iterator<Item = &'d mut Value> + use<'d> {
    document.tree.get_mut("targets").into_iter().flat_map(Value::items_mut)
}

fn name_of(target: &mut Value) -> String {
    target.get_mut("name").and_then(|name| name.as_text()).unwrap_or_default().into()
}

/// A list or a map is added to, and anything else is replaced.
fn set(target: &mut Value, field: &str, mut value: Value) {
    let field = match (field, target.get_mut(field).is_some()) {
        ("command", false) if target.get_mut("cmd").is_some() => "cmd",
        ("cmd", false) => "command",
        ("log_error", false) if target.get_mut("logError").is_some() => "logError",
        ("logError", false) => "log_error",
        _ => field,
    };
    // One policy's arguments mean nothing to another.
    match (target.get_mut(field).filter(|_| field != "rebuild"), &mut value.data) {
        (_, Data::Null) => {}
        (Some(Value { data: Data::List(old), .. }), Data::List(new)) => {
            new.retain(|item| !old.iter().any(|old| old.to_json() == item.to_json()));
            old.append(new);
        }
        (Some(old @ Value { data: Data::Map(_), .. }), Data::Map(new)) => {
            new.drain(..).for_each(|entry| old.set(&entry.name, entry.value));
        }
        _ => target.set(field, value),
    }
}

/// Its lines are another file's, so an error there must point at the target as a whole.
fn without_lines(mut value: Value) -> Value {
    value.line = 0;
    for field in value.fields_mut() {
        (field.line, field.value) = (0, without_lines(std::mem::take(&mut field.value)));
    }
    for item in value.items_mut() {
        *item = without_lines(std::mem::take(item));
    }
    value
}
