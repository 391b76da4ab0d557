//! Which commands each shared flag reaches.
//!
//! As in Grog, every command accepts them all, before or after its name. One that a command has no
//! use for is left out of its help, and gets a warning rather than passing in silence.

use clap::parser::ValueSource;
use clap::{ArgMatches, Command};

use crate::base::Error;
use crate::config::{Config, Invocation};
use crate::ui;

/// `command` is a path such as `cache gc`, and `flag` is a field's name in [`super::flags`].
fn uses_flag(command: &str, flag: &str) -> bool {
    let is = |names: &[&str]| names.contains(&command.split(' ').next().unwrap_or_default());
    let builds = || is(&["build", "test", "build-and-test", "run", "watch"]);
    let selects = || {
        builds()
            || is(&["explain", "undeclared", "list", "taint", "targets", "query", "graph"])
            || is(&["deps", "rdeps", "changes", "explain-changes"])
    };
    let loads_packages =
        || selects() || is(&["check", "help", "logs", "owners"]) || command == "plugin parse";
    match flag {
        "fail_fast" | "stream_logs" | "push" | "load_outputs" => builds(),
        "async_cache_writes" | "remote_jobs" => builds(),
        "jobs" => builds() || is(&["info"]),
        "remote_executor" => builds() || is(&["explain", "info"]),
        "enable_cache" => builds() || is(&["explain"]),
        // These are in keys.
        "sandbox" | "disable_default_shell_flags" => builds() || is(&["explain", "targets"]),
        "skip_workspace_lock" => builds() || is(&["taint"]),
        "tag" | "exclude_tag" => selects(),
        "all_platforms" => selects() || is(&["check"]),
        "options" => loads_packages(),
        "trust" => loads_packages() || is(&["cache", "clean"]) && command != "cache stats",
        "platform" | "platform_tag" => loads_packages() || is(&["info"]),
        "profile" => !is(&["completion", "schema", "version"]),
        _ => true,
    }
}

/// The command line, with each command's help cut down to what it heeds. That takes a moment, so it
/// is only for help and completion.
pub fn with_scoped_help(mut root: Command) -> Command {
    root.build();
    root.mut_subcommands(|command| hide_unused_flags(command, ""))
}

fn hide_unused_flags(command: Command, parent: &str) -> Command {
    let path = format!("{parent} {}", command.get_name());
    let path = path.trim_start();
    let is_unused =
        |flag: &clap::Arg| flag.is_global_set() && !uses_flag(path, flag.get_id().as_str());
    command
        .mut_args(|flag| if is_unused(&flag) { flag.hide(true) } else { flag })
        .mut_subcommands(|command| hide_unused_flags(command, path))
}

pub fn warn_of_unused_flags(root: &Command, matches: &ArgMatches, invocation: &Invocation) {
    let steps = std::iter::successors(matches.subcommand(), |(_, inner)| inner.subcommand());
    let path = steps.map(|(name, _)| name).collect::<Vec<_>>().join(" ");
    let path = if path.is_empty() { "help" } else { &path };
    for flag in root.get_arguments().filter(|flag| flag.is_global_set()) {
        let id = flag.get_id().as_str();
        if !uses_flag(path, id) && matches.value_source(id) == Some(ValueSource::CommandLine) {
            let short = || format!("-{}", flag.get_short().unwrap_or_default());
            let name = flag.get_long().map_or_else(short, |long| format!("--{long}"));
            // The workspace has not been read yet, but `--color` and `--log-level` can be heeded.
            ui::configure(Config::without_workspace(invocation).ok().as_ref(), None);
            Error::input(format!("`{name}` has no effect on `tenon {path}`")).warn();
        }
    }
}
