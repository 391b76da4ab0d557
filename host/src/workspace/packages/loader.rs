//! Loads packages as they are needed, each at most once.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;

use super::discovery::Discovery;
use super::evaluate::PackageEvaluator;
use crate::base::threads::{self, lock_spinning};
use crate::base::{Error, Map, Result, Set, path};
use crate::graph::{Body, Label, NodeRef, Package};

/// The packages at or below a directory.
#[derive(Default)]
pub struct LoadedPackages {
    /// Sorted by directory.
    pub packages: Vec<Arc<Package>>,
    /// Why others could not be loaded, sorted by place.
    pub errors: Vec<Error>,
}

pub struct PackageLoader {
    pub discovery: Discovery,
    pub evaluator: PackageEvaluator,
    /// `None` for a directory that is not a package.
    packages: Mutex<Map<String, Option<Arc<Package>>>>,
    /// Whether that is every package of the workspace.
    is_complete: AtomicBool,
    /// Where the aliases that have been followed lead, so that a long chain is walked only once.
    alias_ends: Mutex<Map<Label, NodeRef>>,
}

impl PackageLoader {
    pub fn new(discovery: Discovery, evaluator: PackageEvaluator) -> Self {
        let (packages, is_complete, alias_ends) = Default::default();
        Self { discovery, evaluator, packages, is_complete, alias_ends }
    }

    /// Makes any file a target, as if it were named like an annotated script.
    pub fn add_script(&self, file: String) {
        self.evaluator.scripts.write().push(file);
        self.packages.lock().clear();
        self.alias_ends.lock().clear();
        self.is_complete.store(false, Ordering::Relaxed);
    }

    pub fn get(&self, directory: &str) -> Result<Option<Arc<Package>>> {
        self.get_or_load(directory, || self.discovery.build_files_in(directory))
    }

    fn get_or_load(
        &self,
        directory: &str,
        files: impl FnOnce() -> Result<Vec<String>>,
    ) -> Result<Option<Arc<Package>>> {
        if let Some(known) = lock_spinning(&self.packages).get(directory) {
            return Ok(known.clone());
        }
        let package = self.evaluator.evaluate(directory, files()?)?.map(Arc::new);
        Ok(lock_spinning(&self.packages).entry(directory.into()).or_insert(package).clone())
    }

    /// Loads all that can be loaded at or below `top`.
    pub fn load_below(&self, top: &str) -> LoadedPackages {
        let loaded = Mutex::new(LoadedPackages::default());
        let load = |directory: &str, files| match self.get_or_load(directory, || Ok(files)) {
            Ok(package) => lock_spinning(&loaded).packages.extend(package),
            Err(error) => loaded.lock().errors.push(error),
        };
        let is_near = |root: &str| path::contains(top, root) || path::contains(root, top);
        let mut members = Vec::new();
        for workspace in self.evaluator.workspaces.iter().filter(|it| is_near(&it.root)) {
            match workspace.index() {
                Ok(index) => {
                    members.extend(index.members.iter().map(|(directory, _)| directory.as_str()))
                }
                Err(error) => loaded.lock().errors.push(error),
            }
        }
        members.retain(|directory| path::contains(top, directory));
        let unvisited = Mutex::new(Set::from_iter(members.iter().copied()));
        let members = Set::from_iter(members);
        self.discovery.for_each_directory(top, &|directory, files| {
            let is_member =
                members.contains(directory) && lock_spinning(&unvisited).remove(directory);
            if is_member || !files.is_empty() {
                load(directory, files);
            }
        });
        // A format may have members where discovery does not look.
        unvisited.into_inner().into_iter().for_each(|directory| load(directory, Vec::new()));
        let mut loaded = loaded.into_inner();
        loaded.packages.sort_unstable_by(|a, b| a.directory.cmp(&b.directory));
        loaded.errors.sort_by_key(|error| error.location.clone().map(|at| (at.file, at.line)));
        loaded.errors.dedup();
        if top.is_empty() && loaded.errors.is_empty() {
            self.is_complete.store(true, Ordering::Relaxed);
        }
        loaded
    }

    /// Every package at or below `top`, sorted by directory.
    pub fn all_below(&self, top: &str) -> Result<Vec<Arc<Package>>> {
        let LoadedPackages { packages, errors } = self.load_below(top);
        errors.into_iter().next().map_or(Ok(packages), Err)
    }

    pub fn find(&self, label: &Label) -> Result<Option<NodeRef>> {
        let package = self.get(label.package())?;
        Ok(package.and_then(|package| {
            Some(NodeRef { position: package.position(label.name())?, package })
        }))
    }

    /// Where a chain of aliases ends. A broken chain ends early, and is reported with the graph.
    pub fn follow_aliases(&self, start: &NodeRef) -> Result<NodeRef> {
        let (mut node, mut seen) = (start.clone(), Set::default());
        while matches!(node.body, Body::Alias) && seen.insert(node.label.clone()) {
            if let Some(end) = self.alias_ends.lock().get(&node.label) {
                node = end.clone();
                break;
            }
            let Some(next) = self.find(&node.dependencies[0])? else { break };
            node = next;
        }
        for alias in seen {
            self.alias_ends.lock().insert(alias, node.clone());
        }
        Ok(node)
    }

    /// Follows dependencies breadth first, loading each step's packages in parallel.
    pub fn load_closure<'a>(&self, roots: impl Iterator<Item = &'a Label>) -> Result<()> {
        if self.is_complete.load(Ordering::Relaxed) {
            return Ok(());
        }
        let mut wave: Vec<_> = roots.cloned().collect();
        let mut seen: Set<Label> = wave.iter().cloned().collect();
        while !wave.is_empty() {
            let mut unread: Vec<_> = wave.iter().map(Label::package).collect();
            unread.sort_unstable();
            unread.dedup();
            unread.retain(|directory| !self.packages.lock().contains_key(*directory));
            threads::run_jobs(unread, |directory| {
                // A failure comes again below, where the order is certain.
                self.get(directory).ok();
                Vec::new()
            });
            for label in std::mem::take(&mut wave) {
                let Some(node) = self.find(&label)? else { continue };
                wave.extend(node.prerequisites().filter(|&it| seen.insert(it.clone())).cloned());
            }
        }
        Ok(())
    }

    /// In no order.
    pub fn loaded(&self) -> Vec<Arc<Package>> {
        self.packages.lock().values().flatten().cloned().collect()
    }
}
