//! From files to the nodes that they matter to.
//!
//! No input is expanded: each path is tested against what is declared. That is quicker, and it finds
//! the owners of a file that has been deleted.

use std::collections::BTreeSet;

use super::walk::graph_of;
use super::{symlinks, walk};
use crate::base::{Map, Result, path};
use crate::graph::{Graph, Input, Node, NodeId, Package, Sources, Target};
use crate::plugin::Origin;
use crate::store::FileKind;
use crate::workspace::{Selected, TargetResolver, Workspace};

/// Some files or directories, which need not exist.
pub struct PathSet<'w> {
    workspace: &'w Workspace,
    /// Every name that one of them goes by, with the path as it was given. Sorted.
    names: Vec<(String, String)>,
}

/// Some nodes, each with the paths that matter to it.
pub type Owners<'p> = Map<NodeId, BTreeSet<&'p str>>;

impl<'w> PathSet<'w> {
    pub fn new(workspace: &'w Workspace, paths: impl IntoIterator<Item = String>) -> Self {
        let mut names: Vec<_> = symlinks::with_other_names(workspace, paths).into_iter().collect();
        names.sort_unstable();
        Self { workspace, names }
    }

    /// The targets that read one of the paths: as an input, or as an output that is checked in.
    pub fn owners(&self, graph: &Graph) -> Result<Owners<'_>> {
        let mut owners = Owners::default();
        for (id, target) in graph.targets() {
            let mut paths = self.among(target, &target.inputs)?;
            paths.extend(self.among(&Target::default(), &source_outputs(target))?);
            owners.extend((!paths.is_empty()).then_some((id, paths)));
        }
        Ok(owners)
    }

    /// The owners, and the nodes whose definitions come from one of the paths.
    pub fn affected_nodes(&self, graph: &Graph) -> Result<Owners<'_>> {
        let configuration = configuration_files(self.workspace);
        let of_plugins = self.affected_with(&self.workspace.graph_of_plugins()?, &[])?;
        let of_everything = configuration.iter().flat_map(|file| self.holding(file));
        self.affected_with(
            graph,
            &Vec::from_iter(of_everything.chain(of_plugins.into_values().flatten())),
        )
    }

    fn affected_with<'s>(&'s self, graph: &Graph, of_everything: &[&'s str]) -> Result<Owners<'s>> {
        let of_packages: Map<_, _> = graph
            .packages()
            .map(|package| Ok((package.directory.as_str(), self.affecting_package(package)?)))
            .collect::<Result<_>>()?;
        let mut affected_nodes = self.owners(graph)?;
        for id in graph.ids() {
            let node = graph.node(id);
            let shared = of_everything.iter().chain(&of_packages[node.label.package()]).copied();
            let files =
                graph.package(id).files_amending(node.label.name()).chain([&node.location.file]);
            for path in files.flat_map(|file| self.holding(file)).chain(shared) {
                affected_nodes.entry(id).or_default().insert(path);
            }
        }
        Ok(affected_nodes)
    }

    /// The paths that can alter any node of a package, whichever of its BUILD files declares it.
    fn affecting_package(&self, package: &Package) -> Result<BTreeSet<&str>> {
        // A file that a format's glob still finds may show among the inputs of what uses it.
        let mut paths = BTreeSet::new();
        for Sources { globs, member_files, .. } in &package.sources {
            let matched = self.among(&Target::default(), globs)?.into_iter();
            paths.extend(
                matched
                    .filter(|path| member_files.binary_search_by(|it| (**it).cmp(path)).is_err()),
            );
        }
        for target in package.nodes.iter().filter_map(Node::target) {
            if !paths.is_empty() {
                let inputs = self.among(target, &target.inputs)?;
                paths.retain(|path| !inputs.contains(path) || self.workspace.files.is_absent(path));
            }
        }
        let declaring_options = package.files.iter().filter(|_| !package.options.is_empty());
        let files = package.modules().chain(declaring_options);
        paths.extend(files.flat_map(|file| self.holding(file)));
        Ok(paths)
    }

    /// The paths that some of a target's inputs stand for.
    fn among(&self, target: &Target, inputs: &[Input]) -> Result<BTreeSet<&str>> {
        let files = &self.workspace.files;
        let mut paths = BTreeSet::new();
        for input in inputs {
            let prefix = input.fixed_prefix();
            let above =
                path::parent(&prefix).into_iter().flat_map(|parent| self.holding_names(parent));
            let candidates: Vec<_> = self.below(&prefix).chain(above).collect();
            if candidates.is_empty() {
                continue;
            }
            let set = self.workspace.inputs.some_of(target, std::slice::from_ref(input))?;
            // Once `app/[id]` is deleted it reads as a glob, which its old files do not match.
            let literal = input.literal();
            let has_vanished = input.may_be_glob() && files.lstat(&literal)?.is_none();
            for (name, given) in candidates {
                let is_directory =
                    || !path::contains(&prefix, name) || files.leads_to(name, FileKind::Directory);
                if set.contains(name)
                    || has_vanished && path::contains(&literal, name)
                    || set.touches(name) && is_directory()
                {
                    paths.insert(given.as_str());
                }
            }
        }
        Ok(paths)
    }

    /// The paths that are `file`, or a directory above it.
    fn holding<'a>(&'a self, file: &str) -> impl Iterator<Item = &'a str> {
        self.holding_names(file).map(|(_, given)| given.as_str())
    }

    fn holding_names<'a>(&'a self, file: &str) -> impl Iterator<Item = &'a (String, String)> {
        path::ancestors(file)
            .flat_map(|above| self.starting_at(above).take_while(move |(name, _)| name == above))
    }

    fn below<'a>(&'a self, directory: &str) -> impl Iterator<Item = &'a (String, String)> {
        let alike =
            self.starting_at(directory).take_while(move |(name, _)| name.starts_with(directory));
        alike.filter(move |(name, _)| path::contains(directory, name))
    }

    fn starting_at(&self, first: &str) -> std::slice::Iter<'_, (String, String)> {
        self.names[self.names.partition_point(|(name, _)| name.as_str() < first)..].iter()
    }
}

/// The outputs that a target declares but does not make, as if they were inputs.
pub(super) fn source_outputs(target: &Target) -> Vec<Input> {
    target.source_paths().map(|path| Input::new(path, "")).collect()
}

/// The files that can alter every node: the configuration, and those that it names.
fn configuration_files(workspace: &Workspace) -> Vec<String> {
    let config = &workspace.config;
    let plugins = workspace.plugins.plugins().iter().filter_map(|plugin| {
        let Origin::File { shown, .. } = &plugin.component.origin else { return None };
        Some(shown)
    });
    let files = plugins.chain([&config.file]).chain(config.environment_variables_file.as_deref());
    let inside = |file: &String| {
        path::resolve("", file).or_else(|| workspace.targets.path_from_user(file).ok())
    };
    files.filter_map(inside).collect()
}

/// Keeps the matches whose results a change to one of `paths` can alter.
pub fn keep_affected(
    targets: &TargetResolver,
    matches: &mut Vec<Selected>,
    paths: &PathSet,
) -> Result<()> {
    let (graph, _) = graph_of(targets, matches)?;
    let affected = walk::affected(&graph, paths.affected_nodes(&graph)?.into_keys(), None);
    matches.retain(|it| graph.find(&it.node.label).is_some_and(|id| affected.contains(&id)));
    Ok(())
}

/// The workspace path of a file named as Buck would have it: from the root. A name that exists only
/// from the current directory is taken from there. `None` if it is outside the workspace.
pub fn path_from_root(workspace: &Workspace, written: &str) -> Option<String> {
    let exists = |path: &String| workspace.files.lstat(path).is_ok_and(|stat| stat.is_some());
    let from_here = workspace.targets.path_from_user(written).ok();
    match path::resolve("", written) {
        Some(from_root) if exists(&from_root) || !from_here.iter().any(exists) => Some(from_root),
        _ => from_here,
    }
}
