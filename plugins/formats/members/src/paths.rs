//! Relates workspace paths, and writes them as labels and inputs.

use tenon_sdk::path;

pub fn label(directory: &str, name: &str) -> String {
    format!("//{directory}:{name}")
}

/// `pattern` within `directory`, as an input that starts at `//` and so works in any package.
pub fn from_root(directory: &str, pattern: &str) -> String {
    match pattern {
        // A path that exists is taken as written.
        "" => format!("//{directory}"),
        _ => format!("//{}", path::join(&escape(directory), pattern)),
    }
}

/// An input for all the files at or below `path` that git does not ignore.
pub fn unignored(path: &str) -> String {
    format!("unignored::{}", from_root(path, ""))
}

/// Keeps the special characters in a path from being read as a glob.
pub fn escape(path: &str) -> String {
    let escaped = |c: char| "*?[]{}\\".contains(c).then_some('\\').into_iter().chain([c]);
    path.chars().flat_map(escaped).collect()
}

/// `directory`, then each directory above it, ending with the workspace root.
pub fn ancestors(directory: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(directory), |it| (!it.is_empty()).then(|| path::parent(it)))
}

/// Whether `path` is `directory` or below it. With `""`, whether it is inside the workspace.
pub fn is_within(path: &str, directory: &str) -> bool {
    match directory {
        "" => path != ".." && !path.starts_with("../") && !path.starts_with('/'),
        _ => path
            .strip_prefix(directory)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with('/')),
    }
}

/// How to reach `path` from `directory`.
pub fn relative(directory: &str, path: &str) -> String {
    let [from, to] = [directory, path].map(|it| Vec::from_iter(it.split_terminator('/')));
    let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
    let parts = [&vec![".."; from.len() - shared], &to[shared..]].concat();
    if parts.is_empty() { ".".into() } else { parts.join("/") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_are_related_by_whole_names() {
        assert_eq!(
            [relative("a/b", "a/bc/d"), relative("a", "a"), relative("", "x")],
            ["../bc/d", ".", "x"]
        );
        assert!(
            is_within("a/b", "a")
                && is_within("a", "")
                && !is_within("ab", "a")
                && !is_within("../a", "")
        );
    }
}
