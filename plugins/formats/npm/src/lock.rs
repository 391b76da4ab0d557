//! Reads the lock files of npm, pnpm and Yarn into a [`LockGraph`].

use std::collections::{HashMap, HashSet};

use tenon_format_members::{Lock, LockGraph, ancestors, fields, relative};
use tenon_sdk::{Context, Error, Result, Value, bail, path};

use crate::manager::Manager;
use crate::packages::{DEPENDENCY_FIELDS, Package, Packages};

/// The name in the graph of one of the workspace's own packages.
pub fn entry(package: &Package) -> String {
    format!("//{}", package.directory)
}

/// It links the packages too, since pnpm's lock file decides which dependencies are the workspace's own.
pub fn read_and_link(manager: Manager, packages: &mut Packages) -> Result<Lock> {
    packages.link(|_, _| false);
    Lock::read(&packages.root().path(manager.lock_file()), |text| {
        let mut graph = match manager {
            Manager::Npm => npm(text, packages)?,
            Manager::Pnpm => pnpm(text, packages)?,
            Manager::YarnClassic | Manager::Yarn => yarn(text, packages)?,
        };
        let is_listed = Vec::from_iter(packages.all.iter().map(|it| graph.has(&entry(it))));
        for (package, _) in packages.all.iter().zip(&is_listed).filter(|it| *it.1) {
            for used in package.uses.iter().filter(|used| is_listed[**used]) {
                graph.link(&entry(package), &entry(&packages.all[*used]));
            }
        }
        Ok(graph)
    })
}

fn dependencies(entry: &Value) -> impl Iterator<Item = (&str, &Value)> {
    DEPENDENCY_FIELDS.into_iter().flat_map(|field| fields(&entry[field]))
}

/// Entries are directories, and a dependency is found as Node finds it.
fn npm(text: &str, packages: &Packages) -> Result<LockGraph> {
    let lock = tenon_format_json_reader::read(text)?;
    let entries: HashMap<_, _> =
        fields(lock.get("packages").context("it has no `packages`")?).collect();
    let (mut graph, root) = (LockGraph::default(), &packages.root().directory);
    for (place, entry) in fields(&lock["packages"]) {
        let name = place.rsplit_once("node_modules/").map(|it| it.1);
        // A URL changes with the mirror, so it counts only where there is no checksum.
        let content = entry.get("integrity").unwrap_or(&entry["resolved"]);
        let pin = name.map(|name| format!("{name} {} {content}", entry["version"]));
        graph.add(place, pin.unwrap_or_default());
        if entry["link"] == "true" {
            graph.link(place, entry["resolved"].as_str().unwrap_or_default());
        }
        for (name, _) in dependencies(entry) {
            let mut places =
                ancestors(place).map(|it| path::join(it, &format!("node_modules/{name}")));
            // An optional one or a peer may be absent.
            places
                .find(|it| entries.contains_key(it.as_str()))
                .inspect(|found| graph.link(place, found));
        }
    }
    for package in &packages.all {
        let place = path::join("", &relative(root, &package.directory));
        if entries.contains_key(place.as_str()) {
            graph.link(&entry(package), &place);
        }
    }
    Ok(graph)
}

/// Versions 5, 6 and 9.
fn pnpm(text: &str, packages: &mut Packages) -> Result<LockGraph> {
    // An earlier document pins pnpm itself.
    let (before, last) = text.rsplit_once("\n---\n").unwrap_or(("", text));
    let lock = tenon_format_yaml_reader::read(last, 1)?;
    match lock["lockfileVersion"].as_str().context("it has no `lockfileVersion`")? {
        version if matches!(version.split('.').next(), Some("5" | "6" | "9")) => {}
        version => bail!("its version is {version}"),
    }
    let resolutions: HashMap<_, _> = fields(&lock["packages"]).collect();
    let snapshots: HashMap<_, _> =
        fields(lock.get("snapshots").unwrap_or(&lock["packages"])).collect();
    let find = |name: &str, version: &str| {
        let keys = [
            format!("{name}@{version}"),
            format!("/{name}@{version}"),
            format!("/{name}/{version}"),
            version.into(),
        ];
        keys.into_iter()
            .find(|key| snapshots.contains_key(key.as_str()))
            .context(format_args!("it lacks {name}@{version}"))
    };
    fn version_of(dependency: &Value) -> &str {
        dependency.get("version").unwrap_or(dependency).as_str().unwrap_or_default()
    }

    let mut graph = LockGraph::default();
    for (key, snapshot) in &snapshots {
        let package = resolutions.get(key.split('(').next().unwrap_or(key)).unwrap_or(snapshot);
        graph.add(key, format!("{key} {}", package["resolution"]));
        for (name, version) in
            fields(&snapshot["dependencies"]).chain(fields(&snapshot["optionalDependencies"]))
        {
            if !version_of(version).starts_with("link:") {
                graph.link(key, &find(name, version_of(version))?);
            }
        }
    }
    let (root, mut external) = (packages.root().directory.clone(), HashSet::new());
    let alone = lock.get("importers").is_none().then_some((".", &lock));
    for (place, importer) in fields(&lock["importers"]).chain(alone) {
        let directory = path::join(&root, place);
        let own = format!("//{directory}");
        graph.add(&own, format!("{before} {}", lock["settings"]));
        for (name, version) in dependencies(importer).map(|(name, it)| (name, version_of(it))) {
            if !version.starts_with("link:") {
                graph.link(&own, &find(name, version)?);
                external.extend(
                    (!version.contains("file:")).then(|| (directory.clone(), name.to_owned())),
                );
            }
        }
    }
    packages.link(|directory, name| external.contains(&(directory.into(), name.into())));
    Ok(graph)
}

/// Entries are found by name and range. `resolutions`, patches and catalogs change a range on the way,
/// and then every entry of that name counts.
fn yarn(text: &str, packages: &Packages) -> Result<LockGraph> {
    let is_empty = text.lines().all(|line| line.trim().is_empty() || line.starts_with('#'));
    let entries = match yarn_lock_parser::parse_str(text) {
        Ok(lock) => lock.entries,
        Err(_) if is_empty => Vec::new(),
        Err(_) => return Err(Error::new("it is not in Yarn's syntax")),
    };
    let (mut graph, mut ranges) = (LockGraph::default(), HashSet::new());
    let range_of = |name: &str, range: &str| format!("{name}@{}", range.trim_start_matches("npm:"));
    let overrides = Vec::from_iter(fields(&packages.root().manifest["resolutions"]).map(|it| it.0));
    let installed =
        || entries.iter().enumerate().filter(|(_, it)| !it.resolved.contains("@workspace:"));
    let patched: HashSet<_> =
        entries.iter().filter(|it| it.resolved.contains("@patch:")).map(|it| it.name).collect();
    for (position, entry) in installed() {
        let own = position.to_string();
        graph.add(
            &own,
            format!("{} {} {} {}", entry.name, entry.version, entry.resolved, entry.integrity),
        );
        for (name, range) in &entry.descriptors {
            graph.link(&format!("{name}@"), &own);
            graph.link(&range_of(name, range), &own);
            if !patched.contains(name) && !overrides.iter().any(|it| it.contains(name)) {
                ranges.insert(range_of(name, range));
            }
        }
    }
    let find = |name: &str, range: &str| {
        Some(range_of(name, range)).filter(|it| ranges.contains(it)).unwrap_or(format!("{name}@"))
    };
    for (position, entry) in installed() {
        for (name, range) in entry.dependencies.iter().chain(&entry.optional_dependencies) {
            graph.link(&position.to_string(), &find(name, range));
        }
    }
    for package in &packages.all {
        graph.add(&entry(package), String::new());
        package
            .dependencies()
            .for_each(|(_, name, range)| graph.link(&entry(package), &find(name, range)));
    }
    Ok(graph)
}
