//! What a format or a policy may learn about the workspace.
//!
//! Tenon records every answer that a format gets, and parses again when one would differ. A path that
//! leaves the workspace, by `..`, a leading `/` or a symbolic link, is an error.

use crate::{Result, imports};

/// A file's bytes, or `None` if there is no such file.
pub fn read(path: &str) -> Result<Option<Vec<u8>>> {
    imports::workspace::read(path)
}

/// A file's text, decoded as the BUILD file was, or `None` if there is no such file.
pub fn read_text(path: &str) -> Result<Option<String>> {
    imports::workspace::read_text(path)
}

/// The sorted names in a directory, with a final `/` on those of directories. A directory that does
/// not exist is empty.
pub fn list_directory(path: &str) -> Result<Vec<String>> {
    imports::workspace::list_directory(path)
}

/// The files that `patterns` match, sorted. Patterns and results are relative to `directory`, and
/// follow the rules of a target's `inputs`.
///
/// ```
/// # let host = tenon_sdk::testing::Host::new();
/// # host.write("app/src/main.c", "").write("app/src/old.c", "").write("app/notes.md", "");
/// let sources = tenon_sdk::workspace::glob("app", &["**/*.c", "!src/old.c"])?;
/// assert_eq!(sources, ["src/main.c"]);
/// # Ok::<(), tenon_sdk::Error>(())
/// ```
pub fn glob(directory: &str, patterns: &[impl AsRef<str>]) -> Result<Vec<String>> {
    let patterns: Vec<String> = patterns.iter().map(|pattern| pattern.as_ref().into()).collect();
    imports::workspace::glob(directory, &patterns)
}

/// The sorted names that [`variable`] knows: those of the configuration's environment, and
/// `TENON_OS`, `TENON_ARCH`, `TENON_PLATFORM`, `TENON_PLATFORM_TAGS` (joined by commas),
/// `TENON_WORKSPACE_ROOT`, `TENON_GIT_HASH` and `TENON_ENV_FILE`, each also spelt `GROG_`.
pub fn variable_names() -> Vec<String> {
    imports::workspace::variable_names()
}

/// A variable's value. Ask only for those that the file uses: `TENON_GIT_HASH` changes with every
/// commit, and the file is then parsed again.
pub fn variable(name: &str) -> Option<String> {
    imports::workspace::variable(name)
}

/// What `-Dname=value` gave on the command line, if anything. Declare the option in the result.
pub fn option_value(name: &str) -> Option<String> {
    imports::workspace::option_value(name)
}
