//! `tenon plugin describe`.

use std::path::PathBuf;

use crate::base::{Context, Result};
use crate::cli::session::Session;
use crate::plugin::Component;
use crate::ui;
use crate::workspace::plugins::description_of;

/// Print what a component says about itself, as JSON
#[derive(clap::Args)]
pub struct Args {
    /// The component's file
    file: PathBuf,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let description = description_of(&Component::from_file(&args.file)?, &session.store()?)?;
    ui::print_lines([serde_json::to_string_pretty(&description).context(|| "cannot write JSON")?])
}
