//! Patterns as a target's `inputs` has them, for the in-memory host.

use globset::{GlobBuilder, GlobMatcher};

use crate::{Result, path};

/// Matches paths from the workspace root.
#[derive(Clone, Default)]
pub struct Patterns {
    included: Vec<GlobMatcher>,
    excluded: Vec<GlobMatcher>,
}

impl Patterns {
    pub fn new(directory: &str, patterns: &[String]) -> Result<Self> {
        let mut all = Self::default();
        for pattern in patterns {
            let (matchers, pattern) = match pattern.strip_prefix('!') {
                Some(pattern) => (&mut all.excluded, pattern),
                None => (&mut all.included, pattern.as_str()),
            };
            let pattern = path::join(&globset::escape(directory), pattern);
            // A directory means all below it.
            let below = (!pattern.ends_with('*')).then(|| path::join(&pattern, "**"));
            for pattern in below.into_iter().chain([pattern]) {
                let glob = GlobBuilder::new(&pattern).literal_separator(true).build()?;
                matchers.push(glob.compile_matcher());
            }
        }
        Ok(all)
    }

    pub fn matches(&self, path: &str) -> bool {
        self.included.iter().any(|glob| glob.is_match(path))
            && !self.excluded.iter().any(|glob| glob.is_match(path))
    }
}

/// The deepest directory that holds all that `patterns` can match.
pub fn common_directory(directory: &str, patterns: &[String]) -> String {
    let fixed = |pattern: &String| {
        let head = pattern.split(['*', '?', '[', '{']).next().unwrap_or_default();
        path::join(directory, path::parent(head))
    };
    let common = |mut outer: String, other: String| {
        while !outer.is_empty() && !super::files::is_within(&other, &outer) {
            outer.truncate(path::parent(&outer).len());
        }
        outer
    };
    patterns.iter().filter(|it| !it.starts_with('!')).map(fixed).reduce(common).unwrap_or_default()
}
