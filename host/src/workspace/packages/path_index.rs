//! Which targets, in any package, may read or write something at a path.

use std::collections::BTreeMap;

use super::loader::PackageLoader;
use crate::base::path;
use crate::graph::{NodeRef, Package};

/// Targets by their outputs, and by the part of each of their inputs that has no wildcard.
pub struct PathIndex(BTreeMap<String, Vec<NodeRef>>);

impl PathIndex {
    /// Loads the whole workspace. A broken package is left out.
    pub fn new(packages: &PackageLoader) -> Self {
        let mut index = BTreeMap::<_, Vec<_>>::new();
        for node in packages.load_below("").packages.iter().flat_map(Package::node_refs) {
            let Some(target) = node.target() else { continue };
            let read = target.inputs.iter().map(|input| input.fixed_prefix());
            for place in read.chain(target.generated_paths().map(String::from)) {
                index.entry(place).or_default().push(node.clone());
            }
        }
        Self(index)
    }

    /// Those with an input or output that starts at, above or below `place`.
    pub fn targets_near(&self, place: &str) -> Vec<&NodeRef> {
        let above = path::ancestors(place).filter_map(|directory| self.0.get(directory));
        let below = self.0.range(format!("{place}/")..);
        let below = below.take_while(|(prefix, _)| path::contains(place, prefix));
        above.chain(below.map(|(_, nodes)| nodes)).flatten().collect()
    }
}
