//! The names that every file can use.

use std::sync::LazyLock;

use starlark::environment::{Globals, GlobalsBuilder, LibraryExtension};

use crate::{builtins, language, stdlib};

pub static GLOBALS: LazyLock<Globals> = LazyLock::new(|| {
    GlobalsBuilder::extended_by(&[LibraryExtension::StructType])
        .with(language::register)
        .with(builtins::register)
        .with(stdlib::register)
        .build()
});

/// A variable of one of these names wins, since workspaces could use it before the function existed.
/// Every new function belongs here.
const WEAKER_THAN_VARIABLES: [&str; 2] = ["read_file", "shortcut"];

pub fn hides_variable(name: &str) -> bool {
    !WEAKER_THAN_VARIABLES.contains(&name) && GLOBALS.names().any(|own| own.as_str() == name)
}
