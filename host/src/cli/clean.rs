//! `tenon clean`.

use super::Session;
use crate::base::Result;
use crate::store::{BuildLock, Checkout};
use crate::ui::{self, GOOD};

/// Forget all cached results, so that everything runs again; outputs stay where they are
#[derive(clap::Args)]
pub struct Args {
    /// Remove the whole cache: stored files, compiled plugins and every checkout's state
    #[arg(short, long)]
    expunge: bool,
    /// Go ahead even while builds are using the cache
    #[arg(short, long)]
    force: bool,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let store = session.store()?;
    let _lock = (!args.force).then(|| BuildLock::exclusive(&store)).transpose()?;
    if args.expunge {
        store.expunge()?;
        ui::say(&format!("{GOOD} Removed{GOOD:#} the cache in {}", store.path().display()));
    } else {
        store.clean(&Checkout::new(&store, &session.configuration()?.0.root))?;
        ui::say(&format!("{GOOD}  Forgot{GOOD:#} all results in {}", store.path().display()));
    }
    Ok(())
}
