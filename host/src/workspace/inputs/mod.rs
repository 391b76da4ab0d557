//! From what a target writes under `inputs` to the files that it means, as they are right now.

mod braces;
mod glob;
mod state;
mod walk;

pub use state::InputState;

use self::glob::Glob;
use super::Workspace;
use crate::base::{Error, Result, notice, path};
use crate::graph::{Input, Label, Target};
use crate::store::{FileKind, MemoQuery, Stat, StatLog, StatRecorder, Table};

/// One thing that an input expanded to.
pub struct Entry {
    pub path: String,
    pub found: EntryKind,
    /// It was found through a link in a whole directory, where the link itself counts too.
    pub is_link: bool,
}

impl Entry {
    fn new(path: String, found: EntryKind) -> Self {
        Self { path, found, is_link: false }
    }
}

pub fn warn_of_unreadable(path: &str) {
    notice::warn(
        Error::input(format!(
            "you may not read `{path}`, so it is left out of the inputs that would take it"
        ))
        .hint(format!("if no command needs it, add `!//{path}` to those inputs")),
    );
}

pub enum EntryKind {
    /// A regular file, or a link to one.
    File(Stat),
    /// A directory that is empty, or a link to any. The others are implied by what is in them.
    Directory,
    /// A link that was not followed, since it leads nowhere or in a circle. Where it points matters.
    Link,
    /// A path that was named outright, with no file there.
    Absent,
}

impl EntryKind {
    fn file(stat: Option<Stat>) -> Option<Self> {
        stat.filter(|stat| stat.kind == FileKind::File).map(Self::File)
    }
}

/// An entry of `inputs` or `exclude_inputs`, once it is known how to read it.
enum Matcher<'a> {
    /// A file or a directory, named outright.
    Path(String),
    Glob {
        base: &'a str,
        glob: Glob,
    },
}

/// Some inputs and exclusions, ready to be expanded or to be tested against a path.
pub struct InputSet<'a> {
    workspace: &'a Workspace,
    included: Vec<Matcher<'a>>,
    excluded: Vec<Matcher<'a>>,
    /// What the target itself makes, which no glob may pick up.
    generated: Vec<&'a str>,
    recorder: StatRecorder<'a>,
}

/// Reads one entry as written in the package at `directory`.
pub fn parse(written: &str, directory: &str) -> Result<Input> {
    let outside = || Error::input(format!("the input `{written}` is outside the workspace"));
    let (mut base, rest) =
        written.strip_prefix("//").map_or((directory, written), |rest| ("", rest));
    if rest.starts_with('/') {
        return Err(
            outside().hint("write it relative to the package, or as `//path` from the root")
        );
    }
    if written.is_empty() {
        return Err(Error::input("an input cannot be empty").hint("`.` is the whole package"));
    }
    let mut parts = Vec::new();
    for part in rest.split('/') {
        match part {
            "" | "." => {}
            ".." if parts.pop().is_some() => {}
            ".." => base = path::parent(base).ok_or_else(outside)?,
            _ => parts.push(part),
        }
    }
    Ok(Input { base: base.into(), pattern: parts.join("/") })
}

impl Workspace {
    pub fn inputs_of<'a>(&'a self, target: &'a Target) -> Result<InputSet<'a>> {
        self.some_inputs_of(target, &target.inputs)
    }

    /// Like [`Self::inputs_of`], for only some of the target's inputs.
    pub fn some_inputs_of<'a>(
        &'a self,
        target: &'a Target,
        inputs: &'a [Input],
    ) -> Result<InputSet<'a>> {
        Ok(self.input_set(inputs, &target.exclude_inputs)?.without_outputs_of(target))
    }

    /// Like [`Self::inputs_of`], with every look at the disk going through `witness`.
    pub fn witnessed_inputs_of<'a>(
        &'a self,
        target: &'a Target,
        recorder: StatRecorder<'a>,
    ) -> Result<InputSet<'a>> {
        let set = InputSet::new(self, &target.inputs, &target.exclude_inputs, recorder)?;
        Ok(set.without_outputs_of(target))
    }

    /// All that decides what a target's inputs expand to, besides what a witness sees.
    pub fn memo_query<'l>(&self, label: &'l Label, target: &Target) -> MemoQuery<'l> {
        let generated: Vec<_> = target.generated_paths().collect();
        let written = (&target.inputs, &target.exclude_inputs, generated);
        let parameters = (self.loading_context, &self.store_directory, written);
        MemoQuery::new(Table::Inputs, label.as_str(), &parameters)
    }

    pub fn input_set<'a>(
        &'a self,
        included: &'a [Input],
        excluded: &'a [Input],
    ) -> Result<InputSet<'a>> {
        InputSet::new(self, included, excluded, StatRecorder::disabled(&self.files))
    }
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

impl<'a> InputSet<'a> {
    fn new(
        workspace: &'a Workspace,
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
        Ok(Self { workspace, included, excluded, generated: Vec::new(), recorder })
    }

    fn without_outputs_of(self, target: &'a Target) -> Self {
        Self { generated: target.generated_paths().collect(), ..self }
    }

    /// The same set, if globs did not skip the target's own outputs.
    pub fn with_own_outputs(self) -> Self {
        Self { generated: Vec::new(), ..self }
    }

    pub fn into_log(self) -> Option<StatLog> {
        self.recorder.into_log()
    }

    /// Sorted by path, without repeats or directories.
    pub fn expand(&self) -> Result<Vec<Entry>> {
        let mut entries = self.expand_with_shape()?;
        entries.retain(|entry| !matches!(entry.found, EntryKind::Directory));
        Ok(entries)
    }

    /// The same, with the empty directories and the links to directories in each whole directory.
    pub fn expand_with_shape(&self) -> Result<Vec<Entry>> {
        let mut entries = Vec::new();
        for reading in &self.included {
            match reading {
                Matcher::Glob { base, glob } => walk::collect(self, base, glob, &mut entries)?,
                Matcher::Path(path) => match self.recorder.stat(path)? {
                    Some(stat) if stat.kind == FileKind::Directory => {
                        walk::collect(self, path, &Glob::everything(), &mut entries)?;
                    }
                    _ if self.is_excluded(path, false) => {}
                    stat => {
                        let found = EntryKind::file(stat).unwrap_or(EntryKind::Absent);
                        entries.push(Entry::new(path.clone(), found));
                    }
                },
            }
        }
        entries.sort_by(|a, b| (&a.path, b.is_link).cmp(&(&b.path, a.is_link)));
        entries.dedup_by(|a, b| a.path == b.path);
        Ok(entries)
    }

    /// The paths of the files that exist, sorted.
    pub fn files(&self) -> Result<Vec<String>> {
        let files =
            self.expand()?.into_iter().filter(|entry| matches!(entry.found, EntryKind::File(_)));
        Ok(files.map(|entry| entry.path).collect())
    }

    /// Whether `path` is an input by its own name.
    pub fn names(&self, path: &str) -> bool {
        self.included.iter().any(|reading| matches!(reading, Matcher::Path(named) if named == path))
    }

    /// Whether a file at `path` is an input, or would be if it existed.
    pub fn contains(&self, path: &str) -> bool {
        let includes = |reading: &Matcher| match reading {
            Matcher::Path(named) => path::contains(named, path),
            Matcher::Glob { base, glob } => {
                path::below(base, path).is_some_and(|rest| glob.matches(rest))
            }
        };
        self.included.iter().any(includes) && !self.is_excluded(path, false)
    }

    /// Whether `path`, or anything that might be below it, would be an input.
    pub fn touches(&self, path: &str) -> bool {
        let reaches = |reading: &Matcher| match reading {
            Matcher::Path(named) => path::contains(path, named) || path::contains(named, path),
            Matcher::Glob { base, glob } => {
                path::contains(path, base)
                    || path::below(base, path).is_some_and(|rest| glob.reaches_into(rest))
            }
        };
        self.contains(path) || self.included.iter().any(reaches) && !self.is_excluded(path, true)
    }

    fn is_excluded(&self, path: &str, is_directory: bool) -> bool {
        let excludes = |reading: &Matcher| match reading {
            Matcher::Path(named) => path::contains(named, path),
            Matcher::Glob { base, glob } => {
                path::below(base, path).is_some_and(|rest| glob.excludes(rest, is_directory))
            }
        };
        self.generated.iter().any(|own| path::contains(own, path))
            || self.excluded.iter().any(excludes)
    }
}
