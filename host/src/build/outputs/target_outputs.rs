//! Clears, captures and compares all of a target's outputs, each through its kind.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use crate::base::{Context, Digest, Error, Result, path};
use crate::graph::{Node, Output, Target};
use crate::plugin::{Capture, Keep, OutputKind, Ownership, Registry};
use crate::store::{Blobs, FileKind, Files, Record, Snapshot, Stat};
use crate::workspace::Workspace;
use crate::workspace::inputs::InputResolver;

#[derive(Clone, Copy)]
pub struct Outputs<'a> {
    pub files: &'a Files,
    pub resolver: &'a InputResolver,
    plugins: &'a Registry,
    blobs: &'a Blobs,
    pub node: &'a Node,
    pub target: &'a Target,
}

impl<'a> Outputs<'a> {
    pub fn of(workspace: &'a Workspace, node: &'a Node, target: &'a Target) -> Self {
        let Workspace { files, inputs, plugins, blobs, .. } = workspace;
        Self { files, resolver: inputs, plugins, blobs, node, target }
    }

    pub fn kind_of(&self, output: &'a Output) -> Result<OutputKind<'a>> {
        let (plugin, package) = (self.plugins.kind(&output.kind)?, self.node.label.package());
        let ownership = self.resolver.selected_by(output)?.map(|it| Box::new(it) as _);
        Ok(OutputKind { plugin, files: self.files, blobs: self.blobs, package, output, ownership })
    }

    /// The regular files that one of them has now, sorted.
    pub fn regular_files(&self, output: &Output) -> Result<Vec<String>> {
        let Some(owned) = self.resolver.selected_by(output)? else {
            return output
                .claim
                .path()
                .map_or(Ok(Vec::new()), |place| super::walk::regular_files(self.files, place));
        };
        let mut paths = owned.paths()?;
        paths.retain(|path| self.files.is(path, FileKind::File) == Ok(true));
        paths.sort_unstable();
        Ok(paths)
    }

    /// Whether a path lies in one of them, and so is the command's to write.
    pub fn covers(&self, path: &str) -> bool {
        let mut own = self.resolver.wholly_generated(self.target).chain(self.target.source_paths());
        let mut selected =
            self.target.written().filter_map(|it| self.resolver.selected_by(it).ok()?);
        own.any(|own| path::contains(own, path)) || selected.any(|it| it.has_file(path))
    }

    /// The `stat` of each, if it has generated outputs and they are all files that exist.
    pub fn stats(&self) -> Option<Vec<Stat>> {
        let stat = |output: &Output| self.files.lstat(output.claim.path()?).ok()?;
        let stats: Vec<_> = self.target.written().map(stat).collect::<Option<_>>()?;
        (!stats.is_empty() && stats.iter().all(|it| it.kind == FileKind::File)).then_some(stats)
    }

    /// Whether nothing has written to any since [`Self::stats`] gave `earlier`.
    pub fn are_untouched_since(&self, earlier: &[Stat]) -> bool {
        self.stats().is_some_and(|now| now.iter().zip(earlier).all(|(a, b)| a.is_same_as(b)))
    }

    pub fn clear(&self) -> Result<()> {
        self.target.written().try_for_each(|output| self.kind_of(output)?.clear())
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
        let place = output.name();
        let error = match output.is_source {
            true => Error::failed(format!("the output `{place}` does not exist")),
            false => Error::failed(format!("the command did not make the output `{place}`")),
        };
        let error = error.at(self.node.location.clone());
        match output.claim.path() {
            Some(path) if path.contains('*') => error
                .hint("a pattern is written `glob::PATTERN`, and a whole directory `dir::path`"),
            Some(_) if output.has_patterns() => {
                error.hint("if it may match nothing, list it under `optional_outputs`")
            }
            Some(_) => error.hint("outputs, like commands, start in the package's directory"),
            None => error,
        }
    }

    /// Snapshots of the outputs as they are now. Those of `last` are cheaper, if they still match.
    pub fn as_they_are(&self, last: Option<&Record>) -> Result<Vec<Snapshot>> {
        let Some(last) = last.filter(|last| last.snapshots.len() == self.target.outputs.len())
        else {
            return Ok(self.capture(Keep::Identity)?.content);
        };
        let mut is_same = true;
        for (output, snapshot) in self.target.outputs.iter().zip(&last.snapshots) {
            if !self.kind_of(output)?.matches(snapshot)? {
                // Only its kind can say whether enough of such an output is left.
                if output.is_read_only() {
                    return Err(self.absent(output));
                }
                is_same = false;
            }
        }
        Ok(if is_same { last.snapshots.clone() } else { self.capture(Keep::Identity)?.content })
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
