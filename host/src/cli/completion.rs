//! `tenon completion`, and the answers to the script that it prints.

use std::ffi::OsStr;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use clap_complete::env::Shells;
use clap_complete::{ArgValueCompleter, CompleteEnv, CompletionCandidate};

use super::flag_scope;
use super::session::Session;
use crate::base::{Error, Result, path, threads};
use crate::workspace::{Access, Workspace};
use crate::{plugin, ui};

/// Set by the script when it calls back for candidates.
const VARIABLE: &str = "TENON_COMPLETE";
const TIME_LIMIT: Duration = Duration::from_secs(2);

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
pub fn answer_shell() {
    // Clap removes the variable before it asks for candidates.
    SHELL.get_or_init(|| std::env::var(VARIABLE).unwrap_or_default());
    CompleteEnv::with_factory(flag_scope::command_with_scoped_help).var(VARIABLE).complete();
}

pub fn labels() -> ArgValueCompleter {
    ArgValueCompleter::new(|typed: &OsStr| {
        let typed = typed.to_string_lossy();
        let found = candidates(&typed).unwrap_or_default().into_iter();
        let fitting =
            found.filter(|word| word.starts_with(&*typed) && !word.contains(char::is_control));
        fitting.map(quoted_for_powershell).map(CompletionCandidate::new).collect()
    })
}

/// It alone inserts a candidate as it is.
fn quoted_for_powershell(word: String) -> String {
    let is_plain = word.chars().all(|c| c.is_alphanumeric() || "/:._-+".contains(c));
    if is_plain || SHELL.get().is_none_or(|shell| shell != "powershell") {
        return word;
    }
    let double = |c: char| std::iter::repeat_n(c, 1 + usize::from("'‘’‚‛".contains(c)));
    format!("'{}'", word.chars().flat_map(double).collect::<String>())
}

/// From the packages that load in time, whatever limits the workspace gives its plugins.
fn candidates(typed: &str) -> Option<Vec<String>> {
    static WORKSPACE: OnceLock<Workspace> = OnceLock::new();
    let word = typed.to_owned();
    let loading = std::thread::Builder::new().stack_size(threads::STACK_SIZE).spawn(move || {
        let (place, config) = Session::new(Default::default())?.configuration()?;
        let workspace = Workspace::open(place, config, Default::default(), Access::Completing)?;
        let workspace = WORKSPACE.get_or_init(|| workspace);
        Ok::<_, Error>(_ = workspace.load_below(&directory_of(workspace, &word)))
    });
    let (loading, mut waited) = (loading.ok()?, Duration::ZERO);
    while !loading.is_finished() && waited < TIME_LIMIT {
        let started = Instant::now();
        std::thread::sleep(Duration::from_millis(1));
        // Were that cut short, every Tab would start it again.
        if !plugin::is_compiling_builtin() {
            waited += started.elapsed();
        }
    }
    let workspace = WORKSPACE.get()?;
    workspace.save();
    Some(spellings(workspace, typed))
}

fn is_from_root(typed: &str) -> bool {
    typed.starts_with('/') || typed.is_empty()
}

/// As much of a package's path as has been typed to its end.
fn directory_of(workspace: &Workspace, typed: &str) -> String {
    let base = if is_from_root(typed) { "" } else { &workspace.current_directory };
    let finished = typed
        .trim_start_matches('/')
        .rsplit_once(['/', ':'])
        .map_or("", |(directory, _)| directory);
    path::resolve(base, finished.split(':').next().unwrap_or_default()).unwrap_or_default()
}

/// Labels spelt the way the user has begun to: from the root, or from here.
fn spellings(workspace: &Workspace, typed: &str) -> Vec<String> {
    let mut packages = workspace.loaded_packages();
    packages.sort_unstable_by(|a, b| a.directory.cmp(&b.directory));
    let labels = packages.iter().flat_map(|package| &package.nodes).map(|node| &node.label);
    let spelt =
        labels.flat_map(|label| match path::below(&workspace.current_directory, label.package()) {
            _ if is_from_root(typed) => vec![label.to_string()],
            Some("") => vec![format!(":{}", label.name()), label.name().into()],
            Some(package) => vec![format!("{package}:{}", label.name())],
            None => Vec::new(),
        });
    workspace.config.alias.keys().cloned().chain(spelt).collect()
}
