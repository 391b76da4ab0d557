//! `tenon plugin`.

mod add;
mod check;
mod consent;
mod describe;
mod list;
mod new;
mod parse;
mod precompile;
mod remove;
mod update;

use super::session::Session;
use crate::authoring::embedded;
use crate::base::Result;
use crate::ui;

/// List, add, write and check plugins
#[derive(clap::Subcommand)]
pub enum Command {
    List(list::Args),
    Add(add::Args),
    Update(update::Args),
    Remove(remove::Args),
    New(new::Args),
    Check(check::Args),
    Parse(parse::Args),
    Describe(describe::Args),
    Precompile(precompile::Args),
    /// Print the contract between Tenon and its plugins, as one WIT file
    Wit,
}

pub fn run(command: Command, session: &Session) -> Result<()> {
    match command {
        Command::List(args) => list::run(&args, session),
        Command::Add(args) => add::run(&args, session),
        Command::Update(args) => update::run(&args, session),
        Command::Remove(args) => remove::run(&args, session),
        Command::Parse(args) => parse::run(&args, session),
        Command::New(args) => new::run(&args),
        Command::Check(args) => check::run(&args, session),
        Command::Describe(args) => describe::run(&args, session),
        Command::Precompile(args) => precompile::run(&args),
        Command::Wit => ui::print(|out| out.write_all(embedded::contract().as_bytes())),
    }
}
