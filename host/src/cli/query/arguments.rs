//! Arguments that stand for a file of more, and flags that turn out to mean nothing.

use crate::base::{Error, Result, text};
use crate::os::Blocking;

/// Replaces each `@FILE` with that file's lines. `@-` is standard input.
pub fn with_files_read<'a>(words: impl IntoIterator<Item = &'a String>) -> Result<Vec<String>> {
    let mut expanded = Vec::new();
    for word in words {
        let bytes = match word.strip_prefix('@') {
            Some("-") => {
                std::io::read_to_string(Blocking(std::io::stdin())).map(String::into_bytes)
            }
            // A directory such as npm's `@scope` may begin a path or a pattern.
            Some(file) if !begins_a_path(word) => std::fs::read(file),
            _ => {
                expanded.push(word.clone());
                continue;
            }
        };
        let bytes = bytes.map_err(|cause| {
            Error::input(format!("cannot read arguments from `{word}`: {cause}"))
        })?;
        let text = text::decode_lossily(&bytes).0;
        expanded.extend(text.lines().filter(|line| !line.trim().is_empty()).map(String::from));
    }
    Ok(expanded)
}

fn begins_a_path(word: &str) -> bool {
    word.split(['/', ':']).next().is_some_and(|first| std::path::Path::new(first).is_dir())
}

/// Buck and Grog accept some flags where they mean nothing. So do we, but not in silence.
pub fn warn_of_unused_flag(flag: &str, when: &str) {
    Error::input(format!("{flag} has no effect {when}")).warn();
}
