//! `tenon plugin parse`.

use crate::base::Result;
use crate::cli::session::Session;
use crate::ui;

/// Print what a file's format makes of it, as JSON, with the plugin's own prints and nothing cached
#[derive(clap::Args)]
pub struct Args {
    /// A file that some format reads
    file: String,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    session.read(|workspace| {
        let file = workspace.targets.path_from_user(&args.file)?;
        let tree = workspace.packages.evaluator.parse_only(&file)?;
        ui::print_lines([format!("{:#}", tree.to_json())])
    })
}
