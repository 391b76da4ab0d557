//! Finds BUILD files. As in Grog, it passes over what is hidden, ignored or in a submodule, and does
//! not follow links to directories.

use std::sync::Arc;

use ignore::Match;
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use parking_lot::Mutex;

use super::Workspace;
use crate::base::threads::POOL;
use crate::base::{Error, Map, Result, notice, path};
use crate::store::{FileKind, Listing};

/// Weakest first.
const IGNORE_FILES: [&str; 2] = [".gitignore", ".ignore"];

/// The ignore files in force in a directory, nearest first.
#[derive(Clone, Default)]
pub struct Rules(Option<Arc<(String, Gitignore, Rules)>>);

/// `None` for a directory that cannot hold packages.
pub type RulesByDirectory = Mutex<Map<String, Option<Rules>>>;

impl Rules {
    fn ignore(&self, path: &str, is_directory: bool) -> bool {
        let mut chain =
            std::iter::successors(self.0.as_deref(), |(_, _, outer)| outer.0.as_deref());
        let verdict = chain.find_map(|(directory, patterns, _)| {
            match patterns.matched(path::below(directory, path)?, is_directory) {
                Match::None => None,
                matched => Some(matched.is_ignore()),
            }
        });
        verdict.unwrap_or(false)
    }
}

impl Workspace {
    /// The paths of the files in `directory` that some format may read.
    pub(super) fn build_files_in(&self, directory: &str) -> Result<Vec<String>> {
        let Some(rules) = self.rules_in(directory) else { return Ok(Vec::new()) };
        Ok(self.build_files(directory, &self.files.list(directory)?, &rules))
    }

    /// Whether a BUILD file in `directory` would count.
    pub fn may_hold_package(&self, directory: &str) -> bool {
        self.rules_in(directory).is_some()
    }

    /// Calls `found`, from many threads, for every directory at or below `top` that has such files.
    pub(super) fn discover(&self, top: &str, found: &(dyn Fn(&str, Vec<String>) + Sync)) {
        if let Some(rules) = self.rules_above(top) {
            POOL.in_place_scope(|scope| self.visit(scope, top.into(), &rules, found));
        }
    }

    fn visit<'s>(
        &'s self,
        scope: &rayon::Scope<'s>,
        directory: String,
        outer: &Rules,
        found: &'s (dyn Fn(&str, Vec<String>) + Sync),
    ) {
        let listing = self.files.list(&directory).unwrap_or_else(|error| {
            notice::warn(error.hint("any packages in it are left out; list it in `.ignore`"));
            Listing::default()
        });
        let dot_files = listing.iter().map(|(name, _)| name).take_while(|name| *name < "/");
        let rules = self.extend_rules(
            &directory,
            outer,
            dot_files.filter(|name| IGNORE_FILES.contains(name)),
        );
        for (name, _) in listing.iter().filter(|(_, kind)| *kind == FileKind::Directory) {
            let (path, rules) = (path::join(&directory, name), rules.clone());
            scope.spawn(move |scope| {
                if !self.skips(&path, true, &rules) {
                    self.visit(scope, path, &rules, found);
                }
            });
        }
        let files = self.build_files(&directory, &listing, &rules);
        if !files.is_empty() {
            found(&directory, files);
        }
    }

    fn build_files(&self, directory: &str, listing: &Listing, rules: &Rules) -> Vec<String> {
        let files =
            listing.iter().filter(|(_, kind)| matches!(kind, FileKind::File | FileKind::Link));
        let known = files.filter(|(name, _)| self.plugins.format(name).is_some());
        known
            .map(|(name, _)| path::join(directory, name))
            .filter(|path| !self.skips(path, false, rules))
            .collect()
    }

    fn skips(&self, path: &str, is_directory: bool, rules: &Rules) -> bool {
        let name = path::file_name(path);
        name.starts_with('.') && (!self.config.include_hidden || matches!(name, ".git" | ".jj"))
            || self.store_directory.as_deref() == Some(path)
            || rules.ignore(path, is_directory)
    }

    /// The rules that reach `directory` from above, or `None` if a walk would never get there.
    fn rules_above(&self, directory: &str) -> Option<Rules> {
        let Some(parent) = path::parent(directory) else { return Some(Rules::default()) };
        let is_directory = self.files.lstat(directory).ok()??.kind == FileKind::Directory;
        is_directory
            .then(|| self.rules_in(parent))?
            .filter(|rules| !self.skips(directory, true, rules))
    }

    /// Lists no directory on the way, since one may have thousands of entries.
    fn rules_in(&self, directory: &str) -> Option<Rules> {
        if let Some(known) = self.ignore_rules.lock().get(directory) {
            return known.clone();
        }
        let rules = self
            .rules_above(directory)
            .map(|outer| self.extend_rules(directory, &outer, IGNORE_FILES));
        self.ignore_rules.lock().insert(directory.into(), rules.clone());
        rules
    }

    fn extend_rules<'a>(
        &self,
        directory: &str,
        outer: &Rules,
        names: impl IntoIterator<Item = &'a str>,
    ) -> Rules {
        let read = |name: &str| {
            let bytes =
                self.files.read(&path::join(directory, name)).ok().flatten().unwrap_or_default();
            String::from_utf8_lossy(&bytes).trim_start_matches('\u{FEFF}').to_owned()
        };
        let mut texts: Vec<_> = names.into_iter().map(read).collect();
        if directory.is_empty() {
            texts.insert(0, read(".git/info/exclude"));
            texts.extend(read(".gitmodules").lines().filter_map(submodule_pattern));
        }
        let mut lines = texts
            .iter()
            .flat_map(|text| text.lines())
            .filter(|line| !line.starts_with('#'))
            .peekable();
        if lines.peek().is_none() {
            return outer.clone();
        }
        let mut builder = GitignoreBuilder::new(".");
        for line in lines {
            // Git, too, passes over a pattern that it cannot read.
            builder.add_line(None, line).ok();
        }
        match builder.build() {
            Ok(patterns) => Rules(Some(Arc::new((directory.into(), patterns, outer.clone())))),
            Err(_) => outer.clone(),
        }
    }

    /// Says why `directory` is not a package.
    pub(super) fn no_package(&self, directory: &str) -> Error {
        let error = |why: &str| Error::input(format!("there is no package //{directory}: {why}"));
        match self.files.stat(directory) {
            Ok(Some(_)) if self.rules_above(directory).is_none() => {
                error("it is not a directory that Tenon looks in")
                    .hint("BUILD files do not count where they are hidden, ignored, in a submodule or behind a link")
            }
            Ok(Some(_)) => error("it has no BUILD file"),
            _ => error("no such directory"),
        }
    }
}

/// Turns a `path = DIRECTORY` line into a pattern that ignores that directory.
fn submodule_pattern(line: &str) -> Option<String> {
    let directory =
        line.trim().strip_prefix("path")?.trim_start().strip_prefix('=')?.trim().trim_matches('"');
    Some(format!("/{}", globset::escape(directory)))
}
