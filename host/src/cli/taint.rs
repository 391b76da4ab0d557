//! `tenon taint`.

use super::{Session, completion};
use crate::base::text::count;
use crate::base::{Error, Result, Set};
use crate::ui::{self, GOOD};

/// Make targets run in this checkout, whatever is cached, until they next succeed
#[derive(clap::Args)]
pub struct Args {
    /// Labels and patterns
    #[arg(required = true, value_name = "PATTERN", add = completion::labels())]
    patterns: Vec<String>,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let (workspace, _lock) = session.locked_workspace()?;
    let filter = workspace.filter();
    let mut tainted = Set::default();
    for matched in workspace.select(&args.patterns)? {
        let node = workspace.follow_aliases(&matched.node)?;
        if node.target().is_some()
            && filter.objection(&node).is_none()
            && tainted.insert(node.label.clone())
        {
            crate::build::taint(&workspace, &node.label);
        }
    }
    if tainted.is_empty() {
        return Err(Error::input("no target is selected"));
    }
    workspace.save();
    ui::say(&format!("{GOOD} Tainted{GOOD:#} {}", count(tainted.len(), "target")));
    Ok(())
}
