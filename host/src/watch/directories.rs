//! Finds the directories that need watching, and no others: each costs one of a limited number.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::base::{Set, path};
use crate::graph::Input;
use crate::store::{FileKind, Files};
use crate::workspace::Workspace;
use crate::workspace::inputs::InputSet;

pub struct Directories<'a> {
    workspace: &'a Workspace,
    outputs: &'a BTreeSet<String>,
    found: BTreeSet<String>,
}

impl<'a> Directories<'a> {
    pub fn new(workspace: &'a Workspace, outputs: &'a BTreeSet<String>) -> Self {
        Self { workspace, outputs, found: BTreeSet::new() }
    }

    /// Wherever a BUILD file may appear.
    pub fn add_packages_below(&mut self, top: &str) {
        let workspace = self.workspace;
        self.walk(top, |directory| {
            path::file_name(directory) != "node_modules"
                && workspace.packages.discovery.may_hold_package(directory)
        });
    }

    /// Wherever a file of `set`, which is made of `inputs`, may appear.
    pub fn add_inputs(&mut self, inputs: &[Input], set: &InputSet) {
        for input in inputs {
            self.walk(&input.fixed_prefix(), |directory| set.touches(directory));
        }
    }

    fn walk(&mut self, top: &str, is_wanted: impl Fn(&str) -> bool) {
        let files = &self.workspace.files;
        self.found.extend(path::ancestors(top).skip(1).map(Into::into));
        let (mut pending, mut followed) = (vec![top.to_owned()], Set::default());
        while let Some(directory) = pending.pop() {
            if !files.leads_to(&directory, FileKind::Directory)
                || path::is_within(self.outputs, &directory)
                || files.absolute(&directory) == self.workspace.store.path()
            {
                continue;
            }
            for (name, kind) in files.list(&directory).unwrap_or_default().iter() {
                if path::is_version_control(name) || kind == FileKind::File {
                    continue;
                }
                let path = path::join(&directory, name);
                if is_wanted(&path)
                    && (kind == FileKind::Directory || followed.insert(real(files, &path)))
                {
                    pending.push(path);
                }
            }
            self.found.insert(directory);
        }
    }

    pub fn finish(self) -> BTreeSet<PathBuf> {
        existing(&self.workspace.files, self.found.iter().map(String::as_str)).collect()
    }
}

/// The directories above some files, and those that hold what links among them lead to.
pub fn leading_to<'a>(files: &Files, paths: impl Iterator<Item = &'a String>) -> Vec<PathBuf> {
    let (mut above, mut beyond_links) = (Set::default(), Vec::new());
    above.insert("");
    for path in paths {
        // The configuration may name a file outside the workspace, whose ancestors are not ours.
        let depth = if path::is_clean(path) { usize::MAX } else { 1 };
        above.extend(path::ancestors(path).skip(1).take(depth));
        if files.is(path, FileKind::Link) == Ok(true) {
            beyond_links
                .extend(real(files, path).as_deref().and_then(Path::parent).map(Into::into));
        }
    }
    existing(files, above.into_iter()).chain(beyond_links).collect()
}

fn existing<'a>(
    files: &Files,
    directories: impl Iterator<Item = &'a str>,
) -> impl Iterator<Item = PathBuf> {
    directories.filter_map(|directory| real(files, directory))
}

fn real(files: &Files, path: &str) -> Option<PathBuf> {
    files.absolute(path).canonicalize().ok()
}
