//! The commands that ask about the graph.

use super::Session;
use crate::base::Result;

#[derive(clap::Subcommand)]
pub enum Command {}

pub fn run(command: Command, _session: &Session) -> Result<()> {
    match command {}
}
