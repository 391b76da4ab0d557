//! Does something to all of a target's outputs, each through its kind.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use crate::base::{Context, Digest, Error, Result, path};
use crate::graph::{Node, Output, Target};
use crate::plugin::{Capture, Keep, OutputKind, Registry};
use crate::store::{Blobs, FileKind, Files, Record, Snapshot, Stat};
use crate::workspace::Workspace;
use crate::workspace::inputs::set::wholly_generated;

#[derive(Clone, Copy)]
pub struct Outputs<'a> {
    pub files: &'a Files,
    plugins: &'a Registry,
    blobs: &'a Blobs,
    pub node: &'a Node,
    pub target: &'a Target,
}

impl<'a> Outputs<'a> {
    pub fn of(workspace: &'a Workspace, node: &'a Node, target: &'a Target) -> Self {
        let Workspace { files, plugins, blobs, .. } = workspace;
        Self { files, plugins, blobs, node, target }
    }

    pub fn kind_of(&self, output: &'a Output) -> Result<OutputKind<'a>> {
        let (plugin, package) = (self.plugins.kind(&output.kind)?, self.node.label.package());
        Ok(OutputKind { plugin, files: self.files, blobs: self.blobs, package, output })
    }

    pub fn generated(&self) -> impl Iterator<Item = &'a Output> {
        self.target.outputs.iter().filter(|output| !output.is_source)
    }

    /// Whether a path lies in one of them, and so is the command's to write.
    pub fn covers(&self, path: &str) -> bool {
        let mut own = wholly_generated(self.files, self.target).chain(self.target.source_paths());
        own.any(|own| path::contains(own, path))
    }

    /// The `stat` of each, if it has generated outputs and they are all files that exist.
    pub fn stats(&self) -> Option<Vec<Stat>> {
        let stat = |output: &Output| self.files.lstat(output.claim.path()?).ok()?;
        let stats: Vec<_> = self.generated().map(stat).collect::<Option<_>>()?;
        (!stats.is_empty() && stats.iter().all(|it| it.kind == FileKind::File)).then_some(stats)
    }

    /// Whether nothing has written to any since [`Self::stats`] gave `earlier`.
    pub fn are_untouched_since(&self, earlier: &[Stat]) -> bool {
        self.stats().is_some_and(|now| now.iter().zip(earlier).all(|(a, b)| a.is_same_as(b)))
    }

    pub fn clear(&self) -> Result<()> {
        self.generated().try_for_each(|output| self.kind_of(output)?.clear())
    }

    /// Gives the `bin_output` mode 0755, if it is a file that cannot be executed yet.
    pub fn make_binary_executable(&self) -> Result<()> {
        let Some(place) = self.target.bin_output().and_then(|output| output.claim.path()) else {
            return Ok(());
        };
        let files = self.files;
        if files
            .stat(place)?
            .is_some_and(|stat| stat.kind == FileKind::File && !stat.is_executable())
            && files.stays_inside(place)
        {
            fs::set_permissions(files.absolute(place), Permissions::from_mode(0o755))
                .context(|| format!("cannot make `{place}` executable"))?;
        }
        Ok(())
    }

    /// A snapshot of each output. One that is absent is an error.
    pub fn capture(&self, keep: Keep) -> Result<Capture<Vec<Snapshot>>> {
        let mut all = Capture { content: Vec::new(), kept: keep, file_with_checkout_path: None };
        for output in &self.target.outputs {
            let one = self.kind_of(output)?.capture(keep)?.ok_or_else(|| self.absent(output))?;
            if one.kept != keep {
                all.kept = one.kept;
            }
            // A source is the checkout's own, and is never restored into another.
            all.file_with_checkout_path = all
                .file_with_checkout_path
                .or(one.file_with_checkout_path.filter(|_| !output.is_source));
            all.content.push(one.content);
        }
        Ok(all)
    }

    fn absent(&self, output: &Output) -> Error {
        let place = output.claim.place();
        let error = match output.is_source {
            true => Error::failed(format!("the output `{place}` does not exist")),
            false => Error::failed(format!("the command did not make the output `{place}`")),
        };
        let error = error.at(self.node.location.clone());
        match output.claim.path() {
            Some(path) if path.contains('*') => {
                error.hint("outputs are not globs; a whole directory is written `dir::path`")
            }
            Some(_) => error.hint("outputs, like commands, start in the package's directory"),
            None => error,
        }
    }

    /// Snapshots of the outputs as they are now. Those of `last` are cheaper, if they still match.
    pub fn as_they_are(&self, last: Option<&Record>) -> Result<Vec<Snapshot>> {
        match last.filter(|last| last.snapshots.len() == self.target.outputs.len()) {
            Some(last) if self.first_mismatch(last)?.is_none() => Ok(last.snapshots.clone()),
            _ => Ok(self.capture(Keep::Identity)?.content),
        }
    }

    pub fn first_mismatch(&self, record: &Record) -> Result<Option<&'a Output>> {
        for (output, snapshot) in self.target.outputs.iter().zip(&record.snapshots) {
            if !self.kind_of(output)?.matches(snapshot)? {
                return Ok(Some(output));
            }
        }
        Ok(None)
    }

    pub fn identity(&self, record: &Record) -> Digest {
        let outputs = self.target.outputs.iter().zip(&record.snapshots);
        let parts = outputs.map(|(output, snapshot)| {
            (&output.kind, output.claim.place(), output.is_binary, &snapshot.identity)
        });
        Digest::of_value(&parts.collect::<Vec<_>>())
    }
}
