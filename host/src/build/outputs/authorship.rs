//! What a checkout remembers about who wrote the files in a target's outputs.

use serde::{Deserialize, Serialize};

use crate::base::Digest;
use crate::graph::Label;
use crate::store::{Memo, Table};

/// Where the last record misleads about a target's outputs. Content is given by its digest.
#[derive(Default, PartialEq, Serialize, Deserialize)]
pub struct Authorship {
    /// The command's, though not in the record: what a failed run or an older result left.
    pub own: Vec<Digest>,
    /// In the record, but only because it lay among outputs that were not cleared.
    pub foreign: Vec<Digest>,
}

impl Authorship {
    pub fn of(memo: &Memo, label: &Label) -> Self {
        memo.get(Table::Authorship, label.as_str()).unwrap_or_default()
    }

    pub fn update(memo: &Memo, label: &Label, change: impl FnOnce(&mut Self)) {
        let mut changed = Self::of(memo, label);
        change(&mut changed);
        if changed != Self::of(memo, label) {
            memo.put(Table::Authorship, label.as_str(), &changed);
        }
    }
}
