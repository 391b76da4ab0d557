//! The chain of dependencies that took longest, which no number of jobs could shorten.

use std::time::Duration;

use super::console::say;
use super::style::{DIM, elapsed};
use crate::build::{Outcome, Summary};
use crate::graph::{Graph, NodeId};

pub fn print(graph: &Graph, summary: &Summary) {
    let mut own = vec![Duration::ZERO; graph.len()];
    for Outcome { id, duration, .. } in &summary.outcomes {
        own[id.index()] = *duration;
    }
    let mut total = own.clone();
    let slowest = |ids: &mut dyn Iterator<Item = NodeId>, total: &[Duration]| {
        ids.max_by_key(|id| total[id.index()])
    };
    for id in graph.ids() {
        let before = slowest(&mut graph.dependencies(id), &total).map(|id| total[id.index()]);
        total[id.index()] += before.unwrap_or_default();
    }
    let Some(last) = slowest(&mut graph.ids(), &total) else { return };
    let chain =
        std::iter::successors(Some(last), |id| slowest(&mut graph.dependencies(*id), &total));
    // Steps too short to matter would bury the ones that do.
    let mut steps: Vec<_> =
        chain.filter(|id| own[id.index()] * 50 >= total[last.index()]).collect();
    steps.reverse();
    if !steps.is_empty() {
        let show = |id: &NodeId| format!("{} ({})", graph.label(*id), elapsed(own[id.index()]));
        let steps = steps.iter().map(show).collect::<Vec<_>>().join(" -> ");
        say(&format!("{DIM}critical path, {}: {steps}{DIM:#}", elapsed(total[last.index()])));
    }
}
