//! Files inside a target's outputs that its own inputs' globs would match.
//!
//! Globs skip a target's outputs, or it would never be up to date. But such a file may be someone's
//! work, such as a lock file or a hand-written source beside generated ones, and must not be lost.

use std::fs;

use super::outputs::Outputs;
use crate::base::{Context, Error, Result, notice, path, text};
use crate::graph::Output;
use crate::store::{FileKind, Record, disk};

impl<'a> Outputs<'a> {
    /// Those files of one output, as far as they exist. For most that is none, at no cost.
    pub fn possible_handiwork(&self, output: &Output) -> Result<Vec<String>> {
        let inputs = self.workspace.inputs_of(self.target)?.with_own_outputs();
        let Some(place) = output.claim.path().filter(|place| inputs.touches(place)) else {
            return Ok(Vec::new());
        };
        let mut files = inputs.files()?;
        files.retain(|file| path::contains(place, file));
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

    /// To be called before the outputs are cleared.
    pub fn rescue_all(&self, last: Option<&Record>) -> Result<()> {
        self.generated()
            .try_for_each(|output| self.rescue(output, &self.possible_handiwork(output)?, last))
    }

    /// Sets an output's `files` aside, unless the `last` record shows that the command made them.
    pub fn rescue(
        &self,
        output: &'a Output,
        files: &[String],
        last: Option<&Record>,
    ) -> Result<()> {
        let [first, ..] = files else { return Ok(()) };
        for snapshot in last.iter().flat_map(|last| &last.snapshots) {
            if self.kind_of(output)?.matches(snapshot)? {
                return Ok(());
            }
        }
        let refuge = self.workspace.checkout.refuge();
        for file in files {
            let copy = refuge.join(path::to_os(file));
            let original = self.workspace.files.absolute(file);
            let kept = disk::creating(disk::parent(&copy), || fs::copy(&original, &copy));
            // A cache that cannot be written fails no build.
            kept.context(|| format!("cannot set `{file}` aside")).map_err(notice::warn).ok();
        }
        let (label, count) = (&self.node.label, text::count(files.len(), "file"));
        notice::warn(
            Error::failed(format!(
                "{label} is replacing {count} that its inputs match too, such as {first}"
            ))
            .at(self.node.location.clone())
            .hint(format!("what was there is kept in {}", refuge.display()))
            .hint("a source that the command edits must be named in `inputs` without a wildcard"),
        );
        Ok(())
    }
}
