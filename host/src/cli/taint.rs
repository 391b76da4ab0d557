//! `tenon taint`.

use super::completion;
use super::session::Session;
use crate::base::text::count;
use crate::base::{Error, Result, Set};
use crate::build;
use crate::ui::{self, SUCCESS};

/// Make targets run in this checkout, whatever is cached, until they next succeed
#[derive(clap::Args)]
pub struct Args {
    /// Labels and patterns
    #[arg(required = true, value_name = "PATTERN", add = completion::labels())]
    patterns: Vec<String>,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    session.store_to_change()?;
    let (workspace, _lock) = session.locked_workspace(|_, _| Ok(()))?;
    let filter = workspace.targets.filter();
    let (mut tainted, mut rejections) = (Set::default(), Vec::new());
    for matched in workspace.targets.select(&args.patterns)? {
        let node = workspace.packages.follow_aliases(&matched.node)?;
        let resource = || node.target().is_none().then(|| "is a resource".into());
        match filter.rejection(&node).or_else(resource) {
            Some(rejection) => rejections.push(format!("{} {rejection}", node.label)),
            None if tainted.insert(node.label.clone()) => {
                build::taint(workspace.files.memo(), &node.label)
            }
            None => {}
        }
    }
    if tainted.is_empty() {
        let error = Error::input("no target is selected");
        return Err(error.with_hints(rejections.into_iter().take(5)));
    }
    workspace.save();
    ui::done(SUCCESS, "Tainted", count(tainted.len(), "target"));
    Ok(())
}
