//! `tenon logs`.

use std::fs::File;
use std::io::{Cursor, Read};

use super::completion;
use super::session::Session;
use crate::base::{Context, Error, Result};
use crate::build::logs::{self, FoundLog};
use crate::store::disk;
use crate::ui;

/// Print what a target's command printed when it made the current result, or last failed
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
    let node = workspace.packages.follow_aliases(&matched.node)?;
    let log: Box<dyn Read> = match logs::find(&workspace, &node)? {
        FoundLog::File(path) if args.path_only => return ui::print_lines([path.display()]),
        FoundLog::Bytes(_) if args.path_only && workspace.store.is_read_only => {
            return Err(Error::failed("the log is only in the cache")
                .hint("leave out `--path-only`, or pass `--trust`"));
        }
        FoundLog::Bytes(bytes) if args.path_only => {
            let path = workspace.checkout.log(&node.label).with_extension("cached-log");
            disk::write_atomically(&path, &bytes)
                .context(|| format!("cannot write {}", path.display()))?;
            return ui::print_lines([path.display()]);
        }
        FoundLog::File(path) => {
            Box::new(File::open(&path).context(|| format!("cannot read {}", path.display()))?)
        }
        FoundLog::Bytes(bytes) => Box::new(Cursor::new(bytes)),
    };
    ui::print_log(log)
}
