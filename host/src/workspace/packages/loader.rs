//! Loads packages as they are needed, each at most once, and joins them into a graph.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;

use crate::base::threads::{self, lock_spinning};
use crate::base::{Error, Map, Result, Set};
use crate::graph::{Body, Graph, Label, NodeRef, Package};
use crate::workspace::Workspace;

#[derive(Default)]
pub struct LoadState {
    /// `None` for a directory that is not a package.
    packages: Mutex<Map<String, Option<Arc<Package>>>>,
    /// Whether that is every package of the workspace.
    is_complete: AtomicBool,
    /// Where the aliases that have been followed lead, so that a long chain is walked only once.
    alias_ends: Mutex<Map<Label, NodeRef>>,
}

/// The packages at or below a directory.
#[derive(Default)]
pub struct LoadedPackages {
    /// Sorted by directory.
    pub packages: Vec<Arc<Package>>,
    /// Why others could not be loaded, sorted by place.
    pub errors: Vec<Error>,
}

impl Workspace {
    pub fn package(&self, directory: &str) -> Result<Option<Arc<Package>>> {
        self.package_from(directory, || self.build_files_in(directory))
    }

    fn package_from(
        &self,
        directory: &str,
        files: impl FnOnce() -> Result<Vec<String>>,
    ) -> Result<Option<Arc<Package>>> {
        if let Some(known) = lock_spinning(&self.loaded.packages).get(directory) {
            return Ok(known.clone());
        }
        let package = self.evaluate(directory, files()?)?.map(Arc::new);
        Ok(lock_spinning(&self.loaded.packages).entry(directory.into()).or_insert(package).clone())
    }

    /// Loads all that can be loaded at or below `top`.
    pub fn load_below(&self, top: &str) -> LoadedPackages {
        let load_below = Mutex::new(LoadedPackages::default());
        self.discover(top, &|directory, files| match self.package_from(directory, || Ok(files)) {
            Ok(package) => lock_spinning(&load_below).packages.extend(package),
            Err(error) => load_below.lock().errors.push(error),
        });
        let mut load_below = load_below.into_inner();
        load_below.packages.sort_unstable_by(|a, b| a.directory.cmp(&b.directory));
        load_below
            .errors
            .sort_by_key(|error| error.location.clone().map(|place| (place.file, place.line)));
        if top.is_empty() && load_below.errors.is_empty() {
            self.loaded.is_complete.store(true, Ordering::Relaxed);
        }
        load_below
    }

    /// Every package at or below `top`, sorted by directory.
    pub fn packages_below(&self, top: &str) -> Result<Vec<Arc<Package>>> {
        let LoadedPackages { packages, errors } = self.load_below(top);
        errors.into_iter().next().map_or(Ok(packages), Err)
    }

    pub fn find(&self, label: &Label) -> Result<Option<NodeRef>> {
        let package = self.package(label.package())?;
        Ok(package.and_then(|package| {
            Some(NodeRef { position: package.position(label.name())?, package })
        }))
    }

    pub fn node(&self, label: &Label) -> Result<NodeRef> {
        self.find(label)?.ok_or_else(|| self.missing(label))
    }

    /// Where a chain of aliases ends. A broken chain ends early, and is reported with the graph.
    pub fn follow_aliases(&self, start: &NodeRef) -> Result<NodeRef> {
        let (mut node, mut seen) = (start.clone(), Set::default());
        while matches!(node.body, Body::Alias) && seen.insert(node.label.clone()) {
            if let Some(end) = self.loaded.alias_ends.lock().get(&node.label) {
                node = end.clone();
                break;
            }
            let Some(next) = self.find(&node.dependencies[0])? else { break };
            node = next;
        }
        for alias in seen {
            self.loaded.alias_ends.lock().insert(alias, node.clone());
        }
        Ok(node)
    }

    /// The graph of `roots` and all that they depend on. No other package is read.
    pub fn graph<'a>(
        &self,
        roots: impl IntoIterator<Item = &'a Label, IntoIter: Clone>,
    ) -> Result<Graph> {
        let roots = roots.into_iter();
        if !self.loaded.is_complete.load(Ordering::Relaxed) {
            self.load_closure(roots.clone().cloned().collect())?;
        }
        let graph = Graph::link(self.loaded_packages(), roots, |label| self.missing(label))?;
        self.check_options()?;
        Ok(graph)
    }

    /// The graph of the whole workspace.
    pub fn whole_graph(&self) -> Result<Graph> {
        let packages = self.packages_below("")?;
        self.graph(packages.iter().flat_map(|package| &package.nodes).map(|node| &node.label))
    }

    /// Follows dependencies breadth first, loading each step's packages in parallel.
    fn load_closure(&self, mut wave: Vec<Label>) -> Result<()> {
        let mut seen: Set<Label> = wave.iter().cloned().collect();
        while !wave.is_empty() {
            let mut raw: Vec<_> = wave.iter().map(Label::package).collect();
            raw.sort_unstable();
            raw.dedup();
            raw.retain(|directory| !self.loaded.packages.lock().contains_key(*directory));
            threads::run_jobs(raw, |directory| {
                // A failure comes again below, where the order is certain.
                self.package(directory).ok();
                Vec::new()
            });
            for label in std::mem::take(&mut wave) {
                let Some(node) = self.find(&label)? else { continue };
                wave.extend(
                    node.dependencies.iter().filter(|next| seen.insert((*next).clone())).cloned(),
                );
            }
        }
        Ok(())
    }

    /// In no order.
    pub fn loaded_packages(&self) -> Vec<Arc<Package>> {
        self.loaded.packages.lock().values().flatten().cloned().collect()
    }

    /// Refuses a `-D` that no package declares. The rest are read only if the loaded ones do not.
    pub fn check_options(&self) -> Result<()> {
        for name in self.options.keys() {
            let declares =
                |package: &Arc<Package>| package.options.iter().any(|option| option.name == *name);
            if self.loaded_packages().iter().any(declares) {
                continue;
            }
            let packages = self.load_below("").packages;
            if !packages.iter().any(declares) {
                let known =
                    packages.iter().flat_map(|package| &package.options).map(|option| &option.name);
                return Err(Error::input(format!("no package declares the option `{name}`"))
                    .suggest(name, known)
                    .hint("`tenon help` lists the options"));
            }
        }
        Ok(())
    }
}
