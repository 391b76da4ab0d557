//! Guesses which file a command missed because it was given only its input tree.

use super::input_tree::InputTree;
use crate::base::path;
use crate::store::FileKind;

const MAX_WORDS: usize = 2000;
const MAX_GUESSES: usize = 3;

/// Paths that the command's output, or failing that its text, mentions, and that exist in the
/// workspace but not in the tree.
pub fn likely_undeclared(tree: &InputTree, printed: &str, command: &str) -> Vec<String> {
    // A compiler names a header as the source wrote it, relative to that source.
    let mut bases: Vec<_> = tree.entries.keys().filter_map(|entry| path::parent(entry)).collect();
    bases.dedup();
    bases.truncate(50);
    bases.insert(0, tree.directory);
    let root_name = format!("/{}/", tree.files.root().file_name().unwrap_or_default().display());
    let locate = |word: &str| {
        let from_root = word
            .split_once("_WORKSPACE_ROOT/")
            .or(word.split_once(&root_name).filter(|_| word.starts_with('/')));
        let candidates: Vec<_> = match from_root {
            Some((_, rest)) => path::resolve("", rest).into_iter().collect(),
            None => bases.iter().filter_map(|base| path::resolve(base, word)).collect(),
        };
        let is_file_like = word.contains(['/', '.']);
        candidates.into_iter().find(|path| {
            let kind = tree.files.stat(path).ok().flatten().map(|stat| stat.kind);
            let is_own = tree.outputs.iter().any(|output| path::contains(output, path));
            !path.is_empty()
                && !tree.has(path)
                && !is_own
                && kind.is_some_and(|kind| kind == FileKind::File || is_file_like)
        })
    };
    let guesses = |text: &str| {
        let mut found: Vec<_> = words(text).take(MAX_WORDS).filter_map(locate).collect();
        found.sort();
        found.dedup();
        found.truncate(MAX_GUESSES);
        found
    };
    Some(guesses(printed)).filter(|found| !found.is_empty()).unwrap_or_else(|| guesses(command))
}

/// Whatever could be a path, from the end backwards. One in quotes may hold spaces.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let is_quote = |c: char| "'\"`‘’".contains(c);
    let bare =
        text.rsplit(move |c: char| c.is_whitespace() || is_quote(c) || ":;,<>|=(){}".contains(c));
    let quoted =
        text.rsplit(move |c: char| c == '\n' || is_quote(c)).filter(|piece| piece.contains(' '));
    bare.chain(quoted).filter(|word| !word.is_empty() && word.len() < 300)
}
