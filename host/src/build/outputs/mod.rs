//! Does something to all of a target's outputs, each through its kind.

mod backup;
pub mod deferred;
mod foreign_files;
mod unsafe_paths;

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

pub use backup::Backup;

use super::cache::Cache;
use crate::base::{Context, Digest, Error, Result, path};
use crate::graph::{Node, Output, Target};
use crate::plugin::{Capture, Keep, OutputKind};
use crate::store::{FileKind, Record, Snapshot};
use crate::workspace::Workspace;

#[derive(Clone, Copy)]
pub struct Outputs<'a> {
    pub workspace: &'a Workspace,
    pub cache: &'a Cache,
    pub node: &'a Node,
    pub target: &'a Target,
}

/// How bringing outputs in line with a record went.
pub enum Restore {
    Unneeded,
    Done,
    /// With the reason, worded to explain why the command runs.
    Impossible(String),
}

impl<'a> Outputs<'a> {
    pub fn kind_of(&self, output: &'a Output) -> Result<OutputKind<'a>> {
        self.workspace.kind_of(self.node.label.package(), output)
    }

    pub fn generated(&self) -> impl Iterator<Item = &'a Output> {
        self.target.outputs.iter().filter(|output| !output.is_source)
    }

    /// Whether a path lies in one of them.
    pub fn covers(&self, path: &str) -> bool {
        self.target
            .outputs
            .iter()
            .filter_map(|output| output.claim.path())
            .any(|own| path::contains(own, path))
    }

    pub fn clear(&self) -> Result<()> {
        self.generated().try_for_each(|output| self.kind_of(output)?.clear())
    }

    /// Gives the `bin_output` mode 0755, if it is a file that cannot be executed yet.
    pub fn make_binary_executable(&self) -> Result<()> {
        let Some(place) = self.target.bin_output().and_then(|output| output.claim.path()) else {
            return Ok(());
        };
        let files = &self.workspace.files;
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

    /// Restores each output that differs from `record`, and touches none that matches.
    /// `last` is what the last build here left.
    pub fn restore(&self, record: &Record, last: Option<&Record>) -> Result<Restore> {
        let mut restore = Restore::Unneeded;
        for (output, snapshot) in self.target.outputs.iter().zip(&record.snapshots) {
            let (kind, place) = (self.kind_of(output)?, output.claim.place());
            if kind.matches(snapshot)? {
                continue;
            }
            if output.is_source {
                return Ok(Restore::Impossible(format!("output {place} changed")));
            }
            if let Restore::Unneeded = restore {
                self.workspace.protect_build_files(self.node, self.target)?;
            }
            // A command that finds its old outputs may build on them, so they are like sources.
            if !self.workspace.clears_outputs(self.target)
                && let [file, ..] = &self.files_that_own_inputs_match(output)?[..]
            {
                return Ok(Restore::Impossible(format!("output {file} may have been edited")));
            }
            let _backup = self.back_up([output], last)?;
            if let Err(cause) =
                self.cache.fetch(record, snapshot).and_then(|()| kind.restore(snapshot))
            {
                return Ok(Restore::Impossible(format!(
                    "output {place} could not be restored: {cause}"
                )));
            }
            restore = Restore::Done;
        }
        if let Restore::Done = restore {
            self.note_restored();
        }
        Ok(restore)
    }

    pub fn identity(&self, record: &Record) -> Digest {
        let outputs = self.target.outputs.iter().zip(&record.snapshots);
        let parts = outputs.map(|(output, snapshot)| {
            (&output.kind, output.claim.place(), output.is_binary, &snapshot.identity)
        });
        Digest::of_value(&parts.collect::<Vec<_>>())
    }
}
