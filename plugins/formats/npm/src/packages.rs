//! A workspace's packages, and which of them use which.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use nodejs_semver::{Range, Version};
use tenon_format_members::{
    self as members, fields, is_within, strings, strongly_connected_components,
};
use tenon_sdk::{Error, Result, Value, host, path};

/// The root's position.
pub const ROOT: usize = 0;

pub const DEPENDENCY_FIELDS: [&str; 4] =
    ["dependencies", "optionalDependencies", "devDependencies", "peerDependencies"];

pub struct Package {
    pub directory: String,
    pub manifest: Value,
    /// The packages that `^task` means: those that it depends on, but for peers and cycles.
    pub upstream: Vec<usize>,
    /// Every package that it may import.
    pub uses: Vec<usize>,
    /// Dependencies that are files or directories of the repository, and not packages of the workspace.
    pub local_paths: Vec<String>,
}

pub struct Packages {
    /// The root, then the members by directory.
    pub all: Vec<Package>,
}

impl Package {
    fn read(directory: &str) -> Result<Self> {
        let file = path::join(directory, "package.json");
        let manifest =
            members::read(&file, tenon_format_json_reader::read)?.unwrap_or_else(Value::map);
        let (upstream, uses, local_paths) = Default::default();
        Ok(Self { directory: directory.into(), manifest, upstream, uses, local_paths })
    }

    pub fn name(&self) -> Option<&str> {
        self.manifest["name"].as_str()
    }

    pub fn path(&self, file: &str) -> String {
        path::join(&self.directory, file)
    }

    /// Without the empty ones, and the keys that people use as comments.
    pub fn scripts(&self) -> impl Iterator<Item = (&str, &Value)> {
        fields(&self.manifest["scripts"]).filter(|(name, script)| {
            let is_name =
                !name.is_empty() && name.trim() == *name && !name.contains(char::is_control);
            let is_comment = name.starts_with(['/', ':', '#']) || *name == "...";
            is_name && !is_comment && script.as_str().is_some_and(|text| !text.trim().is_empty())
        })
    }

    pub fn script(&self, name: &str) -> Option<&Value> {
        // In JSON the last of two equal keys wins.
        self.scripts().filter(|script| script.0 == name).last().map(|script| script.1)
    }

    /// Each as the field that lists it, its name and its range.
    pub fn dependencies(&self) -> impl Iterator<Item = (&str, &str, &str)> {
        DEPENDENCY_FIELDS.into_iter().flat_map(|field| {
            fields(&self.manifest[field])
                .map(move |(name, range)| (field, name, range.as_str().unwrap_or_default()))
        })
    }

    fn satisfies(&self, range: &str) -> bool {
        let version = self.manifest["version"].as_str().and_then(|it| Version::parse(it).ok());
        matches!(range, "" | "*")
            || Range::parse(range).is_ok_and(|range| version.is_none_or(|it| range.satisfies(&it)))
    }
}

impl Packages {
    pub fn find(root: &str) -> Result<Self> {
        let top = Package::read(root)?;
        let pnpm = members::read(&top.path("pnpm-workspace.yaml"), |text| {
            tenon_format_yaml_reader::read(text, 1)
        })?;
        let listed = &top.manifest["workspaces"];
        let patterns = pnpm
            .as_ref()
            .and_then(|it| it.get("packages"))
            .or(listed.get("packages"))
            .unwrap_or(listed);
        let excluded = Vec::from_iter(strings(patterns).filter_map(|it| it.strip_prefix('!')));
        let included = strings(patterns).filter(|it| !it.starts_with('!'));
        let directories = members::find(root, included, &excluded, "package.json")?;
        let found = directories.iter().map(|directory| Package::read(directory));
        Ok(Self { all: [Ok(top)].into_iter().chain(found).collect::<Result<_>>()? })
    }

    pub fn root(&self) -> &Package {
        &self.all[ROOT]
    }

    /// Whether there are packages besides the root.
    pub fn has_members(&self) -> bool {
        self.all.len() > 1
    }

    pub fn by_name(&self) -> HashMap<&str, usize> {
        self.all
            .iter()
            .enumerate()
            .filter_map(|(position, it)| Some((it.name()?, position)))
            .collect()
    }

    /// Works out which packages use which. `is_external` says that the lock file has taken a package's
    /// dependency from a registry, whatever its name.
    pub fn link(&mut self, is_external: impl Fn(&str, &str) -> bool) {
        let by_name = self.by_name();
        let by_directory =
            BTreeMap::from_iter(self.all.iter().enumerate().map(|(at, it)| (&it.directory, at)));
        let links_of = |(own, package): (usize, &Package)| {
            let (mut links, mut local_paths) = (BTreeSet::new(), Vec::new());
            for (field, name, range) in package.dependencies() {
                let found = match range.split_once(':') {
                    Some(("workspace" | "file" | "link" | "portal", place))
                        if place.starts_with('.') || !range.starts_with('w') =>
                    {
                        let place = package.path(place);
                        let found = by_directory.get(&place);
                        local_paths.extend(
                            (found.is_none() && is_within(&place, "")).then(|| place.clone()),
                        );
                        found
                    }
                    Some(("workspace", range)) => {
                        let alias =
                            range.rsplit_once('@').map(|it| it.0).filter(|it| !it.is_empty());
                        by_name.get(alias.unwrap_or(name))
                    }
                    _ if is_external(&package.directory, name) => None,
                    _ => by_name
                        .get(name)
                        .filter(|it| self.all[**it].satisfies(range.trim_start_matches("npm:"))),
                };
                let field_position = DEPENDENCY_FIELDS.iter().position(|it| *it == field);
                links.extend(found.filter(|it| **it != own).copied().zip(field_position));
            }
            (links, local_paths)
        };
        let (links, local_paths): (Vec<_>, Vec<_>) =
            self.all.iter().enumerate().map(links_of).unzip();
        let upstream = self.without_cycles(&links);
        for (((package, links), upstream), local_paths) in
            self.all.iter_mut().zip(links).zip(upstream).zip(local_paths)
        {
            package.uses = Vec::from_iter(BTreeSet::from_iter(links.into_iter().map(|it| it.0)));
            (package.upstream, package.local_paths) = (upstream, local_paths);
        }
    }

    /// Each package's dependencies, without peers or cycles. A cycle loses its `devDependencies`
    /// first, and all its edges if that is not enough.
    ///
    /// A link is a package's position, and that of its field in [`DEPENDENCY_FIELDS`].
    fn without_cycles(&self, links: &[BTreeSet<(usize, usize)>]) -> Vec<Vec<usize>> {
        // How many of the fields count, from the first.
        const WITHOUT_PEERS: usize = 3;
        const WITHOUT_DEV: usize = 2;
        const NONE: usize = 0;

        let targets = |links: &BTreeSet<(usize, usize)>, fields: usize| {
            Vec::from_iter(BTreeSet::from_iter(
                links.iter().filter(|it| it.1 < fields).map(|it| it.0),
            ))
        };
        let mut edges = Vec::from_iter(links.iter().map(|it| targets(it, WITHOUT_PEERS)));
        for fields in [WITHOUT_DEV, NONE] {
            for cycle in strongly_connected_components(&edges).into_iter().filter(|it| it.len() > 1)
            {
                if fields == NONE {
                    let names = Vec::from_iter(cycle.iter().filter_map(|it| self.all[*it].name()));
                    let message = format!(
                        "these packages depend on each other, so their scripts run in no order: {}",
                        names.join(", ")
                    );
                    host::warn(
                        Error::new(message).in_file(self.all[cycle[0]].path("package.json")),
                    );
                }
                for &member in &cycle {
                    let kept = targets(&links[member], fields);
                    edges[member].retain(|it| !cycle.contains(it) || kept.contains(it));
                }
            }
        }
        edges
    }
}
