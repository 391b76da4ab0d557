//! Declares a file group for each member's sources, so that a target's key can cover the sources of
//! every member that its package depends on.

use std::collections::BTreeSet;

use tenon_sdk::Value;

use crate::{label, strongly_connected_components};

/// A group for each member that another uses. It depends on the groups of the members that it uses.
pub struct SourceGroups<'a> {
    name: &'a str,
    directories: Vec<&'a str>,
    edges: &'a [Vec<usize>],
    is_used: Vec<bool>,
    /// The members that each is in a cycle with, itself included. The first stands for them all.
    cycles: Vec<Vec<usize>>,
}

impl<'a> SourceGroups<'a> {
    /// `edges` has the positions of the members that each member uses.
    pub fn new(name: &'a str, directories: Vec<&'a str>, edges: &'a [Vec<usize>]) -> Self {
        let (mut is_used, mut cycles) = (vec![false; edges.len()], vec![Vec::new(); edges.len()]);
        edges.iter().flatten().for_each(|member| is_used[*member] = true);
        for component in strongly_connected_components(edges) {
            component.iter().for_each(|member| cycles[*member].clone_from(&component));
        }
        Self { name, directories, edges, is_used, cycles }
    }

    /// The labels of the groups that a target of `member` depends on.
    pub fn used_by(&self, member: usize) -> Vec<String> {
        self.labels(self.edges[member].iter().copied())
    }

    /// Whether its group holds other members' files too.
    pub fn is_in_cycle(&self, member: usize) -> bool {
        self.cycles[member].len() > 1
    }

    /// The group that `member` declares, if any. `inputs` gives a member's, written from the root.
    pub fn declare(&self, member: usize, inputs: impl Fn(usize) -> Vec<String>) -> Option<Value> {
        let cycle = &self.cycles[member];
        if !self.is_used[member] || cycle[0] != member {
            return None;
        }
        let used = cycle.iter().flat_map(|it| &self.edges[*it]).filter(|it| !cycle.contains(it));
        let group = Value::map()
            .with("name", self.name)
            .with("type", "filegroup")
            .with("manual", true)
            .with("inputs", cycle.iter().flat_map(|it| inputs(*it)).collect::<Value>())
            .with("dependencies", self.labels(used.copied()));
        Some(group)
    }

    /// The labels of these members' groups.
    pub fn labels(&self, members: impl Iterator<Item = usize>) -> Vec<String> {
        let firsts = BTreeSet::from_iter(members.map(|member| self.cycles[member][0]));
        firsts.into_iter().map(|member| label(self.directories[member], self.name)).collect()
    }
}
