//! Iterates over the lists and maps of a parsed manifest.

use tenon_sdk::Value;

/// The scalars in a list.
pub fn strings(list: &Value) -> impl Iterator<Item = &str> + Clone {
    list.items().iter().filter_map(Value::as_str)
}

/// A map's names and values.
pub fn fields(map: &Value) -> impl Iterator<Item = (&str, &Value)> + Clone {
    map.fields().iter().map(|field| (field.name.as_str(), &field.value))
}
