//! `BUILD.json`: JSON, with the comments and trailing commas that people add to it.

use tenon_sdk::{Format, Result, Value};

struct Json;

impl Format for Json {
    const FILES: &[&str] = &["BUILD.json"];

    fn parse(_path: &str, text: &str) -> Result<Value> {
        tenon_format_json_reader::read(text)
    }
}

tenon_sdk::plugin! { name: "json", format: Json }
