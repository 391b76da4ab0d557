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
