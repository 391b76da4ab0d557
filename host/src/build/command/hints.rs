//! What to try when a command has failed.

use crate::base::path;
use crate::exec::{Exit, InputTree, likely_undeclared, shebang};
use crate::graph::Target;
use crate::store::FileKind;
use crate::workspace::Workspace;

/// What is wrong with a script that the command or its output mentions, if anything.
pub fn on_scripts(
    workspace: &Workspace,
    package: &str,
    target: &Target,
    printed: &str,
) -> Option<String> {
    let files = &workspace.files;
    let is_separator = |c: char| c.is_whitespace() || "'\"`;:()&|<>".contains(c);
    let words =
        [target.command.as_str(), printed].into_iter().flat_map(|text| text.split(is_separator));
    let in_workspace = |word: &str| match word.starts_with('/') {
        true => workspace.targets.path_from_user(word).ok(),
        false => path::resolve(package, word),
    };
    let mut scripts =
        words.take(200).filter_map(in_workspace).filter(|it| files.leads_to(it, FileKind::File));
    scripts.find_map(|script| shebang::diagnose(&files.absolute(&script), &script))
}

pub fn on_terminal(exit: Exit, printed: &str) -> Option<String> {
    (exit == Exit::WantedTerminal || printed.contains("/dev/tty"))
        .then(|| "a command can use the terminal only if its target has `interactive: true`".into())
}

/// The files that a command away from the workspace seems to have looked for.
pub fn on_missing_files(tree: &InputTree, target: &Target, printed: &str) -> Vec<String> {
    let hint = |file: String| {
        let written = path::relative(tree.directory, &file);
        format!(
            "it could not see {file}; if it reads that, \
             add `{written}` to `inputs`, or depend on the target that makes it"
        )
    };
    likely_undeclared(tree, printed, &target.command).into_iter().map(hint).collect()
}
