//! The role of turning a BUILD file into what it declares.

use crate::{Result, Value};

/// A syntax for BUILD files. See the [crate's front page](crate) for an example.
pub trait Format {
    /// The file names that this parses. `*` stands for any run of characters.
    const FILES: &[&str];

    /// Target fields of this format's own, which Tenon keeps as they are for queries.
    const FIELDS: &[&str] = &[];

    /// Parses the file at `path`. `text` has no byte-order mark, and `\n` ends its lines.
    ///
    /// The result has the shape of a `BUILD.yaml`: a map with any of `targets`, `aliases`,
    /// `resources`, `options` and `default_platforms`. Tenon checks every field, so pass on what the
    /// user wrote, with its lines. Return [`Value::NULL`] if this is not a BUILD file after all.
    ///
    /// Tenon remembers the result until the plugin, its settings, the file, or an answer from
    /// [`workspace`](crate::workspace) or [`host`](crate::host) has changed.
    fn parse(path: &str, text: &str) -> Result<Value>;
}
