//! Labels, paths and shell words, as a format writes them.

use tenon_sdk::Value;

pub fn label(directory: &str, name: &str) -> String {
    format!("//{directory}:{name}")
}

/// An input that means the same in every package.
pub fn from_root(directory: &str, pattern: &str) -> String {
    match pattern {
        // A path that exists is taken as written.
        "" => format!("//{directory}"),
        _ => format!("//{}", tenon_sdk::path::join(&escape(directory), pattern)),
    }
}

/// Keeps the special characters in a path from being read as a glob.
pub fn escape(path: &str) -> String {
    let escaped = |c: char| "*?[]{}\\".contains(c).then_some('\\').into_iter().chain([c]);
    path.chars().flat_map(escaped).collect()
}

/// One word to the shell, quoted only if it has to be.
pub fn quote(word: &str) -> String {
    match !word.is_empty()
        && word.chars().all(|c| c.is_ascii_alphanumeric() || "@:/._-+=".contains(c))
    {
        true => word.into(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}

/// Whether `path` is `directory` or below it.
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

/// The scalars in a list.
pub fn strings(list: &Value) -> impl Iterator<Item = &str> + Clone {
    list.items().iter().filter_map(Value::as_str)
}

/// A map's names and values.
pub fn fields(map: &Value) -> impl Iterator<Item = (&str, &Value)> + Clone {
    map.fields().iter().map(|field| (field.name.as_str(), &field.value))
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

    #[test]
    fn only_odd_words_are_quoted() {
        assert_eq!([quote("build:css"), quote("it's on")], ["build:css", r"'it'\''s on'"]);
    }
}
