//! Which paths of a workspace the ignore rules cover, with or without a repository.

use std::fs;
use std::path::{Path, PathBuf};

use super::head::status_files;
use super::ignore_rules::IgnoreRules;
use crate::base::{Map, path};

/// The top of the repository that `root` is in.
pub fn repository_root(root: &Path) -> Option<&Path> {
    root.ancestors().find(|above| is_repository(above))
}

fn is_repository(directory: &Path) -> bool {
    directory.join(".git").exists() || directory.join(".jj").exists()
}

/// Rules from above the workspace count as far as the top of its repository.
pub struct IgnoredPaths {
    top: PathBuf,
    /// The workspace's path from `top`, where every path here starts.
    root: String,
    /// By directory. `None` for one that is itself ignored.
    rules: Map<String, Option<IgnoreRules>>,
}

impl IgnoredPaths {
    pub fn new(root: &Path) -> Self {
        let top = repository_root(root).unwrap_or(root);
        let root = path::from_os(root.strip_prefix(top).unwrap_or(root)).into_owned();
        Self { top: top.into(), root, rules: Map::default() }
    }

    /// Whether a rule covers a path of the workspace, or a directory on the way to it.
    pub fn contains(&mut self, path: &str, is_directory: bool) -> bool {
        let path = path::join(&self.root, path);
        let Some(parent) = path::parent(&path).filter(|_| path != self.root) else { return false };
        self.rules_in(parent).is_none_or(|rules| rules.ignores(&path, is_directory))
    }

    /// Every file and link of the workspace that no rule covers.
    pub fn unignored_files(&mut self) -> Vec<String> {
        let (mut pending, mut files) = (vec![String::new()], Vec::new());
        while let Some(directory) = pending.pop() {
            let entries = fs::read_dir(self.absolute(&path::join(&self.root, &directory)));
            for entry in entries.into_iter().flatten().flatten() {
                let name = path::from_os(&entry.file_name()).into_owned();
                let path = path::join(&directory, &name);
                let is_directory = entry.file_type().is_ok_and(|kind| kind.is_dir());
                if !path::is_version_control(&name) && !self.contains(&path, is_directory) {
                    if is_directory { &mut pending } else { &mut files }.push(path);
                }
            }
        }
        files
    }

    fn absolute(&self, path: &str) -> PathBuf {
        self.top.join(path::to_os(path))
    }

    fn rules_in(&mut self, directory: &str) -> Option<IgnoreRules> {
        if let Some(known) = self.rules.get(directory) {
            return known.clone();
        }
        let outer = path::parent(directory).map_or(Some(IgnoreRules::default()), |parent| {
            // A workspace that is ignored as a whole still has files of its own.
            let is_inside = !path::contains(directory, &self.root);
            self.rules_in(parent).filter(|rules| !is_inside || !rules.ignores(directory, true))
        });
        let rules = outer.map(|outer| self.with_own_rules(directory, outer));
        self.rules.insert(directory.into(), rules.clone());
        rules
    }

    fn with_own_rules(&self, directory: &str, mut outer: IgnoreRules) -> IgnoreRules {
        let (place, mut files) = (self.absolute(directory), Vec::new());
        // A repository within another starts afresh.
        if directory.is_empty() || is_repository(&place) {
            outer = IgnoreRules::default();
            files.extend(ignore::gitignore::gitconfig_excludes_path());
            files.extend(status_files(&place).map(|[_, exclusions]| exclusions));
        }
        files.push(place.join(".gitignore"));
        // A link may lead to a device that never ends.
        let texts: Vec<_> = files.iter().filter(|it| it.is_file()).flat_map(fs::read).collect();
        IgnoreRules::of(directory, &outer, &texts).unwrap_or(outer)
    }
}
