//! Looks into the scripts that a command sources, to learn whether it can list all that is below it.
//!
//! Making that list, and guarding what is on it, would cost a chain of such commands quadratic time.

use crate::base::{Set, path};
use crate::graph::{sourced_words, sources_a_script};
use crate::store::Files;

const FUNCTION: &str = "transitive_outputs";
const ROOT_VARIABLES: [&str; 2] = ["TENON_WORKSPACE_ROOT", "GROG_WORKSPACE_ROOT"];

/// False only if neither the command nor any script that it sources names `transitive_outputs`.
pub fn may_list_transitive_outputs(files: &Files, package: &str, command: &str) -> bool {
    if !sources_a_script(command) {
        return command.contains(FUNCTION);
    }
    let (mut pending, mut seen) = (vec![command.to_owned()], Set::default());
    let (mut changes_directory, mut has_relative_path) = (false, false);
    while let Some(text) = pending.pop() {
        let code = text.lines().filter(|line| !line.trim_start().starts_with('#'));
        let mut code = code.collect::<Vec<_>>().join("\n");
        for name in ROOT_VARIABLES {
            code = code.replace(&format!("${{{name}}}"), &format!("${name}"));
        }
        let count = |names: &[&str]| {
            let words = code.split(|c: char| c.is_whitespace() || ";&|(){}`\"'".contains(c));
            words.filter(|word| names.contains(word)).count()
        };
        let runs_unseen_text = count(&[".", "source", "eval"]) > sourced_words(&code).count();
        if code.contains(FUNCTION) || runs_unseen_text {
            return true;
        }
        changes_directory |= count(&["cd", "pushd"]) > 0;
        for word in sourced_words(&code) {
            has_relative_path |= !word.contains('$');
            let Some(script) = resolve(package, word) else { return true };
            if seen.insert(script.clone()) {
                let Ok(Some(bytes)) = files.read(&script) else { return true };
                pending.push(String::from_utf8_lossy(&bytes).into_owned());
            }
        }
    }
    changes_directory && has_relative_path
}

/// The file that a word names, if that is plain without running the shell.
fn resolve(package: &str, word: &str) -> Option<String> {
    let word = word.matches('"').count().is_multiple_of(2).then(|| word.replace('"', ""))?;
    let from_root = |name| word.strip_prefix('$')?.strip_prefix(name)?.strip_prefix('/');
    let (base, rest) = match ROOT_VARIABLES.into_iter().find_map(from_root) {
        Some(rest) => ("", rest),
        // Without a slash, the shell searches `PATH`.
        None if word.contains('/') && !word.starts_with('/') => (package, word.as_str()),
        None => return None,
    };
    let is_plain = rest.chars().all(|c| c.is_alphanumeric() || "/._-+@".contains(c));
    is_plain.then(|| path::resolve(base, rest))?
}
