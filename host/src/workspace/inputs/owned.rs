//! The files on disk that one output owns.

use super::ignored::RULES_FILE;
use super::resolver::InputResolver;
use crate::base::{Digest, Result, path};
use crate::graph::{Output, Selector};
use crate::os::mounts;
use crate::plugin::Ownership;
use crate::store::{FileKind, Stat, StatRecorder, disk};

pub struct OwnedFiles<'a> {
    resolver: &'a InputResolver,
    pub selector: Selector<'a>,
}

impl<'a> OwnedFiles<'a> {
    /// `None` for an output that is not in the workspace.
    pub fn of(resolver: &'a InputResolver, output: &'a Output) -> Result<Option<Self>> {
        Ok(output.selector()?.map(|selector| Self { resolver, selector }))
    }

    /// The files and links that it has now, in the order of a walk.
    pub fn paths(&self) -> Result<Vec<String>> {
        let (files, place) = (&self.resolver.files, self.selector.place);
        let found = match files.lstat(place)? {
            Some(stat) if stat.kind == FileKind::Directory => {
                self.walk(place, &StatRecorder::disabled(files))?
            }
            stat => {
                Vec::from_iter(stat.filter(|_| self.has_file(place)).map(|it| (place.into(), it)))
            }
        };
        let is_file = |(_, stat): &(_, Stat)| matches!(stat.kind, FileKind::File | FileKind::Link);
        Ok(found.into_iter().filter(is_file).map(|(path, _)| path).collect())
    }

    /// Returns whether it has passed over something.
    fn walk_into(
        &self,
        directory: &str,
        recorder: &StatRecorder,
        found: &mut Vec<(String, Stat)>,
    ) -> Result<bool> {
        let (files, mut has_others) = (&self.resolver.files, false);
        for (name, kind) in files.list(directory)?.iter() {
            let path = path::join(directory, name);
            if name == RULES_FILE && self.selector.uses_ignore_rules() {
                self.resolver.ignored.record_rules_in(directory, recorder);
            }
            let is_wanted = match kind {
                FileKind::Directory => self.reaches_into(&path) && !self.is_elsewhere(&path),
                _ => self.has_file(&path) && !name.starts_with(disk::TEMPORARY_PREFIX),
            };
            let Some(stat) = is_wanted.then(|| recorder.lstat(&path)).transpose()?.flatten() else {
                has_others = true;
                continue;
            };
            let position = found.len();
            found.push((path.clone(), stat));
            if stat.kind == FileKind::Directory {
                let holds_others = self.walk_into(&path, recorder, found)?;
                // One that is there only for other files is none of the output's business.
                if found.len() == position + 1 && (holds_others || !self.has_directory(&path)) {
                    found.pop();
                    has_others = true;
                }
            }
        }
        Ok(has_others)
    }

    fn is_elsewhere(&self, directory: &str) -> bool {
        let absolute = self.resolver.files.absolute(directory);
        mounts::is_mount_point(&absolute) || disk::is_lost_and_found(&absolute)
    }
}

impl Ownership for OwnedFiles<'_> {
    fn has_file(&self, path: &str) -> bool {
        let is_ignored = || self.resolver.ignored.contains(path, false);
        self.selector.has_file(path, &is_ignored) && !self.resolver.is_in_store(path)
    }

    fn has_directory(&self, path: &str) -> bool {
        let is_ignored = || self.resolver.ignored.contains(path, true);
        self.selector.has_directory(path, &is_ignored) && !self.resolver.is_in_store(path)
    }

    fn reaches_into(&self, directory: &str) -> bool {
        self.selector.reaches_into(directory) && !self.resolver.is_in_store(directory)
    }

    fn walk(&self, top: &str, recorder: &StatRecorder) -> Result<Vec<(String, Stat)>> {
        if self.selector.uses_ignore_rules() {
            self.resolver.ignored.record_rules_down_to(top, recorder);
        }
        let mut found = Vec::new();
        self.walk_into(top, recorder, &mut found)?;
        Ok(found)
    }

    fn fingerprint(&self) -> Option<Digest> {
        self.selector.uses_ignore_rules().then(|| self.resolver.ignored.fingerprint())
    }
}
