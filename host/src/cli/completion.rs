//! `tenon completion`, and the answers to the script that it prints.

use std::ffi::OsStr;

use clap_complete::env::Shells;
use clap_complete::{ArgValueCompleter, CompleteEnv, CompletionCandidate};

use super::{Session, reach};
use crate::base::{Error, Result, path};
use crate::ui;
use crate::workspace::Workspace;

/// Set by the script when it calls back for candidates.
const VARIABLE: &str = "TENON_COMPLETE";

/// Print a script that completes commands, flags and labels
///
/// For bash, add `source <(tenon completion bash)` to ~/.bashrc; zsh is alike. For fish, add
/// `tenon completion fish | source` to config.fish.
#[derive(clap::Args)]
pub struct Args {
    #[arg(value_parser = ["bash", "zsh", "fish", "elvish", "powershell"])]
    shell: String,
}

pub fn run(args: &Args) -> Result<()> {
    let shells = Shells::builtins();
    let shell = shells
        .completer(&args.shell)
        .ok_or_else(|| Error::input(format!("unknown shell `{}`", args.shell)))?;
    ui::print(|out| {
        shell.write_registration(VARIABLE, "tenon", "tenon", "tenon", out)?;
        if args.shell == "bash" {
            out.write_all(include_bytes!("../../templates/completion.bash"))
        } else {
            Ok(())
        }
    })
}

/// If the script is calling, answers it and exits.
pub fn answer_shell() {
    CompleteEnv::with_factory(reach::tailored).var(VARIABLE).complete();
}

pub fn labels() -> ArgValueCompleter {
    ArgValueCompleter::new(|typed: &OsStr| {
        let typed = typed.to_string_lossy();
        let found = Session::new(Default::default())
            .and_then(|session| session.read(|workspace| Ok(candidates(workspace, &typed))));
        found
            .unwrap_or_default()
            .into_iter()
            .filter(|word| word.starts_with(&*typed))
            .map(CompletionCandidate::new)
            .collect()
    })
}

/// Labels spelt the way the user has begun to: from the root, or from here.
fn candidates(workspace: &Workspace, typed: &str) -> Vec<String> {
    let is_absolute = typed.starts_with('/') || typed.is_empty();
    let base = if is_absolute { "" } else { &workspace.current_directory };
    let finished = typed
        .trim_start_matches('/')
        .rsplit_once(['/', ':'])
        .map_or("", |(directory, _)| directory);
    let top =
        path::resolve(base, finished.split(':').next().unwrap_or_default()).unwrap_or_default();
    let packages = workspace.survey(&top).packages;
    let labels = packages.iter().flat_map(|package| &package.nodes).map(|node| &node.label);
    let spelt = labels.flat_map(|label| match path::below(base, label.package()) {
        _ if is_absolute => vec![label.to_string()],
        Some("") => vec![format!(":{}", label.name()), label.name().into()],
        Some(package) => vec![format!("{package}:{}", label.name())],
        None => Vec::new(),
    });
    workspace.config.alias.keys().cloned().chain(spelt).collect()
}
