//! What a BUILD file or the configuration says, whatever its syntax: a tree of values with lines.

mod deserialize;
mod field_types;

use serde::{Deserialize, Serialize};

pub use deserialize::{Reader, Unknown, field_names};
pub use field_types::{Ignored, Located, OneOrMany};

/// Deeper trees are refused, so that walking one by recursion is safe.
pub const MAX_DEPTH: usize = 128;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Value {
    pub data: Data,
    /// 0 if unknown.
    pub line: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Data {
    #[default]
    Null,
    Boolean(bool),
    /// As it was spelt: `1.10` is not `1.1`.
    Number(String),
    Text(String),
    List(Vec<Value>),
    Map(Vec<Field>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Field {
    pub name: String,
    pub line: u32,
    pub value: Value,
}

impl From<Data> for Value {
    fn from(data: Data) -> Self {
        Self { data, line: 0 }
    }
}

impl Value {
    pub fn empty_map() -> Self {
        Data::Map(Vec::new()).into()
    }

    pub fn text(text: impl Into<String>) -> Self {
        Data::Text(text.into()).into()
    }

    pub fn is_null(&self) -> bool {
        matches!(self.data, Data::Null)
    }

    pub fn is_empty_map(&self) -> bool {
        matches!(&self.data, Data::Map(fields) if fields.is_empty())
    }

    /// Any scalar, as it was spelt.
    pub fn as_text(&self) -> Option<&str> {
        match &self.data {
            Data::Boolean(true) => Some("true"),
            Data::Boolean(false) => Some("false"),
            Data::Number(text) | Data::Text(text) => Some(text),
            Data::Null | Data::List(_) | Data::Map(_) => None,
        }
    }

    pub fn get_mut(&mut self, name: &str) -> Option<&mut Value> {
        self.fields_mut().iter_mut().find(|field| field.name == name).map(|field| &mut field.value)
    }

    /// A map's fields. Anything else has none.
    pub fn fields_mut(&mut self) -> &mut [Field] {
        if let Data::Map(fields) = &mut self.data { fields } else { &mut [] }
    }

    /// A list's items. Anything else has none.
    pub fn items_mut(&mut self) -> &mut [Value] {
        if let Data::List(items) = &mut self.data { items } else { &mut [] }
    }

    /// Sets a field of a map, in place of any by that name.
    pub fn set(&mut self, name: &str, value: Value) {
        if let Data::Map(fields) = &mut self.data {
            fields.retain(|field| field.name != name);
            fields.push(Field { name: name.into(), line: value.line, value });
        }
    }

    /// Removes and returns the fields of a map whose names are `wanted`.
    pub fn extract(&mut self, wanted: impl Fn(&str) -> bool) -> Vec<Field> {
        let Data::Map(fields) = &mut self.data else { return Vec::new() };
        fields.extract_if(.., |field| wanted(&field.name)).collect()
    }

    /// The value without its lines, and with maps sorted: what it means rather than how it was laid out.
    pub fn to_json(&self) -> serde_json::Value {
        match &self.data {
            Data::Null => serde_json::Value::Null,
            Data::Boolean(boolean) => (*boolean).into(),
            Data::Number(text) => match text.parse::<serde_json::Number>() {
                Ok(number) if number.to_string() == *text => number.into(),
                _ => text.as_str().into(),
            },
            Data::Text(text) => text.as_str().into(),
            Data::List(items) => items.iter().map(Self::to_json).collect(),
            Data::Map(fields) => {
                let entries =
                    fields.iter().map(|field| (field.name.clone(), field.value.to_json()));
                let mut map: serde_json::Map<_, _> = entries.collect();
                map.sort_keys();
                map.into()
            }
        }
    }
}
