//! `tenon list`.

use super::completion;
use super::session::Session;
use crate::base::Result;
use crate::graph::{Node, Pattern};
use crate::ui;

/// List targets, aliases and resources
#[derive(clap::Args)]
pub struct Args {
    /// Labels and patterns [default: the current package]
    #[arg(value_name = "PATTERN", add = completion::labels())]
    patterns: Vec<String>,
    /// Keep only one sort of target
    #[arg(long, value_enum, default_value_t, value_name = "TYPE")]
    target_type: TargetType,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
#[value(rename_all = "snake_case")]
pub enum TargetType {
    #[default]
    All,
    Test,
    NoTest,
    BinOutput,
}

impl TargetType {
    /// Give it what an alias stands for, not the alias.
    pub fn admits(self, node: &Node) -> bool {
        match self {
            Self::All => true,
            Self::Test => node.is_test(),
            Self::NoTest => !node.is_test(),
            Self::BinOutput => node.target().is_some_and(|target| target.bin_output().is_some()),
        }
    }
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    session.read(|workspace| {
        let here = &workspace.targets.current_directory;
        let matches = match &args.patterns[..] {
            [] if workspace.packages.get(here)?.is_none_or(|package| package.nodes.is_empty()) => {
                ui::say(&format!(
                    "//{here} has no targets of its own; `tenon list ...` lists those below it"
                ));
                Vec::new()
            }
            [] => workspace.targets.matching(&[Pattern::Package(here.clone())])?,
            words => workspace.targets.select(words)?,
        };
        workspace.targets.check_options()?;
        let filter = workspace.targets.filter();
        let mut labels = Vec::new();
        for matched in &matches {
            let actual = workspace.packages.follow_aliases(&matched.node)?;
            if args.target_type.admits(&actual) && filter.rejection(&actual).is_none() {
                labels.push(&matched.node.label);
            }
        }
        ui::print_lines(labels)
    })
}
