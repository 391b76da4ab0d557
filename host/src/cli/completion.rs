//! `tenon completion`, and the answers to the script that it prints.

use std::ffi::OsStr;
use std::sync::OnceLock;

use clap_complete::env::Shells;
use clap_complete::{ArgValueCompleter, CompleteEnv, CompletionCandidate};

use super::session::Session;
use crate::base::{Error, Result};
use crate::query::label_completion;
use crate::ui;
use crate::workspace::{Access, Workspace};

/// Set by the script when it calls back for candidates.
const VARIABLE: &str = "TENON_COMPLETE";

static SHELL: OnceLock<String> = OnceLock::new();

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
    ui::print(|out| match args.shell.as_str() {
        // Clap's script neither quotes a candidate nor keeps a label's colon.
        "bash" => out.write_all(include_bytes!("../../templates/completion.bash")),
        _ => shell.write_registration(VARIABLE, "tenon", "tenon", "tenon", out),
    })
}

/// If the script is calling, answers it and exits.
pub fn answer_shell(command: fn() -> clap::Command) {
    // Clap removes the variable before it asks for candidates.
    SHELL.get_or_init(|| std::env::var(VARIABLE).unwrap_or_default());
    CompleteEnv::with_factory(command).var(VARIABLE).complete();
}

pub fn labels() -> ArgValueCompleter {
    ArgValueCompleter::new(|typed: &OsStr| {
        let typed = typed.to_string_lossy();
        let found =
            label_completion::candidates(&typed, open_workspace).unwrap_or_default().into_iter();
        let fitting =
            found.filter(|word| word.starts_with(&*typed) && !word.contains(char::is_control));
        fitting.map(quoted_for_powershell).map(CompletionCandidate::new).collect()
    })
}

/// PowerShell is the only shell that inserts a candidate without quoting it.
fn quoted_for_powershell(word: String) -> String {
    let is_plain = word.chars().all(|c| c.is_alphanumeric() || "/:._-+".contains(c));
    if is_plain || SHELL.get().is_none_or(|shell| shell != "powershell") {
        return word;
    }
    let double = |c: char| std::iter::repeat_n(c, 1 + usize::from("'‘’‚‛".contains(c)));
    format!("'{}'", word.chars().flat_map(double).collect::<String>())
}

fn open_workspace() -> Result<Workspace> {
    let (root, config) = Session::new(Default::default())?.configuration()?;
    Workspace::open(root, config, Default::default(), Access::Completing)
}
