//! `tenon plugin precompile`.

use std::path::PathBuf;

use crate::base::Result;
use crate::base::text::count;
use crate::plugin;
use crate::ui::{self, SUCCESS};

/// Compile the built-in plugins for any processor of this kind, to ship them in a package
///
/// Tenon looks for them in lib/tenon, beside the directory that holds its executable.
#[derive(clap::Args)]
pub struct Args {
    /// Where to write them
    #[arg(value_name = "DIR")]
    destination: PathBuf,
}

pub fn run(Args { destination }: &Args) -> Result<()> {
    let plugins = count(plugin::precompile_builtins(destination)?, "plugin");
    ui::done(SUCCESS, "Compiled", format_args!("{plugins} into {}", destination.display()));
    Ok(())
}
