//! `tenon logs`.

use std::fs::File;

use super::completion;
use super::session::Session;
use crate::base::{Context, Error, Result};
use crate::store::disk;
use crate::{build, ui};

/// Print what a target's command printed when it last ran here
#[derive(clap::Args)]
pub struct Args {
    /// The target or resource
    #[arg(add = completion::labels())]
    label: String,
    /// Print the log's path instead
    #[arg(short, long)]
    path_only: bool,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let workspace = session.workspace_or_partial()?;
    let [matched] = &workspace.targets.select(std::slice::from_ref(&args.label))?[..] else {
        return Err(Error::input(format!("`{}` is more than one target", args.label))
            .hint(format!("name one of those that `tenon list {}` shows", args.label)));
    };
    let label = &workspace.packages.follow_aliases(&matched.node)?.label;
    let path = workspace.checkout.log(label);
    // A store that came with the checkout could hold a link to any file.
    if !path.symlink_metadata().is_ok_and(|log| log.is_file()) {
        if workspace.store.is_read_only || !build::has_run(workspace.files.memo(), label) {
            return Err(Error::failed(format!(
                "{label} has no log, since it has not run in this checkout"
            ))
            .hint(format!("`tenon taint {label}` makes it run even if it is cached")));
        }
        // A command that prints nothing leaves no file.
        let create = || File::options().append(true).create(true).open(&path);
        disk::creating(disk::parent(&path), create)
            .context(|| format!("cannot write {}", path.display()))?;
    }
    if args.path_only {
        return ui::print_lines([path.display()]);
    }
    let mut log = File::open(&path).context(|| format!("cannot read {}", path.display()))?;
    ui::print(|out| std::io::copy(&mut log, out).map(drop))
}
