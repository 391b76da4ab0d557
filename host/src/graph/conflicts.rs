//! Finds targets whose outputs occupy the same place.

use std::collections::BTreeMap;

use super::dag::{Graph, NodeId};
use super::output::{Claim, Output};
use crate::base::{Error, Map, Result, Set, path};

/// The targets that write where one of their own dependencies has written.
///
/// Grog allows that, since the order is certain. Clearing such a target's outputs would destroy
/// what it builds on.
#[derive(Default)]
pub struct Overlaps(Set<NodeId>);

type Owner<'g> = (NodeId, &'g Output);

impl Overlaps {
    /// Compares the targets that are `considered`. An overlap between unordered ones is an error.
    pub fn find(graph: &Graph, considered: impl Fn(NodeId) -> bool) -> Result<Self> {
        let (selective, owners): (Vec<Owner>, Vec<Owner>) = graph
            .targets()
            .filter(|(id, _)| considered(*id))
            .flat_map(|(id, target)| target.outputs.iter().map(move |output| (id, output)))
            .filter(|(_, output)| !output.is_read_only())
            .partition(|(_, output)| output.selection.is_some());
        // The latest owner of each place stands for the earlier ones, which it depends on.
        let mut places: Map<(&str, &str), Owner> = Map::default();
        places.reserve(owners.len());
        let mut overlaps = Self::default();
        for &owner in &owners {
            let place = match &owner.1.claim {
                Claim::Path(path) => ("", path.as_str()),
                Claim::Name { plugin, name } => (plugin.as_str(), name.as_str()),
            };
            if let Some(earlier) = places.insert(place, owner) {
                overlaps.check(graph, earlier, owner)?;
            }
        }
        for &owner in &owners {
            let above =
                owner.1.claim.path().into_iter().flat_map(|own| path::ancestors(own).skip(1));
            for &outer in above.filter_map(|directory| places.get(&("", directory))) {
                overlaps.check(graph, outer, owner)?;
            }
        }
        if !selective.is_empty() {
            overlaps.check_selections(graph, &selective, &owners)?;
        }
        Ok(overlaps)
    }

    /// Compares each output that owns part of a directory with all whose places are above or below its own.
    fn check_selections(
        &mut self,
        graph: &Graph,
        selective: &[Owner],
        whole: &[Owner],
    ) -> Result<()> {
        let mut by_place = BTreeMap::<&str, Vec<Owner>>::new();
        for &owner in selective.iter().chain(whole) {
            owner
                .1
                .claim
                .path()
                .into_iter()
                .for_each(|it| by_place.entry(it).or_default().push(owner));
        }
        for (place, owners) in &by_place {
            let above =
                || path::ancestors(place).skip(1).filter_map(|it| by_place.get(it)).flatten();
            for (position, &owner) in owners.iter().enumerate() {
                for &other in above().chain(&owners[..position]) {
                    if owner.0 != other.0
                        && (owner.1.selection.is_some() || other.1.selection.is_some())
                        && let (Some(a), Some(b)) = (owner.1.selector()?, other.1.selector()?)
                        && a.overlaps(&b)
                    {
                        self.check(graph, other, owner)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn check(&mut self, graph: &Graph, a: Owner, b: Owner) -> Result<()> {
        if a.0 == b.0 || a.1.is_source && b.1.is_source {
            return Ok(());
        }
        let depends = |from, to| graph.transitive_dependencies(from).any(|id| id == to);
        let describe = |(id, output): Owner| format!("`{}` of {}", output.name(), graph.label(id));
        let overlap = |first: Owner, second: Owner| {
            Error::input(format!("the output {} overlaps {}", describe(second), describe(first)))
                .at(graph.node(second.0).location.clone())
                .hint(format!("the other is declared at {}", graph.node(first.0).location))
        };
        let Some((first, second)) = [(a, b), (b, a)].into_iter().find(|(a, b)| depends(b.0, a.0))
        else {
            return Err(overlap(a, b).hint("give each target outputs of its own"));
        };
        if !second.1.is_source {
            self.0.insert(second.0);
            overlap(first, second).hint("each undoes the other's work in every build").warn();
        }
        Ok(())
    }

    pub fn contains(&self, id: NodeId) -> bool {
        self.0.contains(&id)
    }
}
