//! Translates between the contract's types and the host's. What comes from a plugin is not trusted.

use super::wit::types as wit;
use crate::base::value::{Data, Field, MAX_DEPTH, Value};
use crate::base::{Error, Location, Result, path};

const MAX_NODES: usize = 5_000_000;

// Warnings pile up in the host's memory, where a plugin's own limit does not reach.
const MAX_MESSAGE: usize = 16 << 10;
const MAX_HINTS: usize = 16;

impl From<wit::Diagnostic> for Error {
    fn from(diagnostic: wit::Diagnostic) -> Self {
        let hints = diagnostic.hints.into_iter().take(MAX_HINTS).map(shorten);
        let error = Self::input(shorten(diagnostic.message)).with_hints(hints);
        // The line at a location gets printed, so it must lie in the workspace.
        let is_inside = |file: &str| file.len() <= MAX_MESSAGE && path::is_clean(file);
        match diagnostic.location.filter(|location| is_inside(&location.file)) {
            Some(wit::Location { file, line, column }) => error.at(Location { file, line, column }),
            None => error,
        }
    }
}

fn shorten(text: String) -> String {
    match text.floor_char_boundary(MAX_MESSAGE) {
        end if end < text.len() => format!("{}…", &text[..end]),
        _ => text,
    }
}

impl From<Error> for wit::Diagnostic {
    fn from(error: Error) -> Self {
        let location = error
            .location
            .clone()
            .map(|Location { file, line, column }| wit::Location { file, line, column });
        Self { message: error.message.clone(), location, hints: error.hints.clone() }
    }
}

pub fn from_document(document: wit::Document) -> Result<Value> {
    if document.len() > MAX_NODES {
        return Err(Error::input(format!("it gave more than {MAX_NODES} values")));
    }
    // Each finished value with its depth, until its parent takes it.
    let mut done: Vec<Option<(Value, usize)>> = Vec::with_capacity(document.len());
    for node in document {
        let mut depth = 0;
        let mut take = |id: u32| -> Result<Value> {
            let child = done.get_mut(id as usize).and_then(Option::take);
            let (value, below) =
                child.ok_or_else(|| Error::input("it gave a document that is not a tree"))?;
            depth = depth.max(below + 1);
            Ok(value)
        };
        let data = match node.value {
            wit::Value::Null => Data::Null,
            wit::Value::Boolean(boolean) => Data::Boolean(boolean),
            wit::Value::Number(text) => Data::Number(text),
            wit::Value::Text(text) => Data::Text(text),
            wit::Value::Items(ids) => Data::List(try_map(ids, take)?),
            wit::Value::Fields(fields) => {
                let field = |wit::Field { name, line, value }| {
                    Ok(Field { name, line, value: take(value)? })
                };
                Data::Map(try_map(fields, field)?)
            }
        };
        if depth > MAX_DEPTH {
            return Err(Error::input(format!("it gave values nested more than {MAX_DEPTH} deep")));
        }
        done.push(Some((Value { data, line: node.line }, depth)));
    }
    Ok(done.pop().flatten().map(|(root, _)| root).unwrap_or_default())
}

/// Unlike `collect`, it leaves no spare room, which would be most of a document of small maps.
fn try_map<A, B>(items: Vec<A>, mut convert: impl FnMut(A) -> Result<B>) -> Result<Vec<B>> {
    let mut converted = Vec::with_capacity(items.len());
    for item in items {
        converted.push(convert(item)?);
    }
    Ok(converted)
}

pub fn to_document(value: &Value) -> wit::Document {
    let mut document = Vec::new();
    if !value.is_null() {
        flatten(value, &mut document);
    }
    document
}

fn flatten(value: &Value, document: &mut wit::Document) -> u32 {
    let flat = match &value.data {
        Data::Null => wit::Value::Null,
        Data::Boolean(boolean) => wit::Value::Boolean(*boolean),
        Data::Number(text) => wit::Value::Number(text.clone()),
        Data::Text(text) => wit::Value::Text(text.clone()),
        Data::List(items) => {
            wit::Value::Items(items.iter().map(|item| flatten(item, document)).collect())
        }
        Data::Map(fields) => {
            let field = |Field { name, line, value }: &Field| wit::Field {
                name: name.clone(),
                line: *line,
                value: flatten(value, document),
            };
            wit::Value::Fields(fields.iter().map(field).collect())
        }
    };
    document.push(wit::Node { value: flat, line: value.line });
    document.len() as u32 - 1
}
