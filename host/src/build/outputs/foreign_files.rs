//! Finds the foreign files in a target's outputs: those that a person wrote, and not the command.
//!
//! A file is the command's if the last result here had its content. Of the rest, one that is ignored
//! and untracked is junk, unless an input names it. Ignored directories are not even entered.

use std::sync::OnceLock;

use super::authorship::Authorship;
use super::target_outputs::Outputs;
use super::walk;
use crate::base::{Digest, Result, Set, path};
use crate::build::last_build::LastBuild;
use crate::graph::{Label, NodeRef, Output};
use crate::store::{FileKind, Record, Stat};
use crate::workspace::Workspace;
use crate::workspace::inputs::InputSet;
use crate::workspace::packages::PathIndex;

/// A regular file or a link.
pub struct ForeignFile<'a> {
    pub path: String,
    pub stat: Stat,
    pub digest: Digest,
    /// A target that has it as an input.
    pub reader: Option<&'a Label>,
    /// Whether it is lost even if one of the same kind, with other content, takes its place.
    pub may_be_edited: bool,
}

/// Looks among one target's outputs.
pub struct ForeignFiles<'a> {
    pub workspace: &'a Workspace,
    /// Made on first use, since it takes the whole workspace.
    pub index: &'a OnceLock<PathIndex>,
    pub outputs: Outputs<'a>,
}

impl<'a> ForeignFiles<'a> {
    fn targets_near(&self, place: &str) -> Vec<&'a NodeRef> {
        self.index.get_or_init(|| PathIndex::new(&self.workspace.packages)).targets_near(place)
    }

    /// `last` is what the last success here left.
    pub fn find(
        &self,
        outputs: impl IntoIterator<Item = &'a Output>,
        last: Option<&Record>,
    ) -> Result<Vec<ForeignFile<'a>>> {
        let mut files = Vec::new();
        for output in outputs {
            let Some(place) = output.claim.path() else { continue };
            if self.workspace.files.lstat(place)?.is_none() {
                continue;
            }
            let authorship = Authorship::of(self.workspace.files.memo(), &self.outputs.node.label);
            let position =
                self.outputs.target.outputs.iter().position(|own| std::ptr::eq(own, output));
            if let Some(snapshot) = last.zip(position).and_then(|(last, at)| last.snapshots.get(at))
                && authorship.foreign.is_empty()
                && self.outputs.kind_of(output)?.matches(snapshot)?
            {
                continue;
            }
            files.extend(self.find_in(output, last, &authorship)?);
        }
        Ok(files)
    }

    fn find_in(
        &self,
        output: &Output,
        last: Option<&Record>,
        authorship: &Authorship,
    ) -> Result<Vec<ForeignFile<'a>>> {
        let (workspace, place) = (self.workspace, output.claim.place());
        let mut made = Set::from_iter(last.iter().flat_map(|last| last.blobs()));
        for other in
            self.targets_near(place).iter().filter(|it| it.label != self.outputs.node.label)
        {
            let mut places = other.target().into_iter().flat_map(|it| it.generated_paths());
            if places.any(|theirs| path::contains(place, theirs) || path::contains(theirs, place)) {
                made.extend(
                    LastBuild::of(workspace.files.memo(), &other.label)
                        .record
                        .iter()
                        .flat_map(Record::blobs),
                );
            }
        }
        // Anyone's empty file looks like the command's.
        made.remove(&Digest::of(b""));
        made.extend(&authorship.own);
        authorship.foreign.iter().for_each(|digest| _ = made.remove(digest));
        let mut files = self.candidate_files(output)?;
        files.retain(|file| !made.contains(&file.digest));
        for file in files.iter_mut().filter(|file| !authorship.foreign.contains(&file.digest)) {
            // Some build has made this very content, before a `clean` or on another branch.
            file.may_be_edited &= !workspace.blobs.contains(&file.digest);
        }
        Ok(files)
    }

    /// The files of an output that would be foreign, had the command not made them.
    fn candidate_files(&self, output: &Output) -> Result<Vec<ForeignFile<'a>>> {
        let Some(place) = output.claim.path() else { return Ok(Vec::new()) };
        let (files, vcs) = (&self.workspace.files, &self.workspace.vcs);
        let ignored = &self.workspace.inputs.ignored;
        let kept = match self.workspace.inputs.selected_by(output)? {
            None => self.kept_files(place)?,
            Some(owned) => {
                let inner = Set::from_iter(vcs.tracked_by_inner_repository(place));
                // Among sources, an ignored file may well be someone's settings.
                let is_kept = |path: &String| {
                    let directory = path::parent(path).unwrap_or_default();
                    !ignored.contains(path, false)
                        || !vcs.is_ignored(directory, true)
                        || inner.contains(path)
                };
                owned.paths()?.into_iter().filter(is_kept).collect()
            }
        };
        let readers = self.readers_of(place)?;
        let all =
            if readers.is_empty() { Vec::new() } else { self.outputs.regular_files(output)? };
        let mut paths: Vec<_> = kept.iter().cloned().chain(all).collect();
        paths.sort_unstable();
        paths.dedup();
        let describe = |path: String| {
            let reader = readers.iter().find(|(_, inputs)| inputs.contains(&path)).map(|it| it.0);
            let is_kept = kept.contains(&path);
            // Where outputs are never cleared they hold whatever was there, so content proves nothing.
            let may_be_edited = is_kept
                || reader == Some(&self.outputs.node.label)
                || !self.workspace.config.clears_outputs(self.outputs.target);
            let stat = files.lstat(&path).ok()?.filter(|_| is_kept || reader.is_some())?;
            // One that is ignored, and is made again, was the command's after all.
            let is_expendable = stat.kind == FileKind::Link && vcs.is_ignored(&path, false)
                || output.selection.is_some() && ignored.contains(&path, false);
            let may_be_edited = may_be_edited && !is_expendable;
            Some(ForeignFile {
                digest: walk::digest_of(files, &path)?,
                path,
                stat,
                reader,
                may_be_edited,
            })
        };
        Ok(paths.into_iter().filter_map(describe).collect())
    }

    /// The files and links at `place` that are tracked or not ignored, or are the user's arrangement.
    fn kept_files(&self, place: &str) -> Result<Set<String>> {
        let (vcs, mut has_ignored) = (&self.workspace.vcs, false);
        let mut kept = walk::matching(self.outputs.files, place, |path, kind| {
            let is_ignored = vcs.is_ignored(path, kind == FileKind::Directory);
            has_ignored |= is_ignored;
            !is_ignored || path == place && kind == FileKind::Link
        })?;
        if has_ignored {
            // The output may be a clone or a worktree of its own, as for a branch of web pages.
            let mut inner = vcs.tracked_by_inner_repository(place);
            inner.push(path::join(place, ".git"));
            for top in vcs.tracked_below(place).chain(inner.iter().map(String::as_str)) {
                kept.extend(walk::matching(self.outputs.files, top, |_, _| true)?);
            }
        }
        Ok(kept.into_iter().collect())
    }

    /// The targets whose inputs reach into `place`, this one first.
    fn readers_of(&self, place: &str) -> Result<Vec<(&'a Label, InputSet<'a>)>> {
        let workspace = self.workspace;
        let mut readers = vec![(
            &self.outputs.node.label,
            workspace.inputs.of(self.outputs.target)?.with_own_outputs(),
        )];
        // An output that is a single file is the command's, whoever else reads it.
        if workspace.files.is(place, FileKind::Directory)? {
            for other in self.targets_near(place) {
                let inputs = other.target().and_then(|target| workspace.inputs.of(target).ok());
                readers.extend(inputs.map(|inputs| (&other.label, inputs)));
            }
        }
        readers.retain(|(_, inputs)| inputs.touches(place));
        Ok(readers)
    }

    /// To be called after a run, with the foreign files that were left in place for it.
    pub fn note_run(&self, left: &[ForeignFile], has_succeeded: bool) {
        let is_untouched = |file: &&ForeignFile| {
            let now = self.workspace.files.lstat(&file.path);
            matches!(now, Ok(Some(now)) if now.is_same_as(&file.stat))
        };
        let foreign = left.iter().filter(is_untouched).map(|file| file.digest).collect();
        let outputs = self.outputs.target.written().filter(|_| !has_succeeded);
        let leftovers = outputs.flat_map(|output| self.candidate_files(output)).flatten();
        Authorship::update(self.workspace.files.memo(), &self.outputs.node.label, |it| {
            *it = Authorship { own: leftovers.map(|file| file.digest).collect(), foreign }
        });
    }
}
