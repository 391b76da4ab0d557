//! Files inside a target's outputs that may be someone's work, because some input names them.
//!
//! Such a file, like a lock file or a hand-written source beside generated ones, must not be lost. But
//! it looks just like a generated file that a dependent reads. So it is copied before the outputs are
//! replaced, and only if it has not come back by then is the copy kept and the user told.

use std::fs;
use std::io;

use tempfile::TempDir;

use super::outputs::Outputs;
use crate::base::{Digest, Error, Result, Set, notice, path, text};
use crate::graph::{Label, Output};
use crate::store::{FileKind, Record, disk};

/// Copies of files that are about to be replaced. Drop it once they have been.
pub struct SetAside<'a> {
    outputs: Outputs<'a>,
    files: Vec<AtStake<'a>>,
    /// `None` if there are no such files.
    copies: Option<io::Result<TempDir>>,
}

struct AtStake<'a> {
    path: String,
    digest: Digest,
    /// A target that has it as an input.
    reader: &'a Label,
    /// Whether it is lost even if a file with other content takes its place.
    may_be_edited: bool,
}

impl<'a> Outputs<'a> {
    /// The files of one output that the target's own globs would match, if they did not skip outputs.
    /// For most that is none, at no cost.
    pub fn possible_handiwork(&self, output: &Output) -> Result<Vec<String>> {
        let inputs = self.workspace.inputs_of(self.target)?.with_own_outputs();
        let Some(place) = output.claim.path().filter(|place| inputs.touches(place)) else {
            return Ok(Vec::new());
        };
        let mut files = self.files_at(place)?;
        files.retain(|file| inputs.contains(file));
        Ok(files)
    }

    /// The regular files at or below a path, without following links.
    pub fn files_at(&self, place: &str) -> Result<Vec<String>> {
        let files = &self.workspace.files;
        let mut pending = Vec::from_iter(files.lstat(place)?.map(|it| (place.to_owned(), it.kind)));
        let mut found = Vec::new();
        while let Some((path, kind)) = pending.pop() {
            match kind {
                FileKind::File => found.push(path),
                FileKind::Directory => pending.extend(
                    files.list(&path)?.iter().map(|(name, kind)| (path::join(&path, name), kind)),
                ),
                FileKind::Link | FileKind::Special => {}
            }
        }
        found.sort_unstable();
        Ok(found)
    }

    /// To be called before `outputs` are cleared or restored. `last` is what the last success here
    /// left. If a run `has_failed` since, other content is probably just the command's own.
    pub fn set_aside(
        &self,
        outputs: impl IntoIterator<Item = &'a Output>,
        last: Option<&Record>,
        has_failed: bool,
    ) -> Result<SetAside<'a>> {
        let mut files = Vec::new();
        for output in outputs {
            files.extend(self.at_stake(output, last)?);
        }
        files.iter_mut().for_each(|file| file.may_be_edited &= !has_failed);
        let copies = (!files.is_empty()).then(|| self.copy(&files));
        Ok(SetAside { outputs: *self, files, copies })
    }

    fn at_stake(&self, output: &'a Output, last: Option<&Record>) -> Result<Vec<AtStake<'a>>> {
        let (workspace, Some(place)) = (self.workspace, output.claim.path()) else {
            return Ok(Vec::new());
        };
        let own = workspace.inputs_of(self.target)?.with_own_outputs();
        let is_directory = workspace.files.is(place, FileKind::Directory)?;
        // An output that is a single file is the command's, whoever else reads it.
        let strangers = match is_directory || own.touches(place) {
            true => self.strangers(output, place, last)?,
            false => Vec::new(),
        };
        let mut readers = vec![(&self.node.label, own, true)];
        if is_directory && !strangers.is_empty() {
            // Outputs that are never cleared hold whatever was there, so their content proves nothing.
            let may_be_edited = !workspace.clears_outputs(self.target);
            for reader in workspace.readers_near(place) {
                let inputs = reader.target().and_then(|target| workspace.inputs_of(target).ok());
                readers.extend(inputs.map(|inputs| (&reader.label, inputs, may_be_edited)));
            }
        }
        let claim = |(path, digest): (String, Digest)| {
            let &(reader, _, may_be_edited) = readers.iter().find(|it| it.1.contains(&path))?;
            Some(AtStake { path, digest, reader, may_be_edited })
        };
        Ok(strangers.into_iter().filter_map(claim).collect())
    }

    /// The files of an output that the `last` record does not show to be the command's.
    fn strangers(
        &self,
        output: &'a Output,
        place: &str,
        last: Option<&Record>,
    ) -> Result<Vec<(String, Digest)>> {
        let position = self.target.outputs.iter().position(|own| std::ptr::eq(own, output));
        if let Some(snapshot) = last.zip(position).and_then(|(last, at)| last.snapshots.get(at))
            && self.kind_of(output)?.matches(snapshot)?
        {
            return Ok(Vec::new());
        }
        let mut made = Set::from_iter(last.iter().flat_map(|last| last.blobs()));
        // Anyone's empty file looks like the command's.
        made.remove(&Digest::of(b""));
        let stranger = |path: String| {
            let digest = self.workspace.files.digest_if_file(&path).ok()??;
            (!made.contains(&digest)).then_some((path, digest))
        };
        Ok(self.files_at(place)?.into_iter().filter_map(stranger).collect())
    }

    /// Into the checkout's refuge or, if the cache has no room, the system's temporary directory.
    fn copy(&self, files: &[AtStake]) -> io::Result<TempDir> {
        let copy_into = |parent: &std::path::Path| {
            let copies = disk::creating(parent, || TempDir::with_prefix_in("tenon-", parent))?;
            for AtStake { path, .. } in files {
                let copy = copies.path().join(path::to_os(path));
                let original = self.workspace.files.absolute(path);
                disk::creating(disk::parent(&copy), || fs::copy(&original, &copy))?;
            }
            Ok(copies)
        };
        let in_refuge: io::Result<_> = copy_into(&self.workspace.checkout.refuge());
        in_refuge.or_else(|_| copy_into(&std::env::temp_dir()))
    }
}

impl Drop for SetAside<'_> {
    fn drop(&mut self) {
        let Outputs { workspace, node, .. } = self.outputs;
        let is_lost = |file: &&AtStake| match workspace.files.digest_if_file(&file.path) {
            Ok(Some(digest)) => file.may_be_edited && digest != file.digest,
            _ => true,
        };
        let (lost, back): (Vec<_>, Vec<_>) = self.files.iter().partition(is_lost);
        let (Some(first), Some(copies)) = (lost.first(), self.copies.take()) else { return };
        let whereabouts = match copies.map(TempDir::keep) {
            Ok(copies) => {
                for file in back {
                    fs::remove_file(copies.join(path::to_os(&file.path))).ok();
                }
                format!("what was there is kept in {}", copies.display())
            }
            Err(cause) => format!("what was there could not be kept: {cause}"),
        };
        let advice = match *first.reader == node.label {
            true => "a source that the command edits must be named in `inputs` without a wildcard",
            false => "keep what is written by hand outside any output",
        };
        let (count, AtStake { path, reader, .. }) = (text::count(lost.len(), "file"), first);
        let message = format!(
            "{} has replaced {count} that it may not have made, such as {path}, an input of {reader}",
            node.label
        );
        notice::warn(
            Error::failed(message).at(node.location.clone()).hint(whereabouts).hint(advice),
        );
    }
}
