//! Outputs that own only part of a directory: by patterns, or because of `exclude_outputs`.

use serde::{Deserialize, Serialize};

use super::input::Input;
use crate::base::glob::Glob;
use crate::base::{Result, path};

/// Which files at an output's place are its own.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Selection {
    /// Empty if it has all that is not excluded.
    pub included: Vec<Input>,
    pub excluded: Vec<Input>,
    /// Its kind only looks at the files, so they are never cleared, stored or restored.
    pub is_read_only: bool,
}

impl Selection {
    /// The deepest directory that holds all that the patterns can match.
    pub fn common_directory(&self) -> String {
        let directory_of = |input: &Input| match input.may_be_glob() || input.pattern.is_empty() {
            true => input.fixed_prefix(),
            false => path::parent(&input.literal()).unwrap_or_default().into(),
        };
        let common = |a: String, b: String| {
            path::ancestors(&a).find(|above| path::contains(above, &b)).unwrap_or_default().into()
        };
        self.included.iter().map(directory_of).reduce(common).unwrap_or_default()
    }
}

/// A selection, ready to be tested against paths.
pub struct Selector<'a> {
    pub place: &'a str,
    included: Vec<Matcher<'a>>,
    excluded: Vec<Matcher<'a>>,
}

/// Says whether an ignore rule covers the path that is being tested.
type IsIgnored<'a> = &'a dyn Fn() -> bool;

impl<'a> Selector<'a> {
    /// Without a selection, it has all that is at `place`.
    pub fn new(place: &'a str, selection: Option<&'a Selection>) -> Result<Self> {
        let compile = |inputs: &'a [Input]| inputs.iter().map(Matcher::new).collect::<Result<_>>();
        Ok(Self {
            place,
            included: compile(selection.map_or(&[], |it| &it.included))?,
            excluded: compile(selection.map_or(&[], |it| &it.excluded))?,
        })
    }

    pub fn has_patterns(&self) -> bool {
        !self.included.is_empty()
    }

    /// Whether any answer depends on the ignore rules.
    pub fn uses_ignore_rules(&self) -> bool {
        self.excluded.iter().any(|it| it.input.is_unignored)
    }

    /// Whether a file or a link at `path` is selected.
    pub fn has_file(&self, path: &str, is_ignored: IsIgnored) -> bool {
        self.includes(path, |it| it.matches(path)) && !self.excludes(path, false, is_ignored)
    }

    /// Whether the directory itself is, so that it is stored even if empty, and removed once it is.
    pub fn has_directory(&self, path: &str, is_ignored: IsIgnored) -> bool {
        self.includes(path, |it| it.takes_all_below(path)) && !self.excludes(path, true, is_ignored)
    }

    /// Whether a file below `directory` could be selected. One that is not ignored may hold some that are.
    pub fn reaches_into(&self, directory: &str) -> bool {
        let reaches = path::contains(directory, self.place)
            || self.includes(directory, |it| it.reaches_into(directory));
        reaches && !self.excludes(directory, true, &|| true)
    }

    /// A typical path for each of its patterns, or else its place.
    pub fn examples(&self) -> Vec<String> {
        let patterns = self.included.iter().flat_map(|Matcher { input, .. }| {
            Glob::examples(&input.pattern).map(|example| path::join(&input.base, &example))
        });
        patterns.chain((!self.has_patterns()).then(|| self.place.into())).collect()
    }

    /// Whether it plainly has a file in common with `other`: a typical path of either.
    pub fn overlaps(&self, other: &Self) -> bool {
        let is_shared = |path: &String| [self, other].iter().all(|it| it.has_file(path, &|| true));
        self.examples().iter().chain(&other.examples()).any(is_shared)
    }

    fn includes(&self, path: &str, test: impl Fn(&Matcher) -> bool) -> bool {
        path::contains(self.place, path) && (!self.has_patterns() || self.included.iter().any(test))
    }

    fn excludes(&self, path: &str, is_directory: bool, is_ignored: IsIgnored) -> bool {
        // A pattern never reaches into version control's own files.
        self.has_patterns() && path.split('/').any(path::is_version_control)
            || self.excluded.iter().any(|it| {
                it.excludes(path, is_directory) && !(it.input.is_unignored && is_ignored())
            })
    }
}

/// A path with all below it, or a glob.
struct Matcher<'a> {
    input: &'a Input,
    literal: String,
    glob: Option<Glob>,
}

impl<'a> Matcher<'a> {
    fn new(input: &'a Input) -> Result<Self> {
        let glob = input.may_be_glob().then(|| Glob::new(&input.pattern)).transpose()?;
        Ok(Self { input, literal: input.literal(), glob })
    }

    fn test(&self, path: &str, as_glob: impl Fn(&Glob, &str) -> bool) -> bool {
        match &self.glob {
            Some(glob) => {
                path::below(&self.input.base, path).is_some_and(|rest| as_glob(glob, rest))
            }
            None => path::contains(&self.literal, path),
        }
    }

    fn matches(&self, path: &str) -> bool {
        self.test(path, Glob::matches)
    }

    fn takes_all_below(&self, directory: &str) -> bool {
        self.test(directory, Glob::takes_all_below)
    }

    fn reaches_into(&self, directory: &str) -> bool {
        self.test(directory, Glob::reaches_into)
            || path::contains(directory, &self.input.fixed_prefix())
    }

    fn excludes(&self, path: &str, is_directory: bool) -> bool {
        self.test(path, |glob, rest| glob.excludes(rest, is_directory))
    }
}
