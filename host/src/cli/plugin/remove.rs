//! `tenon plugin remove`.

use crate::base::Result;
use crate::base::error::Locate;
use crate::cli::session::Session;
use crate::config::edit::remove_plugin_table;
use crate::ui::{self, SUCCESS};

/// Take a plugin out of the configuration, and leave its file
#[derive(clap::Args)]
pub struct Args {
    /// The NAME of `[plugins.NAME]`
    name: String,
}

pub fn run(Args { name }: &Args, session: &Session) -> Result<()> {
    let (root, config) = session.configuration()?;
    let file = &config.file;
    config
        .plugin(name)
        .map_err(|error| error.hint("`enabled = false` turns a built-in plugin off"))?;
    remove_plugin_table(&root.path.join(file), name)
        .within(format_args!("cannot change {file}"))?;
    ui::done(SUCCESS, "Removed", format_args!("[plugins.{name}] from {file}"));
    Ok(())
}
