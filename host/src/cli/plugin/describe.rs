//! `tenon plugin describe`.

use std::path::PathBuf;

use super::{component_at, description_of};
use crate::base::{Context, Result};
use crate::cli::session::Session;
use crate::ui;

/// Print what a component says about itself, as JSON
#[derive(clap::Args)]
pub struct Args {
    /// The component's file
    file: PathBuf,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let description = description_of(&component_at(&args.file)?, &session.store()?)?;
    ui::print_lines([serde_json::to_string_pretty(&description).context(|| "cannot write JSON")?])
}
