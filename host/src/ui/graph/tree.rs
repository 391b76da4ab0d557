//! Draws a graph as an indented tree. Each branch is drawn once and indentation is bounded, so the
//! text grows no faster than the graph.

use std::collections::VecDeque;

use crate::base::Set;
use crate::graph::{Graph, NodeId};
use crate::ui::style::sanitize;

/// A branch that is deeper starts again at the margin.
const DEEPEST: usize = 40;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Item<'a> {
    Node(NodeId),
    File(&'a str),
}

pub fn draw<'a>(
    graph: &Graph,
    roots: Vec<Item<'a>>,
    children: impl Fn(Item<'a>) -> Vec<Item<'a>>,
) -> Vec<String> {
    let (mut lines, mut drawn) = (Vec::new(), Set::default());
    // Each root, and whether it goes on from a branch that was too deep.
    let mut roots: VecDeque<_> = roots.into_iter().map(|root| (root, false)).collect();
    while let Some((root, is_continuation)) = roots.pop_front() {
        if is_continuation {
            drawn.remove(&root);
        }
        // At each level, the siblings that are still to come.
        let mut levels = vec![vec![root].into_iter()];
        while let Some(level) = levels.last_mut() {
            let Some(item) = level.next() else {
                levels.pop();
                continue;
            };
            let mut line =
                margin(&levels.iter().skip(1).map(|level| level.len() > 0).collect::<Vec<_>>());
            line += &match item {
                Item::Node(id) => graph.label(id).to_string(),
                Item::File(path) => sanitize(path),
            };
            let is_new = !drawn.contains(&item);
            match is_new.then(|| children(item)) {
                None => line += " (*)",
                Some(children) if children.is_empty() => {}
                Some(children) => {
                    drawn.insert(item);
                    if levels.len() > DEEPEST {
                        line += " (continued below)";
                        roots.push_back((item, true));
                    } else {
                        levels.push(children.into_iter());
                    }
                }
            }
            lines.push(line);
        }
    }
    lines
}

/// The lines to the left of an item, given whether more siblings follow at each level.
fn margin(more_follow: &[bool]) -> String {
    let Some((own, outer)) = more_follow.split_last() else { return String::new() };
    let outer = outer.iter().map(|more| if *more { "│   " } else { "    " });
    outer.chain([if *own { "├── " } else { "└── " }]).collect()
}
