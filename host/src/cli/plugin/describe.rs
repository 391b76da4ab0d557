//! `tenon plugin describe`.

use std::path::PathBuf;

use crate::base::{Context, Digest, Result};
use crate::cli::Session;
use crate::plugin::{Component, Origin};
use crate::{ui, workspace};

/// Print what a component says about itself, as JSON
#[derive(clap::Args)]
pub struct Args {
    /// The component's file
    file: PathBuf,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let shown = args.file.display().to_string();
    let digest = Digest::of(&std::fs::read(&args.file).context(|| format!("cannot read {shown}"))?);
    let component = Component {
        digest,
        origin: Origin::File { path: args.file.clone(), shown: shown.clone() },
    };
    let description = workspace::plugins::runtime(&session.store()?).describe(&component);
    let description =
        description.map_err(|error| error.within(format_args!("cannot load {shown}")))?;
    ui::print_lines([serde_json::to_string_pretty(&description).context(|| "cannot write JSON")?])
}
