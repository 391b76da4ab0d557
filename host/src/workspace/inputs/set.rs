//! Tests a path against some inputs and exclusions.

use super::owned::OwnedFiles;
use super::resolver::InputResolver;
use crate::base::glob::Glob;
use crate::base::{Error, Result, path};
use crate::graph::{Input, Target};
use crate::plugin::Ownership;
use crate::store::{StatLog, StatRecorder};

/// An entry of `inputs` or `exclude_inputs`, once it is known how to read it.
pub(super) struct Matcher<'a> {
    pub shape: Shape<'a>,
    pub is_unignored: bool,
}

pub(super) enum Shape<'a> {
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
        let matcher = |shape| Self { shape, is_unignored: input.is_unignored };
        let as_glob =
            || Glob::new(pattern).map(|glob| matcher(Shape::Glob { base: &input.base, glob }));
        if !is_path {
            matchers.push(as_glob()?);
            return Ok(());
        }
        matchers.push(matcher(Shape::Path(input.literal())));
        if pattern.contains(['*', '?']) || pattern.contains('{') && pattern.contains(',') {
            matchers.extend(as_glob());
        }
        Ok(())
    }

    fn test(&self, path: &str, as_glob: impl Fn(&Glob, &str) -> bool) -> bool {
        match &self.shape {
            Shape::Path(named) => path::contains(named, path),
            Shape::Glob { base, glob } => {
                path::below(base, path).is_some_and(|rest| as_glob(glob, rest))
            }
        }
    }

    /// Where it starts.
    pub fn base(&self) -> &str {
        match &self.shape {
            Shape::Path(named) => named,
            Shape::Glob { base, .. } => base,
        }
    }
}

/// Some inputs and exclusions, ready to be expanded or to be tested against a path.
pub struct InputSet<'a> {
    pub(super) resolver: &'a InputResolver,
    pub(super) included: Vec<Matcher<'a>>,
    excluded: Vec<Matcher<'a>>,
    /// What the target itself makes, which no glob may pick up.
    generated: Vec<&'a str>,
    /// The same, where that lies among other files.
    selected: Vec<OwnedFiles<'a>>,
    pub(super) recorder: StatRecorder<'a>,
}

impl<'a> InputSet<'a> {
    pub(super) fn new(
        resolver: &'a InputResolver,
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
        Ok(Self {
            resolver,
            included,
            excluded,
            generated: Vec::new(),
            selected: Vec::new(),
            recorder,
        })
    }

    pub(super) fn without_outputs_of(self, target: &'a Target) -> Result<Self> {
        // A read-only output may be anyone's work.
        let selected =
            target.written().filter_map(|output| self.resolver.selected_by(output).transpose());
        Ok(Self {
            generated: self.resolver.wholly_generated(target).collect(),
            selected: selected.collect::<Result<_>>()?,
            ..self
        })
    }

    /// The same set, if globs did not skip the target's own outputs.
    pub fn with_own_outputs(self) -> Self {
        Self { generated: Vec::new(), selected: Vec::new(), ..self }
    }

    pub fn into_log(self) -> Option<StatLog> {
        self.recorder.into_log()
    }

    /// Whether `path` is an input by its own name.
    pub fn names(&self, path: &str) -> bool {
        self.included.iter().any(|it| matches!(&it.shape, Shape::Path(named) if named == path))
    }

    /// Whether a file at `path` is an input, or would be if it existed.
    pub fn contains(&self, path: &str) -> bool {
        let includes =
            |it: &Matcher| it.test(path, Glob::matches) && !self.passes_over(it, path, false);
        self.included.iter().any(includes) && !self.is_excluded(path, false)
    }

    /// Whether `path`, or anything that might be below it, would be an input.
    pub fn touches(&self, path: &str) -> bool {
        let reaches = |it: &Matcher| {
            (path::contains(path, it.base()) || it.test(path, Glob::reaches_into))
                && !self.passes_over(it, path, true)
        };
        self.contains(path) || self.included.iter().any(reaches) && !self.is_excluded(path, true)
    }

    /// Whether `path` is ignored, and the matcher wants nothing that is.
    pub(super) fn passes_over(&self, matcher: &Matcher, path: &str, is_directory: bool) -> bool {
        matcher.is_unignored && self.resolver.ignored.contains(path, is_directory)
    }

    /// Whether the ignore rules bear on what this matcher finds.
    pub(super) fn uses_ignore_rules(&self, matcher: &Matcher) -> bool {
        matcher.is_unignored || self.selected.iter().any(|it| it.selector.uses_ignore_rules())
    }

    /// Whether one of the target's own outputs may come to lie in `directory`.
    pub fn is_for_output(&self, directory: &str) -> bool {
        self.generated.iter().any(|own| path::contains(directory, own))
            || self.selected.iter().any(|own| own.reaches_into(directory))
    }

    /// Whether an exclusion or one of the target's own outputs takes it.
    pub fn is_excluded(&self, path: &str, is_directory: bool) -> bool {
        let excludes = |it: &Matcher| it.test(path, |glob, rest| glob.excludes(rest, is_directory));
        self.generated.iter().any(|own| path::contains(own, path))
            || self.excluded.iter().any(excludes)
            || !is_directory && self.selected.iter().any(|own| own.has_file(path))
    }
}
