//! `tenon init`.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};

use super::session::{Session, current_directory};
use crate::base::text::count;
use crate::base::{Context, Result};
use crate::config::Dialect;
use crate::ui::{self, NOTE, SUCCESS};
use crate::workspace::detect::{self, Found};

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
        Some(root) => {
            ui::done(NOTE, "Kept", format_args!("the workspace at {}", root.display()));
            let found = session.read(|workspace| Ok(detect::foreign_workspaces(workspace)))?;
            if !found.is_empty() {
                announce(&found);
                ui::say(&format!(
                    "To build that too, add to the configuration:\n{}",
                    detect::tables(&found).trim_end()
                ));
            }
        }
        None => {
            let (name, _) = template!("tenon.toml");
            create(template!("tenon.toml"))?;
            let found = session.read(|workspace| Ok(detect::foreign_workspaces(workspace)))?;
            if !found.is_empty() {
                let text = format!("{}{}", template!("adopted.toml").1, detect::tables(&found));
                fs::write(name, text).context(|| format!("cannot write {name}"))?;
                announce(&found);
                let graph = session.read(|workspace| workspace.targets.whole_graph())?;
                let has_tests = graph.ids().any(|id| graph.node(id).is_test());
                let test = if has_tests { " and `tenon test`" } else { "" };
                ui::say(&format!(
                    "Try `tenon build`{test}. `tenon list //...` shows every target."
                ));
                return Ok(());
            }
        }
    }
    session.read(|workspace| {
        let has_members = !workspace.packages.evaluator.workspaces.is_empty();
        match workspace.packages.get(&workspace.targets.current_directory)? {
            Some(package) => ui::done(NOTE, "Kept", package.files.join(", ")),
            None if has_members => {}
            None => {
                create(template!("BUILD.yaml"))?;
                ui::say("Try `tenon build`, then put your own targets in BUILD.yaml.");
            }
        }
        Ok(())
    })
}

fn announce(found: &[Found]) {
    for Found { format, marker, packages, .. } in found {
        let packages =
            packages.map_or(String::new(), |it| format!(", with {}", count(it, "package")));
        ui::done(
            SUCCESS,
            "Found",
            format_args!("{marker}: a workspace for the `{format}` format{packages}"),
        );
    }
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
