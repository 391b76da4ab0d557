//! Which targets, in any package, may read or write something at a path.
//!
//! The first question loads the whole workspace, so a build asks only when a file is at stake.

use std::collections::BTreeMap;

use crate::base::path;
use crate::graph::NodeRef;
use crate::workspace::Workspace;

/// Targets by their outputs, and by the part of each of their inputs that has no wildcard.
pub type Readers = BTreeMap<String, Vec<NodeRef>>;

impl Workspace {
    /// Those with an input or output that starts at, above or below `place`. A broken package has none.
    pub fn targets_near(&self, place: &str) -> Vec<&NodeRef> {
        let readers = self.readers.get_or_init(|| self.find_readers());
        let above = path::ancestors(place).filter_map(|directory| readers.get(directory));
        let below = readers.range(format!("{place}/")..);
        let below = below.take_while(|(prefix, _)| path::contains(place, prefix));
        above.chain(below.map(|(_, nodes)| nodes)).flatten().collect()
    }

    fn find_readers(&self) -> Readers {
        let mut readers = Readers::new();
        for package in self.load_below("").packages {
            for (position, node) in package.nodes.iter().enumerate() {
                let Some(target) = node.target() else { continue };
                let read = target.inputs.iter().map(|input| input.fixed_prefix());
                for place in read.chain(target.generated_paths().map(String::from)) {
                    readers
                        .entry(place)
                        .or_default()
                        .push(NodeRef { package: package.clone(), position });
                }
            }
        }
        readers
    }
}
