//! `tenon plugin check`.

use std::path::PathBuf;

use super::consent::Consent;
use crate::authoring::check::{self, Assignment, Request};
use crate::base::{Error, Result};
use crate::cli::session::Session;

/// Check that a component keeps the contract of each role that it plays
#[derive(clap::Args)]
pub struct Args {
    /// The component's file
    file: PathBuf,
    /// A BUILD file to parse, or a file or directory to copy and treat as an output
    #[arg(long = "sample", value_name = "PATH")]
    samples: Vec<PathBuf>,
    /// How to declare the output [default: by the sample's name]. One that is not a path, such as
    /// an image, must exist, and is really cleared and restored
    #[arg(long, value_name = "KIND::ID")]
    output: Option<String>,
    /// An argument for a policy; the value is TOML, or else text
    #[arg(long = "argument", value_name = "NAME=VALUE", value_parser = assignment)]
    arguments: Vec<Assignment>,
    /// An entry of the plugin's `settings`; the value is TOML, or else text
    #[arg(long = "setting", value_name = "NAME=VALUE", value_parser = assignment)]
    settings: Vec<Assignment>,
    #[command(flatten)]
    consent: Consent,
}

fn assignment(written: &str) -> Result<Assignment> {
    let (name, value) = written.split_once('=').ok_or_else(|| Error::input("write NAME=VALUE"))?;
    Ok((name.into(), value.parse().unwrap_or_else(|_| value.into())))
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let Args { file, samples, output, arguments, settings, consent } = args;
    let request = Request { file, samples, output: output.as_deref(), arguments, settings };
    check::run(&request, session.store()?, |it| consent.obtain(&it.name, &it.needs))
}
