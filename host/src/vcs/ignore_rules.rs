//! Ignore files, read as git reads them, as a chain from a directory up to the root.

use std::sync::Arc;

use gix_ignore::glob::Pattern;
use gix_ignore::glob::pattern::Case;
use gix_ignore::glob::wildmatch::Mode;

use crate::base::path;

/// The ignore files in force in a directory, nearest first.
#[derive(Clone, Default)]
pub struct IgnoreRules(Option<Arc<Level>>);

struct Level {
    directory: String,
    patterns: Vec<Pattern>,
    outer: IgnoreRules,
}

impl IgnoreRules {
    /// `outer` with the patterns in `texts`, if there are any. A later text wins.
    pub fn of(directory: &str, outer: &Self, texts: &[impl AsRef<[u8]>]) -> Option<Self> {
        let lines = texts.iter().flat_map(|text| gix_ignore::parse(text.as_ref(), false));
        let patterns: Vec<_> = lines.map(|(pattern, ..)| pattern).collect();
        let level = Level { directory: directory.into(), patterns, outer: outer.clone() };
        (!level.patterns.is_empty()).then(|| Self(Some(level.into())))
    }

    /// Whether a rule covers this very path. One may cover a directory above it too.
    pub fn ignores(&self, path: &str, is_directory: bool) -> bool {
        let mut levels = std::iter::successors(self.0.as_deref(), |it| it.outer.0.as_deref());
        levels.find_map(|level| level.decide(path, is_directory)).unwrap_or(false)
    }
}

impl Level {
    fn decide(&self, path: &str, is_directory: bool) -> Option<bool> {
        let relative = path::to_os(path::below(&self.directory, path)?);
        let relative = relative.as_os_str().as_encoded_bytes();
        let name_start = relative.iter().rposition(|byte| *byte == b'/').map(|slash| slash + 1);
        let matches = |pattern: &&Pattern| {
            let (kind, mode) = (Some(is_directory), Mode::NO_MATCH_SLASH_LITERAL);
            pattern.matches_repo_relative_path(
                relative.into(),
                name_start,
                kind,
                Case::Sensitive,
                mode,
            )
        };
        self.patterns.iter().rfind(matches).map(|pattern| !pattern.is_negative())
    }
}

/// Turns a `path = DIRECTORY` line of `.gitmodules` into a pattern that ignores that directory.
pub fn submodule_pattern(line: &str) -> Option<String> {
    let directory =
        line.trim().strip_prefix("path")?.trim_start().strip_prefix('=')?.trim().trim_matches('"');
    Some(directory.chars().fold(String::from("/"), |mut pattern, c| {
        pattern.extend("\\*?[".contains(c).then_some('\\').into_iter().chain([c]));
        pattern
    }))
}
