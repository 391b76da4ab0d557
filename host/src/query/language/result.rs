//! The value of a query: nodes and files.

use crate::base::Set;
use crate::query::walk::Nodes;

/// The value of an expression.
#[derive(Clone, Default)]
pub struct QueryResult {
    pub nodes: Nodes,
    pub files: Set<String>,
}

impl QueryResult {
    pub fn add(&mut self, other: &Self) {
        self.nodes.extend(&other.nodes);
        self.files.extend(other.files.iter().cloned());
    }
}

impl From<Nodes> for QueryResult {
    fn from(nodes: Nodes) -> Self {
        Self { nodes, files: Set::default() }
    }
}
