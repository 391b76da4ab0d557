//! `tenon init`.

use std::fs::File;
use std::io::{ErrorKind, Write};

use super::session::{Session, current_directory};
use crate::base::{Context, Result};
use crate::config::Dialect;
use crate::ui::{self, NOTE, SUCCESS};

/// A template's name and text.
macro_rules! template {
    ($name:literal) => {
        ($name, include_str!(concat!("../../templates/init/", $name, ".in")))
    };
}

pub fn run(session: &Session) -> Result<()> {
    let here = current_directory()?;
    // A second root file would cut this directory out of its workspace, or change Grog's defaults.
    match here.ancestors().find(|directory| Dialect::at(directory).is_some()) {
        Some(root) => ui::done(NOTE, "Kept", format_args!("the workspace at {}", root.display())),
        None => create(template!("tenon.toml"))?,
    }
    session.read(|workspace| {
        match workspace.packages.get(&workspace.targets.current_directory)? {
            Some(package) => {
                ui::done(NOTE, "Kept", package.files.join(", "));
                Ok(())
            }
            None => {
                create(template!("BUILD.yaml"))?;
                ui::say("Try `tenon build`, then put your own targets in BUILD.yaml.");
                Ok(())
            }
        }
    })
}

fn create((name, text): (&str, &str)) -> Result<()> {
    match File::create_new(name).and_then(|mut file| file.write_all(text.as_bytes())) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => ui::done(NOTE, "Kept", name),
        result => {
            result.context(|| format!("cannot write {name}"))?;
            ui::done(SUCCESS, "Created", name);
        }
    }
    Ok(())
}
