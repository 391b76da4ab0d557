//! The file and line that a member or an expression came from, and how an error gets them.

use tenon_sdk::Error;

use crate::uri;

/// A line of a file.
#[derive(Clone, Copy)]
pub struct Location<'a> {
    pub file: &'a str,
    pub line: u32,
}

impl Location<'_> {
    /// For members that the standard library creates.
    pub const BUILT_IN: Location<'static> = Location { file: uri::BASE, line: 0 };

    /// Adds this location to `error`. The first line of user code becomes the error's location, and
    /// the first in each further file is added to its message.
    pub fn annotate(self, mut error: Error) -> Error {
        let Self { file, line } = self;
        match &error.location {
            _ if uri::is_built_in(file) => {}
            None => return error.in_file(file).at(line),
            Some(location) => {
                let note = format!("\n  reached from {file}:");
                if location.file != file && !error.message.contains(&note) {
                    error.message += &format!("{note}{line}");
                }
            }
        }
        error
    }
}
