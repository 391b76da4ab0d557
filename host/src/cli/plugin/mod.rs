//! `tenon plugin`.

mod describe;

use super::Session;
use crate::base::Result;

/// Work with plugins
#[derive(clap::Subcommand)]
pub enum Command {
    Describe(describe::Args),
}

pub fn run(command: Command, session: &Session) -> Result<()> {
    match command {
        Command::Describe(args) => describe::run(&args, session),
    }
}
