//! `tenon cache`.

use super::Session;
use crate::base::text::count;
use crate::base::units::Size;
use crate::base::{Context, Result};
use crate::store::eviction::{Limit, Sweep};
use crate::store::inventory::{self, Kind, Tally};
use crate::store::{Root, disk};
use crate::ui::{self, CAUTION, GOOD};
use crate::workspace::Config;
use crate::workspace::config::Place;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Measure, shrink or check the local cache
    #[command(subcommand)]
    Cache(Action),
}

#[derive(clap::Subcommand)]
pub enum Action {
    /// Show how much it holds
    Stats {
        /// Print JSON, with sizes in bytes
        #[arg(long)]
        json: bool,
    },
    /// Remove what was least recently used, until it fits its limit
    Gc {
        /// The size to shrink it to, such as 2GB, instead of `max_size`
        #[arg(long, value_name = "SIZE")]
        max_size: Option<Size>,
    },
    /// Read all of it, and remove whatever is damaged
    Verify,
}

pub fn run(Command::Cache(action): Command, session: &Session) -> Result<()> {
    let store = session.store()?;
    match action {
        Action::Stats { json } => stats(&store, configured_limit(session)?, json),
        Action::Gc { max_size } => {
            collect(&store, max_size.map_or_else(|| configured_limit(session), Ok)?);
            Ok(())
        }
        Action::Verify => verify(&store),
    }
}

fn configured_limit(session: &Session) -> Result<Size> {
    let config = match Place::find(&session.invocation) {
        Ok(_) => session.configuration()?.1,
        Err(_) => Config::without_workspace(&session.invocation)?,
    };
    Ok(config.cache.max_size())
}

fn stats(store: &Root, limit: Size, json: bool) -> Result<()> {
    let entries = inventory::list(store);
    let [results, blobs] = [Kind::Record, Kind::Blob]
        .map(|kind| Tally::of(entries.iter().filter(|entry| entry.kind == kind)));
    let size = results.room + blobs.room;
    if json {
        return ui::print_lines([serde_json::json!({
            "root": store.path().to_string_lossy(),
            "results": results.files,
            "blobs": blobs.files,
            "size": size,
            "max_size": limit.0,
        })]);
    }
    ui::print_lines([
        format!("root     {}", store.path().display()),
        format!("results  {} ({})", results.files, Size(results.room)),
        format!("blobs    {} ({})", blobs.files, Size(blobs.room)),
        format!("size     {} of {limit}", Size(size)),
    ])
}

fn collect(store: &Root, Size(limit): Size) {
    let Sweep { removed, kept } = Limit::new(store, limit).collect();
    ui::say(&format!("{GOOD} Removed{GOOD:#} {}, and kept {}", describe(removed), describe(kept)));
}

fn verify(store: &Root) -> Result<()> {
    let mut entries = inventory::list(store);
    entries.retain(|entry| entry.kind != Kind::Unfinished);
    let damaged = inventory::damaged(&entries);
    for entry in &damaged {
        let path = entry.path.display();
        disk::remove(&entry.path).context(|| format!("cannot remove the damaged {path}"))?;
        ui::say(&format!("{CAUTION} Removed{CAUTION:#} the damaged {path}"));
    }
    let checked = describe(Tally::of(&entries));
    ui::say(&format!("{GOOD} Checked{GOOD:#} {checked}: {} damaged", damaged.len()));
    Ok(())
}

fn describe(tally: Tally) -> String {
    format!("{} ({})", count(tally.files, "file"), Size(tally.room))
}
