//! `tenon clean`.

use super::session::Session;
use crate::base::Result;
use crate::store::{BuildLock, Checkout, clean};
use crate::ui::{self, SUCCESS};

/// Forget all cached results, and leave outputs where they are
///
/// The cache is shared by every workspace on this machine, so all of them build again. To make only
/// some targets run again, use `tenon taint`.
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
    let store = session.store_to_change()?;
    let _lock = (!args.force).then(|| BuildLock::exclusive(&store)).transpose()?;
    if args.expunge {
        clean::expunge(&store)?;
        ui::done(SUCCESS, "Removed", format_args!("the cache in {}", store.path().display()));
    } else {
        clean::forget_results(&store, &Checkout::new(&store, &session.configuration()?.0.path))?;
        ui::done(SUCCESS, "Forgot", format_args!("all results in {}", store.path().display()));
    }
    Ok(())
}
