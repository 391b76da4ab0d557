//! Tests a path against some inputs and exclusions.

use super::glob::Glob;
use crate::base::{Error, Result, path};
use crate::graph::{Input, Target};
use crate::store::{FileKind, Files, StatLog, StatRecorder};

/// An entry of `inputs` or `exclude_inputs`, once it is known how to read it.
pub(super) enum Matcher<'a> {
    /// A file or a directory, named outright.
    Path(String),
    Glob {
        base: &'a str,
        glob: Glob,
    },
}

impl<'a> Matcher<'a> {
    /// What exists as written is taken as written, so `app/[id]/page.ts` needs no escaping. But a
    /// shell leaves a file called `*.c` or `{a,b}.c` by accident, so such an entry is a glob too.
    fn add(input: &'a Input, recorder: &StatRecorder, matchers: &mut Vec<Self>) -> Result<()> {
        let pattern = &input.pattern;
        let is_path = !input.may_be_glob()
            || !pattern.contains("**") && recorder.lstat(&input.literal())?.is_some();
        let as_glob = || Glob::new(pattern).map(|glob| Self::Glob { base: &input.base, glob });
        if !is_path {
            matchers.push(as_glob()?);
            return Ok(());
        }
        matchers.push(Self::Path(input.literal()));
        if pattern.contains(['*', '?']) || pattern.contains('{') && pattern.contains(',') {
            matchers.extend(as_glob());
        }
        Ok(())
    }
}

/// Some inputs and exclusions, ready to be expanded or to be tested against a path.
pub struct InputSet<'a> {
    pub(super) files: &'a Files,
    /// No walk enters it.
    pub(super) store_directory: Option<&'a str>,
    pub(super) included: Vec<Matcher<'a>>,
    excluded: Vec<Matcher<'a>>,
    /// What the target itself makes, which no glob may pick up.
    pub(super) generated: Vec<&'a str>,
    pub(super) recorder: StatRecorder<'a>,
}

impl<'a> InputSet<'a> {
    pub(super) fn new(
        files: &'a Files,
        store_directory: Option<&'a str>,
        included: &'a [Input],
        excluded: &'a [Input],
        recorder: StatRecorder<'a>,
    ) -> Result<Self> {
        let read = |inputs: &'a [Input]| {
            let mut matchers = Vec::with_capacity(inputs.len());
            inputs.iter().try_for_each(|input| Matcher::add(input, &recorder, &mut matchers))?;
            Ok::<_, Error>(matchers)
        };
        let (included, excluded) = (read(included)?, read(excluded)?);
        Ok(Self { files, store_directory, included, excluded, generated: Vec::new(), recorder })
    }

    pub(super) fn without_outputs_of(self, target: &'a Target) -> Self {
        Self { generated: wholly_generated(self.files, target).collect(), ..self }
    }

    /// The same set, if globs did not skip the target's own outputs.
    pub fn with_own_outputs(self) -> Self {
        Self { generated: Vec::new(), ..self }
    }

    pub fn into_log(self) -> Option<StatLog> {
        self.recorder.into_log()
    }

    /// Whether `path` is an input by its own name.
    pub fn names(&self, path: &str) -> bool {
        self.included.iter().any(|matcher| matches!(matcher, Matcher::Path(named) if named == path))
    }

    /// Whether a file at `path` is an input, or would be if it existed.
    pub fn contains(&self, path: &str) -> bool {
        let includes = |matcher: &Matcher| match matcher {
            Matcher::Path(named) => path::contains(named, path),
            Matcher::Glob { base, glob } => {
                path::below(base, path).is_some_and(|rest| glob.matches(rest))
            }
        };
        self.included.iter().any(includes) && !self.is_excluded(path, false)
    }

    /// Whether `path`, or anything that might be below it, would be an input.
    pub fn touches(&self, path: &str) -> bool {
        let reaches = |matcher: &Matcher| match matcher {
            Matcher::Path(named) => path::contains(path, named) || path::contains(named, path),
            Matcher::Glob { base, glob } => {
                path::contains(path, base)
                    || path::below(base, path).is_some_and(|rest| glob.reaches_into(rest))
            }
        };
        self.contains(path) || self.included.iter().any(reaches) && !self.is_excluded(path, true)
    }

    pub(super) fn is_excluded(&self, path: &str, is_directory: bool) -> bool {
        let excludes = |matcher: &Matcher| match matcher {
            Matcher::Path(named) => path::contains(named, path),
            Matcher::Glob { base, glob } => {
                path::below(base, path).is_some_and(|rest| glob.excludes(rest, is_directory))
            }
        };
        self.generated.iter().any(|own| path::contains(own, path))
            || self.excluded.iter().any(excludes)
    }
}
/// The paths below which all is the command's work. Sources may lie in a partly owned directory.
pub fn wholly_generated<'a>(files: &Files, target: &'a Target) -> impl Iterator<Item = &'a str> {
    target.outputs.iter().filter(|output| !output.is_source).filter_map(|output| {
        output
            .claim
            .path()
            .filter(|path| !output.is_partial || !files.leads_to(path, FileKind::Directory))
    })
}
