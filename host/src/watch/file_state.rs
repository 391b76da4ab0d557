//! The state of every file that a round depends on, and what has changed between two such states.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use rayon::prelude::*;

use super::directories::{self, Directories};
use super::task::Task;
use crate::base::{Digest, Error, Result, path};
use crate::build::Plan;
use crate::build::observed::Observations;
use crate::config::{Config, Invocation, LoadOutputs, WorkspaceRoot};
use crate::graph::{Graph, Pattern};
use crate::store::{FileKind, Files};
use crate::workspace::{Access, Workspace};

/// Stands among the paths for the selected targets' definitions, or for why there are none.
pub const DEFINITIONS: &str = "";

#[derive(Default)]
pub struct FileState {
    /// Sources, BUILD files and the configuration. Never an output.
    files: BTreeMap<String, Version>,
    /// Those of them that say what the targets are. `None` if the targets could not be loaded.
    defining: Option<BTreeSet<String>>,
    /// The undeclared paths that are no longer as a command was seen to find them, with what is there now.
    outdated: BTreeMap<String, Digest>,
    pub outputs: BTreeSet<String>,
    pub missing_outputs: BTreeSet<String>,
    /// Where a change could make the next scan differ. Absolute, and free of links.
    pub directories: BTreeSet<PathBuf>,
}

#[derive(Clone, Copy)]
struct Version {
    content: Digest,
    written: Option<SystemTime>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Change {
    Added,
    /// Or removed.
    Edited,
    /// Written, and the same as before. In between it may have been otherwise.
    Touched,
}

pub type Changes = BTreeMap<String, Change>;

impl FileState {
    /// What cannot be loaded is for the round to report. Until it is mended, all that mattered at the
    /// `previous` scan still does.
    pub fn read(task: &Task, invocation: &Invocation, root: &Files, previous: &Self) -> Self {
        let mut state = Self::default();
        let mut paths = BTreeSet::new();
        let definitions = match open(invocation, &mut paths) {
            Ok(workspace) => {
                let definitions = state.add_plan(task, &workspace, &mut paths);
                state.hash_files(&workspace.files, paths, definitions.as_ref().err(), previous);
                workspace.save();
                definitions
            }
            Err(error) => {
                state.hash_files(root, paths, Some(&error), previous);
                Err(error)
            }
        };
        let content = Digest::of_value(&definitions);
        state.files.insert(DEFINITIONS.into(), Version { content, written: None });
        state
    }

    /// Adds the files that matter to `paths`, and returns a digest of the definitions.
    fn add_plan(
        &mut self,
        task: &Task,
        workspace: &Workspace,
        paths: &mut BTreeSet<String>,
    ) -> Result<Digest> {
        let plan = task.plan(workspace);
        let plan = plan.inspect_err(|_| {
            // The remedy may be a BUILD file anywhere.
            let mut directories = Directories::new(workspace, &self.outputs);
            directories.add_packages_below("");
            self.directories = directories.finish();
        })?;
        let graph = &plan.graph;
        self.outputs =
            graph.targets().flat_map(|(_, target)| workspace.inputs.generated_by(target)).collect();
        if workspace.config.load_outputs == LoadOutputs::All {
            self.missing_outputs = missing_outputs(workspace, graph);
        }
        let mut directories = Directories::new(workspace, &self.outputs);
        for top in wildcard_roots(task, workspace) {
            directories.add_packages_below(&top);
        }
        let packages: BTreeMap<_, _> = graph.packages().map(|it| (&it.directory, it)).collect();
        for package in packages.values() {
            paths.extend(package.files.iter().chain(package.modules()).cloned());
        }
        let globs = packages.values().flat_map(|package| &package.sources).map(|it| &it.globs);
        for globs in BTreeSet::from_iter(globs) {
            if let Ok(set) = workspace.inputs.set(globs, &[]) {
                directories.add_inputs(globs, &set);
            }
        }
        add_sources(workspace, &workspace.graph_of_plugins()?, paths, &mut directories);
        self.defining = Some(paths.clone());
        add_sources(workspace, graph, paths, &mut directories);
        self.directories = directories.finish();
        self.add_observed(workspace, graph)?;
        let nodes = graph.ids().map(|id| (graph.label(id), graph.node(id)));
        let options = packages.values().flat_map(|package| &package.options);
        Ok(Digest::of_value(&(nodes.collect::<BTreeMap<_, _>>(), options.collect::<Vec<_>>())))
    }

    /// A run changes which paths these are, so they are compared with that run and not with the last scan.
    fn add_observed(&mut self, workspace: &Workspace, graph: &Graph) -> Result<()> {
        let (observations, mut paths) = (Observations::new(workspace, graph)?, BTreeSet::new());
        for (id, target) in graph.targets() {
            // What leads to an entry of a directory is that directory.
            let entries = |(path, is_listed): (String, bool)| {
                if is_listed { path::join(&path, "*") } else { path }
            };
            paths.extend(observations.paths(id, target).into_iter().map(entries));
            let changes = observations.changes(id, target).into_iter();
            let changes = changes.filter(|change| !path::is_within(&self.outputs, &change.path));
            self.outdated.extend(changes.map(|change| (change.path, change.digest)));
        }
        paths.retain(|path| !path::is_within(&self.outputs, path));
        self.directories.extend(directories::leading_to(&workspace.files, paths.iter()));
        Ok(())
    }

    fn hash_files(
        &mut self,
        files: &Files,
        mut paths: BTreeSet<String>,
        error: Option<&Error>,
        previous: &Self,
    ) {
        if let Some(error) = error {
            paths.extend(error.location.iter().map(|location| location.file.clone()));
            paths.extend(previous.files.keys().cloned());
            paths.remove(DEFINITIONS);
            self.directories.extend(previous.directories.iter().cloned());
            self.outputs.clone_from(&previous.outputs);
        }
        paths.retain(|path| !path::is_within(&self.outputs, path));
        self.files = paths.par_iter().map(|path| (path.clone(), version(files, path))).collect();
        let paths = self.files.keys().chain(&self.outputs);
        self.directories.extend(directories::leading_to(files, paths));
    }

    /// Takes in events at these paths without a scan, if they are plain edits to sources. Saving a
    /// file is then as quick in a large workspace as in a small one.
    pub fn apply_edits(&mut self, files: &Files, paths: &BTreeSet<PathBuf>) -> Option<Changes> {
        let (defining, mut edits) = (self.defining.as_ref()?, Vec::new());
        for absolute in paths {
            let path = path::from_os(absolute.strip_prefix(files.root()).ok()?);
            match (self.files.get(&*path), files.lstat(&path).ok()?) {
                (Some(then), Some(stat))
                    if stat.kind == FileKind::File && !defining.contains(&*path) =>
                {
                    let now = version(files, &path);
                    edits.extend((now.content != then.content).then(|| (path.into_owned(), now)));
                }
                // An editor's temporary file.
                (None, None) if !self.directories.contains(absolute) => {}
                _ => return None,
            }
        }
        let changes =
            Changes::from_iter(edits.iter().map(|(path, _)| (path.clone(), Change::Edited)));
        self.files.extend(edits);
        Some(changes).filter(|changes| !changes.is_empty())
    }

    pub fn changes_since(&self, earlier: &Self) -> Changes {
        let present = self.files.iter().filter_map(|(path, now)| {
            let change = match earlier.files.get(path) {
                None => Change::Added,
                Some(then) if then.content != now.content => Change::Edited,
                Some(then) if then.written != now.written => Change::Touched,
                Some(_) => return None,
            };
            Some((path.clone(), change))
        });
        let gone = earlier.files.keys().filter(|path| !self.files.contains_key(*path));
        let outdated =
            self.outdated.iter().filter(|(path, now)| earlier.outdated.get(*path) != Some(now));
        let gone = gone
            .chain(outdated.map(|(path, _)| path).filter(|path| !self.files.contains_key(*path)));
        present.chain(gone.map(|path| (path.clone(), Change::Edited))).collect()
    }
}

/// The outputs that a build would have to bring back, by their names.
fn missing_outputs(workspace: &Workspace, graph: &Graph) -> BTreeSet<String> {
    let mut missing = BTreeSet::new();
    for (id, target) in graph.targets() {
        let is_gone = |path: &&str| workspace.files.is_absent(path);
        missing.extend(workspace.inputs.wholly_generated(target).filter(is_gone).map(String::from));
        // Only the last result says which files a pattern should match.
        if target.generated().any(|output| output.selection.is_some()) {
            missing.extend(crate::build::changed_output(workspace, graph.node(id), target));
        }
    }
    missing
}

/// Adds each file that the configuration consists of to `paths`, even if it then fails.
fn open(invocation: &Invocation, paths: &mut BTreeSet<String>) -> Result<Workspace> {
    let root = WorkspaceRoot::find(invocation)?;
    paths.insert(root.file.clone());
    let config = Config::load(&root, invocation)?;
    paths.extend(config.environment_variables_file.iter().map(|file| file.value.clone()));
    paths.extend(config.plugins.values().filter_map(|plugin| plugin.path.clone()));
    let (config, options) = (Arc::new(config), || invocation.options.clone());
    Workspace::open(root.clone(), config.clone(), options(), Access::Trusted).inspect_err(|_| {
        // The remedy may be an edit to the source of a plugin.
        let partial = Workspace::open_partial(root, config, options(), Access::Trusted);
        partial.and_then(|partial| add_plugin_sources(&partial, paths)).ok();
    })
}

fn add_plugin_sources(workspace: &Workspace, paths: &mut BTreeSet<String>) -> Result<()> {
    let graph = Plan::for_plugins(workspace)?.graph;
    paths.extend(graph.packages().flat_map(|package| &package.files).cloned());
    add_sources(workspace, &graph, paths, &mut Directories::new(workspace, &BTreeSet::new()));
    Ok(())
}

/// The directories below which any new package would be selected.
fn wildcard_roots(task: &Task, workspace: &Workspace) -> Vec<String> {
    let patterns = task.words.iter().flat_map(|word| workspace.targets.patterns(word)).flatten();
    let root = |pattern| match pattern {
        Pattern::Tree { directory, .. } => Some(directory),
        _ => None,
    };
    patterns.filter_map(root).collect()
}

/// An input that cannot be expanded fails the round, which says why.
fn add_sources(
    workspace: &Workspace,
    graph: &Graph,
    paths: &mut BTreeSet<String>,
    directories: &mut Directories,
) {
    for (_, target) in graph.targets() {
        let sources = target.outputs.iter().filter(|output| output.is_source);
        paths.extend(sources.flat_map(|output| workspace.inputs.paths_of(output)).flatten());
        if let Ok(set) = workspace.inputs.of(target) {
            directories.add_inputs(&target.inputs, &set);
            paths.extend(set.expand_with_shape().into_iter().flatten().map(|entry| entry.path));
        }
    }
}

fn version(files: &Files, path: &str) -> Version {
    let stat = files.stat(path).ok().flatten();
    let content = (files.digest_if_file(path).ok(), stat.map(|stat| stat.is_executable()));
    let metadata = files.absolute(path).metadata().ok().filter(|metadata| metadata.is_file());
    Version {
        content: Digest::of_value(&content),
        written: metadata.and_then(|metadata| metadata.modified().ok()),
    }
}
