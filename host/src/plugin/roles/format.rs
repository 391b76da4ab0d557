//! The format role: has a plugin parse one BUILD file.

use crate::base::error::Fault;
use crate::base::value::Value;
use crate::base::{Error, Result};
use crate::plugin::convert;
use crate::plugin::imports::{Call, FormatHost};
use crate::plugin::instance::exported;
use crate::plugin::invoke::Plugin;

impl Plugin {
    /// What a BUILD file declares, or null if it is not a BUILD file after all.
    pub fn parse(&self, path: &str, text: &str, host: &dyn FormatHost) -> Result<Value> {
        self.invoke(Call::Parse(host), |it| {
            exported(&it.format)?.call_parse(&mut it.store, path, text)
        })
        .and_then(|parsed| {
            parsed.map_err(|mistake| hint_on_no_break_space(mistake.into(), path, text))
        })
        .and_then(|document| convert::from_document(document).map_err(|error| self.failure(error)))
        .map_err(|error| error.in_file(path).with_fault(Fault::Input))
    }
}

/// Text that was pasted from a page may hold no-break spaces, which no message can show.
fn hint_on_no_break_space(error: Error, path: &str, text: &str) -> Error {
    let here = error.location.as_ref().filter(|at| at.file.is_empty() || at.file == path);
    let is_to_blame = here.is_some_and(|at| {
        let line = text.lines().nth((at.line as usize).wrapping_sub(1)).unwrap_or_default();
        // A parser may take it for a word, and stumble over what follows.
        let columns = at.column.saturating_sub(1)..=at.column;
        (1..).zip(line.chars()).any(|(column, c)| c == '\u{a0}' && columns.contains(&column))
    });
    if is_to_blame {
        error.hint("there is a no-break space here: type the spaces again")
    } else {
        error
    }
}
