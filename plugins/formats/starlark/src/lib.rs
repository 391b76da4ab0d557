//! `BUILD.star` and `BUILD.bzl`: programs that declare targets by calling functions.

mod builtins;
mod containers;
mod convert;
mod dialect;
mod errors;
mod globals;
mod language;
mod limits;
mod loader;
mod memory;
mod package;
mod prelude;
mod source;
mod stdlib;
#[cfg(test)]
mod tests;

use tenon_sdk::{Format, Need, Result, Value};

use loader::Loader;
use package::Package;

struct Starlark;

impl Format for Starlark {
    const FILES: &[&str] = &["BUILD.star", "BUILD.bzl"];

    const PRESETS: &[&str] = &[concat!(
        r#"{ marker = ".buckconfig", files = ["BUCK", ".buckconfig"], settings = { preludes = "#,
        r#"{ BUCK = "@tenon/buck.star", ".buckconfig" = "@tenon/buckconfig.star" } } }"#,
    )];

    fn parse(path: &str, text: &str) -> Result<Value> {
        source::columns::forget_all();
        let package = Package::new(path);
        let is_build_file = Loader::new(&package).run(text)?;
        Ok(if is_build_file { package.into_value() } else { Value::NULL })
    }
}

tenon_sdk::plugin! { name: "starlark", format: Starlark, needs: [Need::Clock] }
