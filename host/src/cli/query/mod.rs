//! The commands that ask about the graph.

mod arguments;
mod changes;
mod deps;
mod explain_changes;
mod expression;
mod graph;
mod listing;
mod owners;
mod targets;

use super::session::Session;
use crate::base::Result;

#[derive(clap::Subcommand)]
#[command(defer = true)]
pub enum Command {
    Targets(targets::Args),
    Query(expression::Args),
    /// List what a target depends on
    Deps(deps::Args),
    /// List what depends on a target
    Rdeps(deps::Args),
    Owners(owners::Args),
    Changes(changes::Args),
    ExplainChanges(explain_changes::Args),
    Graph(graph::Args),
}

pub fn run(command: Command, session: &Session) -> Result<()> {
    session.read(|workspace| match &command {
        Command::Targets(args) => targets::run(args, workspace),
        Command::Query(args) => expression::run(args, workspace),
        Command::Deps(args) => deps::dependencies(args, workspace),
        Command::Rdeps(args) => deps::dependents(args, workspace),
        Command::Owners(args) => owners::run(args, workspace),
        Command::Changes(args) => changes::run(args, workspace),
        Command::ExplainChanges(args) => explain_changes::run(args, workspace),
        Command::Graph(args) => graph::run(args, workspace),
    })
}
