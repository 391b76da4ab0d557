//! `BUILD.toml`, in which each target is a `[[targets]]` table.

use tenon_sdk::{Format, Result, Value};

struct Toml;

impl Format for Toml {
    const FILES: &[&str] = &["BUILD.toml"];

    fn parse(_path: &str, text: &str) -> Result<Value> {
        tenon_format_toml_reader::read(text)
    }
}

tenon_sdk::plugin! { name: "toml", format: Toml }
