//! Tells someone who types another tool's flag or command how Tenon says it.

use clap::error::{ContextKind, ErrorKind};

use crate::base::Error;

const FLAGS: [(&[&str], &str); 8] = [
    (
        &["--filter", "-F", "--scope", "--projects"],
        "name packages by their directories, as in `tenon build //apps/web:build` \
         or `tenon test //packages/...`; what they depend on is built too",
    ),
    (
        &["--affected", "--base"],
        "`--since REV` selects what a change affects, as in `tenon test --since main`",
    ),
    (
        &["--concurrency", "--parallel"],
        "`--jobs N` says how many commands run at once; \
         `tenon run //...:dev` starts all dev servers",
    ),
    (
        &["--continue", "--keep-going", "-k"],
        "a build goes on after a failure, unless it is given `--fail-fast`",
    ),
    (
        &["--no-cache", "--skip-nx-cache"],
        "`--force` runs the selected targets again, and `--enable-cache=false` also stores nothing",
    ),
    (&["--dry"], "`--dry-run` lists what would run, and `tenon explain --json` says why"),
    (
        &["--output-logs"],
        "`--stream-logs` shows what commands print, and `tenon logs LABEL` shows one log",
    ),
    (&["--watch"], "`watch` comes first, as in `tenon watch test`"),
];

const COMMANDS: [(&[&str], &str); 3] = [
    (
        &["dev", "start", "serve"],
        "`tenon run //...:NAME` starts the persistent targets of that name, \
         and `tenon watch run` also rebuilds what they use",
    ),
    (&["lint", "format", "typecheck"], "`tenon build //...:NAME` builds the targets of that name"),
    (
        &["affected"],
        "`tenon test --since main` tests what a change affects, \
         and `tenon changes --since main` lists it",
    ),
];

/// The error to give in place of clap's, if there is a better one.
pub fn explain(error: &clap::Error) -> Option<Error> {
    let (sort, context, known) = match error.kind() {
        ErrorKind::UnknownArgument => ("flag", ContextKind::InvalidArg, &FLAGS[..]),
        ErrorKind::InvalidSubcommand => ("command", ContextKind::InvalidSubcommand, &COMMANDS[..]),
        _ => return None,
    };
    let written = error.get(context)?.to_string();
    let word = written.split('=').next()?;
    let (_, hint) = known.iter().find(|(words, _)| words.contains(&word))?;
    Some(Error::input(format!("Tenon has no {sort} `{word}`")).hint(hint.replace("NAME", word)))
}
