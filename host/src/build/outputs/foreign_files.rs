//! Tells which files in a target's outputs are someone's work: foreign, as opposed to the command's.
//!
//! A file is the command's if the last result here had its content. Of the rest, one that is ignored
//! and untracked is junk, unless an input names it. Ignored directories are not even entered.

use serde::{Deserialize, Serialize};

use super::Outputs;
use crate::base::{Digest, Result, Set, path};
use crate::build::last_build::LastBuild;
use crate::graph::{Label, Output};
use crate::os::mounts;
use crate::store::{FileKind, Record, Stat, Table, disk};
use crate::workspace::inputs::InputSet;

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

/// Where the last record misleads about a target's outputs. Content is given by its digest.
#[derive(Default, PartialEq, Serialize, Deserialize)]
struct Authorship {
    /// The command's, though not in the record: what a failed run or an older result left.
    own: Vec<Digest>,
    /// In the record, but only because it lay among outputs that were not cleared.
    foreign: Vec<Digest>,
}

impl<'a> Outputs<'a> {
    /// `last` is what the last success here left.
    pub fn foreign_files(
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
            let authorship = self.authorship();
            let position = self.target.outputs.iter().position(|own| std::ptr::eq(own, output));
            if let Some(snapshot) = last.zip(position).and_then(|(last, at)| last.snapshots.get(at))
                && authorship.foreign.is_empty()
                && self.kind_of(output)?.matches(snapshot)?
            {
                continue;
            }
            files.extend(self.foreign_files_at(place, last, &authorship)?);
        }
        Ok(files)
    }

    fn foreign_files_at(
        &self,
        place: &str,
        last: Option<&Record>,
        authorship: &Authorship,
    ) -> Result<Vec<ForeignFile<'a>>> {
        let workspace = self.workspace;
        let mut made = Set::from_iter(last.iter().flat_map(|last| last.blobs()));
        for other in workspace.targets_near(place).iter().filter(|it| it.label != self.node.label) {
            let mut places = other.target().into_iter().flat_map(|it| it.generated_paths());
            if places.any(|theirs| path::contains(place, theirs) || path::contains(theirs, place)) {
                made.extend(
                    LastBuild::of(workspace, &other.label).record.iter().flat_map(Record::blobs),
                );
            }
        }
        // Anyone's empty file looks like the command's.
        made.remove(&Digest::of(b""));
        made.extend(&authorship.own);
        authorship.foreign.iter().for_each(|digest| _ = made.remove(digest));
        let mut files = self.possible_work(place)?;
        files.retain(|file| !made.contains(&file.digest));
        for file in files.iter_mut().filter(|file| !authorship.foreign.contains(&file.digest)) {
            // Some build has made this very content, before a `clean` or on another branch.
            file.may_be_edited &= !self.cache.blobs().path(&file.digest).exists();
        }
        Ok(files)
    }

    /// The files at `place` that would be foreign, had the command not made them.
    fn possible_work(&self, place: &str) -> Result<Vec<ForeignFile<'a>>> {
        let (files, kept) = (&self.workspace.files, self.kept_files(place)?);
        let readers = self.readers_of(place)?;
        let all = if readers.is_empty() { Vec::new() } else { self.files_at(place)? };
        let mut paths: Vec<_> = kept.iter().cloned().chain(all).collect();
        paths.sort_unstable();
        paths.dedup();
        let describe = |path: String| {
            let reader = readers.iter().find(|(_, inputs)| inputs.contains(&path)).map(|it| it.0);
            let is_kept = kept.contains(&path);
            // Where outputs are never cleared they hold whatever was there, so content proves nothing.
            let may_be_edited = is_kept
                || reader == Some(&self.node.label)
                || !self.workspace.clears_outputs(self.target);
            let stat = files.lstat(&path).ok()?.filter(|_| is_kept || reader.is_some())?;
            let is_ignored_link =
                stat.kind == FileKind::Link && self.workspace.vcs.is_ignored(&path, false);
            let may_be_edited = may_be_edited && !is_ignored_link;
            Some(ForeignFile { digest: self.digest_of(&path)?, path, stat, reader, may_be_edited })
        };
        Ok(paths.into_iter().filter_map(describe).collect())
    }

    /// Of a regular file's content, or of where a link points.
    pub(super) fn digest_of(&self, path: &str) -> Option<Digest> {
        let files = &self.workspace.files;
        match files.lstat(path).ok()?? {
            stat if stat.kind == FileKind::File => files.digest(path, &stat).ok(),
            _ => Some(Digest::of_value(&("link", files.read_link(path).ok()?))),
        }
    }

    /// The files and links at `place` that are tracked or not ignored, or are the user's arrangement.
    fn kept_files(&self, place: &str) -> Result<Set<String>> {
        let (vcs, mut has_ignored) = (&self.workspace.vcs, false);
        let mut kept = self.walk(place, |path, kind| {
            let is_ignored = vcs.is_ignored(path, kind == FileKind::Directory);
            has_ignored |= is_ignored;
            !is_ignored || path == place && kind == FileKind::Link
        })?;
        if has_ignored {
            // The output may be a clone or a worktree of its own, as for a branch of web pages.
            for top in vcs.tracked_below(place).chain([path::join(place, ".git").as_str()]) {
                kept.extend(self.walk(top, |_, _| true)?);
            }
        }
        Ok(kept.into_iter().collect())
    }

    /// The targets whose inputs reach into `place`, this one first.
    fn readers_of(&self, place: &str) -> Result<Vec<(&'a Label, InputSet<'a>)>> {
        let workspace = self.workspace;
        let mut readers =
            vec![(&self.node.label, workspace.inputs_of(self.target)?.with_own_outputs())];
        // An output that is a single file is the command's, whoever else reads it.
        if workspace.files.is(place, FileKind::Directory)? {
            for other in workspace.targets_near(place) {
                let inputs = other.target().and_then(|target| workspace.inputs_of(target).ok());
                readers.extend(inputs.map(|inputs| (&other.label, inputs)));
            }
        }
        readers.retain(|(_, inputs)| inputs.touches(place));
        Ok(readers)
    }

    /// The files of one output that the target's own globs would match, if they did not skip outputs.
    /// For most that is none, at no cost.
    pub fn files_that_own_inputs_match(&self, output: &Output) -> Result<Vec<String>> {
        let inputs = self.workspace.inputs_of(self.target)?.with_own_outputs();
        let Some(place) = output.claim.path().filter(|place| inputs.touches(place)) else {
            return Ok(Vec::new());
        };
        let mut files = self.files_at(place)?;
        files.retain(|file| inputs.contains(file));
        Ok(files)
    }

    /// The regular files at or below a path, sorted.
    pub fn files_at(&self, place: &str) -> Result<Vec<String>> {
        self.walk(place, |_, kind| kind != FileKind::Link)
    }

    /// The files and links at or below `top` that are `wanted`, as is each directory on the way.
    /// It follows no link and enters no further mount.
    fn walk(
        &self,
        top: &str,
        mut wanted: impl FnMut(&str, FileKind) -> bool,
    ) -> Result<Vec<String>> {
        let files = &self.workspace.files;
        let mut pending = Vec::from_iter(files.lstat(top)?.map(|it| (top.to_owned(), it.kind)));
        let is_elsewhere = |path: &str| {
            let absolute = files.absolute(path);
            path != top && mounts::is_mount_point(&absolute) || disk::is_lost_and_found(&absolute)
        };
        let mut found = Vec::new();
        while let Some((path, kind)) = pending.pop() {
            match kind {
                _ if !wanted(&path, kind) => {}
                FileKind::File | FileKind::Link => found.push(path),
                FileKind::Directory if !is_elsewhere(&path) => pending.extend(
                    files.list(&path)?.iter().map(|(name, kind)| (path::join(&path, name), kind)),
                ),
                FileKind::Directory | FileKind::Special => {}
            }
        }
        found.sort_unstable();
        Ok(found)
    }

    /// To be called after a run, with the foreign files that were left in place for it.
    pub fn note_run(&self, left: &[ForeignFile], has_succeeded: bool) {
        let is_untouched = |file: &&ForeignFile| matches!(self.workspace.files.lstat(&file.path), Ok(Some(now)) if now.is_same_as(&file.stat));
        let foreign = left.iter().filter(is_untouched).map(|file| file.digest).collect();
        let places = self.target.generated_paths().filter(|_| !has_succeeded);
        let leftovers = places.flat_map(|place| self.possible_work(place)).flatten();
        self.amend(|it| {
            *it = Authorship { own: leftovers.map(|file| file.digest).collect(), foreign }
        });
    }

    /// To be called when outputs are taken as they are.
    pub fn note_foreign(&self, files: &[ForeignFile]) {
        self.amend(|it| it.foreign = files.iter().map(|file| file.digest).collect());
    }

    /// To be called when the outputs of `last` stay in place, under the record of another result.
    pub fn note_left_in_place(&self, last: &Record) {
        self.amend(|it| {
            if it.own.is_empty() {
                it.own = last.blobs();
            }
        });
    }

    pub fn note_restored(&self) {
        self.amend(|it| it.own.clear());
    }

    fn authorship(&self) -> Authorship {
        self.workspace
            .files
            .memo()
            .get(Table::Authorship, self.node.label.as_str())
            .unwrap_or_default()
    }

    fn amend(&self, change: impl FnOnce(&mut Authorship)) {
        let mut changed = self.authorship();
        change(&mut changed);
        if changed != self.authorship() {
            self.workspace.files.memo().put(Table::Authorship, self.node.label.as_str(), &changed);
        }
    }
}
