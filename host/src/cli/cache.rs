//! `tenon cache`.

use super::session::Session;
use crate::base::text::count;
use crate::base::units::Size;
use crate::base::{Context, Result};
use crate::store::eviction::{Eviction, Evictor};
use crate::store::inventory::{self, Kind, Usage};
use crate::store::{Store, compiled_plugins, disk};
use crate::ui::{self, SUCCESS, WARNING};

/// Measure, shrink or check the local cache
#[derive(clap::Subcommand)]
pub enum Command {
    /// Show how much it holds
    Stats {
        /// Print JSON, with sizes in bytes
        #[arg(long)]
        json: bool,
    },
    /// Remove what was least recently used, until it fits its limit, and unused compiled plugins
    Gc {
        /// The size to shrink it to, such as 2GB, instead of `max_size`
        #[arg(long, value_name = "SIZE")]
        max_size: Option<Size>,
    },
    /// Read all of it, and remove whatever is damaged
    Verify,
}

pub fn run(command: Command, session: &Session) -> Result<()> {
    let (base, config) = session.configuration_anywhere()?;
    let limit = config.cache.max_size();
    match command {
        Command::Stats { json } => stats(&config.store(&base)?, limit, json),
        Command::Gc { max_size } => {
            session.store_to_change().map(|store| gc(&store, max_size.unwrap_or(limit)))
        }
        Command::Verify => verify(&session.store_to_change()?),
    }
}

fn stats(store: &Store, limit: Size, json: bool) -> Result<()> {
    let entries = inventory::list(store);
    let [results, blobs] = [Kind::Record, Kind::Blob]
        .map(|kind| Usage::of(entries.iter().filter(|entry| entry.kind == kind)));
    let size = results.size + blobs.size;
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
        format!("results  {} ({})", results.files, Size(results.size)),
        format!("blobs    {} ({})", blobs.files, Size(blobs.size)),
        format!("size     {} of {limit}", Size(size)),
    ])
}

fn gc(store: &Store, Size(limit): Size) {
    let Eviction { removed, kept } = Evictor::new(store, limit).evict_now();
    let (removed, kept) = (describe(removed), describe(kept));
    ui::done(SUCCESS, "Removed", format_args!("{removed}, and kept {kept}"));
    let code = compiled_plugins::remove_unused(&store.compiled_plugins);
    if code.files > 0 {
        ui::done(SUCCESS, "Removed", format_args!("{} of compiled plugins", describe(code)));
    }
}

fn verify(store: &Store) -> Result<()> {
    let mut entries = inventory::list(store);
    entries.retain(|entry| entry.kind != Kind::Unfinished);
    let damaged = inventory::damaged(&entries);
    for entry in &damaged {
        let path = entry.path.display();
        disk::remove(&entry.path).context(|| format!("cannot remove the damaged {path}"))?;
        ui::done(WARNING, "Removed", format_args!("the damaged {path}"));
    }
    let checked = describe(Usage::of(&entries));
    ui::done(SUCCESS, "Checked", format_args!("{checked}: {} damaged", damaged.len()));
    Ok(())
}

fn describe(usage: Usage) -> String {
    format!("{} ({})", count(usage.files, "file"), Size(usage.size))
}
