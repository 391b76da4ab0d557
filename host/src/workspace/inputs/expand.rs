//! Expands inputs and their globs to files. Dot-files match and ignore files do not apply: whatever a
//! command can read can change its result.

use std::path::PathBuf;

use super::entry::{Entry, EntryKind, warn_of_unreadable};
use super::ignored::RULES_FILE;
use super::set::{InputSet, Matcher, Shape};
use crate::base::glob::{Glob, States};
use crate::base::{Result, Set, path};
use crate::store::{FileKind, StatRecorder, disk};

impl InputSet<'_> {
    /// Sorted by path, without repeats or directories.
    pub fn expand(&self) -> Result<Vec<Entry>> {
        let mut entries = self.expand_with_shape()?;
        entries.retain(|entry| !matches!(entry.kind, EntryKind::Directory));
        Ok(entries)
    }

    /// The same, with the empty directories and the links to directories in each whole directory.
    pub fn expand_with_shape(&self) -> Result<Vec<Entry>> {
        let mut entries = Vec::new();
        for matcher in &self.included {
            if self.uses_ignore_rules(matcher) {
                self.resolver.ignored.record_rules_down_to(matcher.base(), &self.recorder);
            }
            match &matcher.shape {
                Shape::Glob { glob, .. } => collect(self, matcher, glob, &mut entries)?,
                Shape::Path(path) => match self.recorder.stat(path)? {
                    Some(stat) if stat.kind == FileKind::Directory => {
                        collect(self, matcher, &Glob::everything(), &mut entries)?;
                    }
                    _ if self.is_excluded(path, false)
                        || self.passes_over(matcher, path, false) => {}
                    stat => {
                        let kind = EntryKind::file(stat).unwrap_or(EntryKind::Absent);
                        entries.push(Entry::new(path.clone(), kind));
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
            self.expand()?.into_iter().filter(|entry| matches!(entry.kind, EntryKind::File(_)));
        Ok(files.map(|entry| entry.path).collect())
    }
}

fn collect(set: &InputSet, matcher: &Matcher, glob: &Glob, entries: &mut Vec<Entry>) -> Result<()> {
    let mut walk = Walk {
        set,
        recorder: &set.recorder,
        matcher,
        glob,
        entries,
        pending: vec![(matcher.base().into(), glob.start())],
        followed: Set::default(),
    };
    while let Some((directory, states)) = walk.pending.pop() {
        match glob.literals(&states) {
            Some(names) => {
                walk.record_rules_in(&directory);
                names
                    .into_iter()
                    .try_for_each(|name| walk.visit_named(&directory, name, &states))?
            }
            None => walk.visit_all(&directory, &states)?,
        }
    }
    Ok(())
}

struct Walk<'a> {
    set: &'a InputSet<'a>,
    recorder: &'a StatRecorder<'a>,
    matcher: &'a Matcher<'a>,
    glob: &'a Glob,
    entries: &'a mut Vec<Entry>,
    pending: Vec<(String, States)>,
    /// The real directories that links have led to, with the states that they were entered in.
    followed: Set<(PathBuf, States)>,
}

impl Walk<'_> {
    /// A name that the glob spells out. If it is a directory, listing it will show that.
    fn visit_named(&mut self, directory: &str, name: &str, states: &States) -> Result<()> {
        let path = path::join(directory, name);
        if self.glob.accepts(states, name) {
            self.visit_file(path.clone())?;
        }
        self.enter(path, self.glob.descend(states, name));
        Ok(())
    }

    fn visit_all(&mut self, directory: &str, states: &States) -> Result<()> {
        let Some(listing) = self.readable(directory, self.recorder.list(directory))? else {
            return Ok(());
        };
        if listing.iter().next().is_none() && self.glob.takes_everything(states) {
            self.add_empty_directory(directory)?;
        }
        for (name, kind) in listing.iter() {
            if name == RULES_FILE {
                self.record_rules_in(directory);
            }
            match kind {
                _ if path::is_version_control(name) => {}
                _ if name.starts_with(disk::TEMPORARY_PREFIX) => {}
                FileKind::File if self.glob.accepts(states, name) => {
                    self.visit_file(path::join(directory, name))?
                }
                FileKind::Directory => {
                    self.enter(path::join(directory, name), self.glob.descend(states, name))
                }
                FileKind::Link => self.visit_link(directory, name, states)?,
                FileKind::File | FileKind::Special => {}
            }
        }
        Ok(())
    }

    fn visit_link(&mut self, directory: &str, name: &str, states: &States) -> Result<()> {
        let path = path::join(directory, name);
        let inside = self.glob.descend(states, name);
        let is_link = self.glob.takes_everything(states);
        let is_wanted = !inside.is_empty() || self.glob.accepts(states, name);
        let is_excluded = self.set.is_excluded(&path, true) && self.set.is_excluded(&path, false);
        if !is_wanted || is_excluded || self.set.passes_over(self.matcher, &path, false) {
            return Ok(());
        }
        let Some(stat) = self.readable(&path, self.recorder.stat(&path))? else { return Ok(()) };
        match stat {
            Some(stat) if stat.kind == FileKind::Directory && !inside.is_empty() => {
                // Where it leads depends on every link on the way, of which no stamp tells.
                self.recorder.invalidate();
                let files = &self.set.resolver.files;
                let real = |path: &str| files.absolute(path).canonicalize().unwrap_or_default();
                let target = real(&path);
                let is_circular = real(directory).starts_with(&target);
                if !is_circular && self.followed.insert((target, inside.clone())) {
                    if is_link {
                        self.add(Entry { path: path.clone(), kind: EntryKind::Directory, is_link });
                    }
                    self.enter(path, inside);
                } else {
                    self.add(Entry::new(path, EntryKind::Link));
                }
            }
            _ if !self.glob.accepts(states, name) => {}
            None => self.add(Entry::new(path, EntryKind::Link)),
            stat => EntryKind::file(stat)
                .into_iter()
                .for_each(|kind| self.add(Entry { path: path.clone(), kind, is_link })),
        }
        Ok(())
    }

    fn record_rules_in(&self, directory: &str) {
        if directory != self.matcher.base() && self.set.uses_ignore_rules(self.matcher) {
            self.set.resolver.ignored.record_rules_in(directory, self.recorder);
        }
    }

    /// Skips a directory that only holds the target's own output, since it comes and goes with
    /// that. `unignored::` skips them all, since version control keeps no empty directory.
    fn add_empty_directory(&mut self, directory: &str) -> Result<()> {
        if !self.matcher.is_unignored
            && !self.set.is_for_output(directory)
            && self.recorder.lstat(directory)?.is_some_and(|it| it.kind == FileKind::Directory)
        {
            self.add(Entry::new(directory.into(), EntryKind::Directory));
        }
        Ok(())
    }

    /// `None` if this user may not look there. The command cannot either, so that stops no build.
    fn readable<T>(&self, path: &str, result: Result<T>) -> Result<Option<T>> {
        match result {
            Err(_) if self.set.resolver.files.is_unreadable(path) && !self.set.names(path) => {
                self.recorder.invalidate();
                warn_of_unreadable(path);
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    fn enter(&mut self, path: String, states: States) {
        let is_store = self.set.resolver.store_directory.as_ref() == Some(&path);
        if !states.is_empty() && !is_store && !self.skips(&path, true) {
            self.pending.push((path, states));
        }
    }

    fn skips(&self, path: &str, is_directory: bool) -> bool {
        self.set.is_excluded(path, is_directory)
            || self.set.passes_over(self.matcher, path, is_directory)
    }

    fn visit_file(&mut self, path: String) -> Result<()> {
        // An excluded file, such as the target's own output, must stay out of the stat log.
        if !self.skips(&path, false) {
            let stat = self.readable(&path, self.recorder.stat(&path))?.flatten();
            self.entries.extend(EntryKind::file(stat).map(|kind| Entry::new(path, kind)));
        }
        Ok(())
    }

    fn add(&mut self, entry: Entry) {
        if !self.set.is_excluded(&entry.path, matches!(entry.kind, EntryKind::Directory)) {
            self.entries.push(entry);
        }
    }
}
