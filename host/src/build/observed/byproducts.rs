//! The files that observed commands have left in the workspace without declaring them.
//!
//! To its maker such a file is as good as absent, or no command with a cache of its own could ever be
//! up to date. That ends as soon as anyone else writes to it.

use serde::{Deserialize, Serialize};

use crate::exec::observe::PathState;
use crate::graph::Label;
use crate::store::{Memo, Table};

#[derive(Serialize, Deserialize)]
struct Byproduct {
    maker: Label,
    version: Version,
}

#[derive(PartialEq, Serialize, Deserialize)]
enum Version {
    File([i64; 4]),
    Other(PathState),
}

impl From<PathState> for Version {
    fn from(state: PathState) -> Self {
        match state {
            PathState::File { version, .. } => Self::File(version),
            other => Self::Other(other),
        }
    }
}

pub fn note(memo: &Memo, path: &str, maker: &Label, state: PathState) {
    memo.put(Table::Byproduct, path, &Byproduct { maker: maker.clone(), version: state.into() });
}

/// `state` is asked for only if some command has made something there.
pub fn maker(memo: &Memo, path: &str, state: impl FnOnce() -> PathState) -> Option<Label> {
    let byproduct: Byproduct = memo.get(Table::Byproduct, path)?;
    (byproduct.version == state().into()).then_some(byproduct.maker)
}
