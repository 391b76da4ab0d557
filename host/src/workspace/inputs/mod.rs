//! From what a target writes under `inputs` to the files that it means, as they are right now.

mod glob;
mod walk;

pub use self::glob::Glob;
use super::Workspace;
use crate::base::{Error, Result, path};
use crate::graph::{Input, Target};
use crate::store::{FileKind, Stat};

/// One thing that an input expanded to.
pub struct Entry {
    pub path: String,
    pub found: Found,
}

pub enum Found {
    /// A regular file, or a link to one.
    File(Stat),
    /// A link that was not followed, since it leads nowhere or in a circle. Where it points matters.
    Link,
    /// A path that was named outright, with no file there.
    Absent,
}

/// An entry of `inputs` or `exclude_inputs`, once it is known how to read it.
enum Reading<'a> {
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
    included: Vec<Reading<'a>>,
    excluded: Vec<Reading<'a>>,
    /// What the target itself makes, which no glob may pick up.
    generated: Vec<&'a str>,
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
        let mut set = self.input_set(inputs, &target.exclude_inputs)?;
        set.generated = target.generated_paths().collect();
        Ok(set)
    }

    pub fn input_set<'a>(
        &'a self,
        included: &'a [Input],
        excluded: &'a [Input],
    ) -> Result<InputSet<'a>> {
        let read = |inputs: &'a [Input]| {
            inputs.iter().map(|input| self.reading(input)).collect::<Result<_>>()
        };
        Ok(InputSet {
            workspace: self,
            included: read(included)?,
            excluded: read(excluded)?,
            generated: Vec::new(),
        })
    }

    /// What exists as written is taken as written, so `app/[id]/page.ts` needs no escaping.
    fn reading<'a>(&self, input: &'a Input) -> Result<Reading<'a>> {
        let exists = || {
            Ok::<_, Error>(
                !input.pattern.contains("**") && self.files.lstat(&input.literal())?.is_some(),
            )
        };
        if !input.may_be_glob() || exists()? {
            return Ok(Reading::Path(input.literal()));
        }
        Ok(Reading::Glob { base: &input.base, glob: Glob::new(&input.pattern)? })
    }
}

impl InputSet<'_> {
    /// The same set, if globs did not skip the target's own outputs.
    pub fn with_own_outputs(self) -> Self {
        Self { generated: Vec::new(), ..self }
    }

    /// Sorted by path, without repeats.
    pub fn expand(&self) -> Result<Vec<Entry>> {
        let mut entries = Vec::new();
        for reading in &self.included {
            match reading {
                Reading::Glob { base, glob } => walk::collect(self, base, glob, &mut entries)?,
                Reading::Path(path) => match self.workspace.files.stat(path)? {
                    Some(stat) if stat.kind == FileKind::Directory => {
                        walk::collect(self, path, &Glob::everything(), &mut entries)?;
                    }
                    _ if self.is_excluded(path, false) => {}
                    stat => {
                        let found = stat
                            .filter(|stat| stat.kind == FileKind::File)
                            .map_or(Found::Absent, Found::File);
                        entries.push(Entry { path: path.clone(), found });
                    }
                },
            }
        }
        entries.sort_by(|a, b| a.path.cmp(&b.path));
        entries.dedup_by(|a, b| a.path == b.path);
        Ok(entries)
    }

    /// The paths of the files that exist, sorted.
    pub fn files(&self) -> Result<Vec<String>> {
        let files =
            self.expand()?.into_iter().filter(|entry| matches!(entry.found, Found::File(_)));
        Ok(files.map(|entry| entry.path).collect())
    }

    /// Whether a file at `path` is an input, or would be if it existed.
    pub fn contains(&self, path: &str) -> bool {
        let includes = |reading: &Reading| match reading {
            Reading::Path(named) => path::contains(named, path),
            Reading::Glob { base, glob } => {
                path::below(base, path).is_some_and(|rest| glob.matches(rest))
            }
        };
        self.included.iter().any(includes) && !self.is_excluded(path, false)
    }

    /// Whether `path`, or anything that might be below it, would be an input.
    pub fn touches(&self, path: &str) -> bool {
        let reaches = |reading: &Reading| match reading {
            Reading::Path(named) => path::contains(path, named) || path::contains(named, path),
            Reading::Glob { base, glob } => {
                path::contains(path, base)
                    || path::below(base, path).is_some_and(|rest| glob.reaches_into(rest))
            }
        };
        self.contains(path) || self.included.iter().any(reaches) && !self.is_excluded(path, true)
    }

    fn is_excluded(&self, path: &str, is_directory: bool) -> bool {
        let excludes = |reading: &Reading| match reading {
            Reading::Path(named) => path::contains(named, path),
            Reading::Glob { base, glob } => {
                path::below(base, path).is_some_and(|rest| glob.excludes(rest, is_directory))
            }
        };
        self.generated.iter().any(|own| path::contains(own, path))
            || self.excluded.iter().any(excludes)
    }
}
