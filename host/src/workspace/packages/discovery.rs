//! Finds BUILD files. As in Grog, it passes over what is hidden, ignored or in a submodule, and does
//! not follow links to directories. Nor does it enter another workspace, whose labels start elsewhere.

use std::sync::Arc;

use parking_lot::Mutex;

use crate::base::{Map, Result, digest, path, threads};
use crate::plugin::Registry;
use crate::store::{FileKind, Files, Listing};
use crate::vcs::{IgnoreRules, submodule_pattern};
use crate::workspace::inputs::InputResolver;

/// Weakest first.
const IGNORE_FILES: [&str; 2] = [".gitignore", ".ignore"];

/// Marks another workspace. A `grog.toml` does not, since Grog walks on past one.
const BOUNDARY: &str = "tenon.toml";

pub struct Discovery {
    pub files: Arc<Files>,
    pub plugins: Arc<Registry>,
    include_hidden: bool,
    store_directory: Option<String>,
    /// Stands for the names that [`Self::list`] keeps.
    filter: String,
    /// By directory. `None` for one that cannot hold packages.
    rules: Mutex<Map<String, Option<IgnoreRules>>>,
}

impl Discovery {
    pub fn new(inputs: &InputResolver, plugins: Arc<Registry>, include_hidden: bool) -> Self {
        let (files, store_directory) = (inputs.files.clone(), inputs.store_directory.clone());
        let names = plugins.file_patterns().chain(IGNORE_FILES).chain([BOUNDARY]);
        let filter = format!("{:x}", digest::fingerprint(&Vec::from_iter(names)) as u64);
        Self { files, plugins, include_hidden, store_directory, filter, rules: Mutex::default() }
    }

    /// A directory's entries, without the files that say nothing of packages, which are most.
    fn list(&self, directory: &str) -> Result<Listing> {
        self.files.list_some(directory, &self.filter, |name, kind| {
            kind == FileKind::Directory
                || self.plugins.format(name).is_some()
                || IGNORE_FILES.contains(&name)
                || name == BOUNDARY
        })
    }

    /// The paths of the files in `directory` that some format may read.
    pub(super) fn build_files_in(&self, directory: &str) -> Result<Vec<String>> {
        let Some(rules) = self.rules_in(directory) else { return Ok(Vec::new()) };
        Ok(self.classify(directory, &self.list(directory)?, &rules).0)
    }

    /// Whether a BUILD file in `directory` would count.
    pub fn may_hold_package(&self, directory: &str) -> bool {
        self.rules_in(directory).is_some()
    }

    /// The outermost path on the way to `file` that discovery skips, if only git's rules are to blame.
    /// Listing it in `.ignore` says that this is meant.
    pub(super) fn ignored_only_by_git<'f>(&self, file: &'f str) -> Option<&'f str> {
        let mut steps = path::ancestors(file).zip(path::ancestors(file).skip(1));
        let (path, rules) =
            steps.find_map(|(path, parent)| Some((path, self.rules_in(parent)?)))?;
        let deliberate = path::ancestors(path).skip(1).collect::<Vec<_>>().into_iter().rev();
        let deliberate = deliberate.fold(IgnoreRules::default(), |outer, directory| {
            IgnoreRules::of(directory, &outer, &[self.read_ignore_file(directory, ".ignore")])
                .unwrap_or(outer)
        });
        let is_hidden = path::ancestors(file).any(|it| self.skips(it, it != file, &deliberate));
        let is_foreign = |directory: &str| {
            !directory.is_empty()
                && self.files.leads_to(&path::join(directory, BOUNDARY), FileKind::File)
        };
        (rules.ignores(path, path != file) && !is_hidden && !path::ancestors(file).any(is_foreign))
            .then_some(path)
    }

    /// Calls `found`, from many threads, for every directory at or below `top`, with those files.
    pub(super) fn for_each_directory(&self, top: &str, found: &(dyn Fn(&str, Vec<String>) + Sync)) {
        let first = self.rules_above(top).map(|rules| (top.into(), rules));
        threads::run_jobs(Vec::from_iter(first), |(directory, outer): (String, IgnoreRules)| {
            match directory != top && self.skips(&directory, true, &outer) {
                true => Vec::new(),
                false => self.visit(&directory, &outer, found),
            }
        });
    }

    /// Returns the directories in it, each with the rules that reach it.
    fn visit(
        &self,
        directory: &str,
        outer: &IgnoreRules,
        found: &(dyn Fn(&str, Vec<String>) + Sync),
    ) -> Vec<(String, IgnoreRules)> {
        let listing = self.list(directory).unwrap_or_else(|error| {
            error.hint("any packages in it are left out; list it in `.ignore`").warn();
            Listing::default()
        });
        if !directory.is_empty() && listing.iter().any(|(name, _)| name == BOUNDARY) {
            return Vec::new();
        }
        let dot_files = listing.iter().map(|(name, _)| name).take_while(|name| *name < "/");
        let own =
            self.own_rules(directory, outer, dot_files.filter(|name| IGNORE_FILES.contains(name)));
        let rules = own.as_ref().unwrap_or(outer);
        let (files, below) = self.classify(directory, &listing, rules);
        found(directory, files);
        let below = below.into_iter().map(|name| path::join(directory, name));
        below.map(|path| (path, rules.clone())).collect()
    }

    /// The paths of a directory's BUILD files, and the names of the directories in it.
    fn classify<'l>(
        &self,
        directory: &str,
        listing: &'l Listing,
        rules: &IgnoreRules,
    ) -> (Vec<String>, Vec<&'l str>) {
        let (mut files, mut below) = (Vec::new(), Vec::new());
        for (name, kind) in listing.iter() {
            match kind {
                FileKind::Directory => below.push(name),
                FileKind::File | FileKind::Link if self.plugins.format(name).is_some() => {
                    files.push(path::join(directory, name))
                }
                _ => {}
            }
        }
        files.retain(|path| !self.skips(path, false, rules));
        (files, below)
    }

    fn skips(&self, path: &str, is_directory: bool, rules: &IgnoreRules) -> bool {
        let name = path::file_name(path);
        let is_wanted =
            || self.include_hidden || !is_directory && self.plugins.names_dot_file(name);
        name.starts_with('.') && (path::is_version_control(name) || !is_wanted())
            || self.store_directory.as_deref() == Some(path)
            || rules.ignores(path, is_directory)
    }

    /// The rules that reach `directory` from above, or `None` if a walk would never get there.
    fn rules_above(&self, directory: &str) -> Option<IgnoreRules> {
        let Some(parent) = path::parent(directory) else { return Some(IgnoreRules::default()) };
        let is_directory = self.files.is(directory, FileKind::Directory).ok()?;
        is_directory
            .then(|| self.rules_in(parent))?
            .filter(|rules| !self.skips(directory, true, rules))
    }

    /// Lists no directory on the way, since one may have thousands of entries.
    fn rules_in(&self, directory: &str) -> Option<IgnoreRules> {
        if let Some(known) = self.rules.lock().get(directory) {
            return known.clone();
        }
        let is_foreign = || {
            let boundary = || self.files.lstat(&path::join(directory, BOUNDARY));
            !directory.is_empty() && matches!(boundary(), Ok(Some(_)))
        };
        let rules = self
            .rules_above(directory)
            .filter(|_| !is_foreign())
            .map(|outer| self.own_rules(directory, &outer, IGNORE_FILES).unwrap_or(outer));
        self.rules.lock().insert(directory.into(), rules.clone());
        rules
    }

    /// `outer` with what a directory's ignore files add, if they add anything.
    fn own_rules<'a>(
        &self,
        directory: &str,
        outer: &IgnoreRules,
        names: impl IntoIterator<Item = &'a str>,
    ) -> Option<IgnoreRules> {
        let read = |name: &str| self.read_ignore_file(directory, name);
        let mut texts: Vec<_> = names.into_iter().map(read).collect();
        if directory.is_empty() {
            texts.insert(0, read(".git/info/exclude"));
            texts.extend(read(".gitmodules").lines().filter_map(submodule_pattern));
        }
        (!texts.is_empty()).then(|| IgnoreRules::of(directory, outer, &texts))?
    }

    fn read_ignore_file(&self, directory: &str, name: &str) -> String {
        let bytes =
            self.files.read(&path::join(directory, name)).ok().flatten().unwrap_or_default();
        String::from_utf8_lossy(&bytes).trim_start_matches('\u{FEFF}').to_owned()
    }
}
