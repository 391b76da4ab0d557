//! JSON laid out as Buck lays it out, since scripts grep it as well as parse it.

use serde_json::Value;

use crate::query::attributes::Attributes;

/// An array of objects, none of them indented.
pub fn objects(objects: impl Iterator<Item = Attributes>) -> String {
    let lines: Vec<_> = objects.map(|object| format!("\n{}", pretty(&object.into()))).collect();
    format!("[{}\n]", lines.join(","))
}

/// A line for each key of an object, and an array on one line.
pub fn pretty(value: &Value) -> String {
    match value {
        Value::Array(items) if items.is_empty() => "[ ]".into(),
        Value::Array(items) => {
            format!("[ {} ]", items.iter().map(pretty).collect::<Vec<_>>().join(", "))
        }
        Value::Object(fields) if fields.is_empty() => "{ }".into(),
        Value::Object(fields) => {
            let field = |(name, value): (&String, _)| {
                format!("{} : {}", Value::from(name.as_str()), pretty(value))
            };
            let body = fields.iter().map(field).collect::<Vec<_>>().join(",\n");
            format!("{{\n  {}\n}}", body.replace('\n', "\n  "))
        }
        scalar => scalar.to_string(),
    }
}
