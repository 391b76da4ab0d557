//! `tenon init`.

use std::fs::File;
use std::io::{ErrorKind, Write};

use crate::base::{Context, Result};
use crate::cli::Session;
use crate::ui::{self, GOOD, NOTE};
use crate::workspace::config::Dialect;

/// A template's name and text.
macro_rules! template {
    ($name:literal) => {
        ($name, include_str!(concat!("../../templates/init/", $name, ".in")))
    };
}

pub fn run(session: &Session) -> Result<()> {
    let here = std::env::current_dir().context(|| "cannot tell the current directory")?;
    // A second root file would cut this directory out of its workspace, or change Grog's defaults.
    match here.ancestors().find(|directory| Dialect::at(directory).is_some()) {
        Some(root) => {
            ui::say(&format!("{NOTE}    Kept{NOTE:#} the workspace at {}", root.display()))
        }
        None => create(template!("tenon.toml"))?,
    }
    session.read(|workspace| match workspace.package(&workspace.current_directory)? {
        Some(package) => {
            ui::say(&format!("{NOTE}    Kept{NOTE:#} {}", package.files.join(", ")));
            Ok(())
        }
        None => create(template!("BUILD.yaml")),
    })
}

fn create((name, text): (&str, &str)) -> Result<()> {
    match File::create_new(name).and_then(|mut file| file.write_all(text.as_bytes())) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {
            ui::say(&format!("{NOTE}    Kept{NOTE:#} {name}"))
        }
        result => {
            result.context(|| format!("cannot write {name}"))?;
            ui::say(&format!("{GOOD} Created{GOOD:#} {name}"));
        }
    }
    Ok(())
}
