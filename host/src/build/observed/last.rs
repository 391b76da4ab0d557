//! What a checkout remembers of the last observation of each target, whether the command passed or not.

use serde::{Deserialize, Serialize};

use super::facts::{Fact, Observation};
use crate::base::Digest;
use crate::graph::Label;
use crate::store::{Memo, Table};

/// All that a no-op reads. The facts themselves are kept apart.
#[derive(PartialEq, Serialize, Deserialize)]
pub struct LastObservation {
    /// The key of the path sets that it belongs among.
    pub key: Digest,
    /// As [`Observation::digests`] gives them.
    pub digests: [Digest; 2],
}

impl LastObservation {
    pub fn of(memo: &Memo, label: &Label) -> Option<Self> {
        memo.get(Table::LastObservation, label.as_str())
    }

    pub fn inside(&self, memo: &Memo, label: &Label) -> Option<Vec<Fact>> {
        memo.get(Table::FactsInside, label.as_str())
            .filter(|facts| Digest::of_value(facts) == self.digests[0])
    }

    pub fn outside(&self, memo: &Memo) -> Option<Vec<Fact>> {
        memo.get(Table::FactsOutside, &self.digests[1].hex())
    }
}

pub fn observation(memo: &Memo, label: &Label) -> Option<Observation> {
    let last = LastObservation::of(memo, label)?;
    Some(Observation { inside: last.inside(memo, label)?, outside: last.outside(memo)? })
}

pub fn save(memo: &Memo, label: &Label, key: Digest, observation: &Observation) {
    let last = LastObservation { key, digests: observation.digests() };
    memo.put(Table::FactsInside, label.as_str(), &observation.inside);
    if last.outside(memo).is_none() {
        memo.put(Table::FactsOutside, &last.digests[1].hex(), &observation.outside);
    }
    memo.put(Table::LastObservation, label.as_str(), &last);
}
