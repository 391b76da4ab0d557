//! `tenon plugin`.

mod add;
mod consent;
mod describe;
mod list;

use std::path::Path;

pub use consent::Consent;

use super::session::Session;
use crate::authoring::{check, embedded, new_plugin};
use crate::base::error::Fault;
use crate::base::{Digest, Error, Result};
use crate::plugin::{Component, Description, Origin};
use crate::store::Store;
use crate::{ui, workspace};

/// List, add, write and check plugins
#[derive(clap::Subcommand)]
pub enum Command {
    List(list::Args),
    Add(add::Args),
    New(new_plugin::Args),
    Check(check::Args),
    Describe(describe::Args),
    /// Print the contract between Tenon and its plugins, as one WIT file
    Wit,
}

pub fn run(command: Command, session: &Session) -> Result<()> {
    match command {
        Command::List(args) => list::run(&args, session),
        Command::Add(args) => add::run(&args, session),
        Command::New(args) => new_plugin::run(&args),
        Command::Check(args) => check::run(&args, session),
        Command::Describe(args) => describe::run(&args, session),
        Command::Wit => ui::print(|out| out.write_all(embedded::contract().as_bytes())),
    }
}

/// The component in a file that the user named.
pub fn component_at(path: &Path) -> Result<Component> {
    let shown = path.display().to_string();
    let bytes = std::fs::read(path)
        .map_err(|cause| Error::input(format!("cannot read {shown}: {cause}")))?;
    Ok(Component { digest: Digest::of(&bytes), origin: Origin::File { path: path.into(), shown } })
}

pub fn description_of(component: &Component, store: &Store) -> Result<Description> {
    workspace::plugins::runtime(store).describe(component).map_err(|error| {
        error.within(format_args!("cannot load {}", component.origin)).blame(Fault::Input)
    })
}
