//! The SDK's side of the contract in `wit/`, compiled only into a component.
//!
//! A component must export only the roles that it plays, so each role is generated from a world of
//! its own. [`plugin!`](crate::plugin) expands the export macro of each role that it is given, and
//! the linker merges their worlds.

pub mod exports;
pub(crate) mod imports;

use crate::{Error, Location, Output, Snapshot};

mod bindings {
    wit_bindgen::generate!({
        path: "wit",
        inline: "
            package tenon:sdk;
            world imports {
                import tenon:plugin/host@1.1.0;
                import tenon:plugin/workspace@1.1.0;
                import tenon:plugin/probes@1.1.0;
                import tenon:plugin/disk@1.1.0;
                import tenon:plugin/blobs@1.1.0;
                import tenon:plugin/programs@1.1.0;
                import tenon:plugin/target@1.1.0;
            }
        ",
        generate_all,
        generate_unused_types: true,
    });
}

pub use bindings::tenon::plugin::types;

impl From<Error> for types::Diagnostic {
    fn from(Error { message, location, hints }: Error) -> Self {
        let location =
            location.map(|Location { file, line, column }| types::Location { file, line, column });
        Self { message, location, hints }
    }
}

/// Not a `From`: a diagnostic is a `std::error::Error`, and that conversion keeps only the text.
fn error(types::Diagnostic { message, location, hints }: types::Diagnostic) -> Error {
    let location =
        location.map(|types::Location { file, line, column }| Location { file, line, column });
    Error { message, location, hints }
}

impl From<types::Output> for Output {
    fn from(types::Output { kind, id, place }: types::Output) -> Self {
        Self { kind, id, place }
    }
}

impl From<types::Snapshot> for Snapshot {
    fn from(types::Snapshot { identity, manifest, blobs }: types::Snapshot) -> Self {
        Self { identity, manifest, blobs }
    }
}

impl From<Snapshot> for types::Snapshot {
    fn from(Snapshot { identity, manifest, blobs }: Snapshot) -> Self {
        Self { identity, manifest, blobs }
    }
}
