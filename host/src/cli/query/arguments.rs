//! What several of these commands take.

use crate::base::{Error, Result, notice, text};
use crate::cli::list::TargetType;
use crate::graph::{Graph, NodeId};
use crate::query::walk;
use crate::ui;
use crate::workspace::select::Filter;

#[derive(clap::Args)]
pub struct Sort {
    /// Keep only one sort of target
    #[arg(long, value_enum, default_value_t, value_name = "TYPE")]
    target_type: TargetType,
}

impl Sort {
    /// Whether a node is of this sort and passes `filter`. An alias is judged by what it stands for.
    pub fn admits(&self, filter: &Filter, graph: &Graph, id: NodeId) -> bool {
        let actual = graph.node(graph.actual(id));
        self.target_type.admits(actual) && filter.objection(actual).is_none()
    }

    /// Prints the labels of the nodes that it admits, sorted.
    pub fn print(
        &self,
        filter: &Filter,
        graph: &Graph,
        nodes: impl IntoIterator<Item = NodeId>,
    ) -> Result<()> {
        print_labels(graph, nodes.into_iter().filter(|id| self.admits(filter, graph, *id)))
    }
}

pub fn print_labels(graph: &Graph, nodes: impl IntoIterator<Item = NodeId>) -> Result<()> {
    ui::print_lines(walk::by_label(graph, nodes).into_iter().map(|id| graph.label(id)))
}

/// Replaces each `@FILE` with that file's lines. `@-` is standard input.
pub fn with_files_read<'a>(words: impl IntoIterator<Item = &'a String>) -> Result<Vec<String>> {
    let mut expanded = Vec::new();
    for word in words {
        let bytes = match word.strip_prefix('@') {
            Some("-") => std::io::read_to_string(std::io::stdin()).map(String::into_bytes),
            // A directory such as npm's `@scope` may begin a path or a pattern.
            Some(file) if !begins_a_path(word) => std::fs::read(file),
            _ => {
                expanded.push(word.clone());
                continue;
            }
        };
        let bytes = bytes.map_err(|cause| {
            Error::input(format!("cannot read arguments from `{word}`: {cause}"))
        })?;
        let text = text::decode_lossily(&bytes).0;
        expanded.extend(text.lines().filter(|line| !line.trim().is_empty()).map(String::from));
    }
    Ok(expanded)
}

fn begins_a_path(word: &str) -> bool {
    word.split(['/', ':']).next().is_some_and(|first| std::path::Path::new(first).is_dir())
}

/// Buck and Grog accept some flags where they mean nothing. So do we, but not in silence.
pub fn warn_of_idle_flag(flag: &str, when: &str) {
    notice::warn(Error::input(format!("{flag} has no effect {when}")));
}
