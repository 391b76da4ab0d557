//! The crates that lie in the repository: the members, and whatever else they reach by path.

use std::collections::{BTreeMap, BTreeSet};

use tenon_format_members::{self as members, fields, is_within, strings};
use tenon_sdk::{Error, Result, Value, path, workspace};

pub const MANIFEST: &str = "Cargo.toml";

pub struct Workspace {
    pub root: String,
    pub manifest: Value,
    /// By directory.
    pub crates: BTreeMap<String, Crate>,
}

pub struct Crate {
    pub directory: String,
    pub manifest: Value,
    pub is_member: bool,
    /// The directories of its path dependencies. They may be outside the repository.
    pub dependencies: BTreeSet<String>,
    pub dev_dependencies: BTreeSet<String>,
}

impl Workspace {
    pub fn read(root: &str) -> Result<Self> {
        let manifest = read_manifest(root)?.unwrap_or_default();
        let table = &manifest["workspace"];
        let excluded = Vec::from_iter(strings(&table["exclude"]).map(|it| path::join(root, it)));
        let is_listed = |directory: &str| {
            strings(&table["members"]).any(|it| path::join(root, it) == directory)
        };
        let is_member = |directory: &str| {
            let is_excluded =
                excluded.iter().any(|it| is_within(directory, it)) && !is_listed(directory);
            directory == root || !table.is_null() && is_within(directory, root) && !is_excluded
        };
        let mut pending =
            Vec::from_iter(members::find(root, strings(&table["members"]), &[], MANIFEST)?);
        pending.retain(|directory| is_member(directory));
        pending.extend(manifest.get("package").map(|_| root.into()));

        let mut crates = BTreeMap::new();
        while let Some(directory) = pending.pop() {
            if crates.contains_key(&directory) || !is_within(&directory, "") {
                continue;
            }
            // Cargo reports a path that leads to no crate.
            let Some(own) = read_manifest(&directory)?.filter(|it| it.get("package").is_some())
            else {
                continue;
            };
            let is_member =
                is_member(&directory) && (directory == root || own.get("workspace").is_none());
            let paths = |kinds: &[&str]| path_dependencies(&own, &directory, kinds, (root, table));
            let dependencies = paths(&["dependencies", "build-dependencies", "build_dependencies"]);
            let dev_dependencies =
                paths(if is_member { &["dev-dependencies", "dev_dependencies"] } else { &[] });
            pending.extend(dependencies.iter().chain(&dev_dependencies).cloned());
            crates.insert(
                directory.clone(),
                Crate { directory, manifest: own, is_member, dependencies, dev_dependencies },
            );
        }
        Ok(Self { root: root.into(), manifest, crates })
    }

    /// The directories named in `[patch]` and `[replace]`, which any member may depend on.
    pub fn patches(&self) -> impl Iterator<Item = String> {
        let patches = fields(&self.manifest["patch"]).flat_map(|(_, source)| fields(source));
        let paths = patches
            .chain(fields(&self.manifest["replace"]))
            .filter_map(|(_, it)| it["path"].as_str());
        paths.map(|it| path::join(&self.root, it))
    }

    /// The settings in the root's manifest that affect `member`, as text to hash.
    pub fn inherited_by(&self, member: &Crate) -> String {
        let (top, own) = (&self.manifest, &member.manifest);
        let table = &top["workspace"];
        let inherits = |(_, value): &(&str, &Value)| value["workspace"] == "true";
        let package =
            fields(&own["package"]).filter(inherits).map(|(key, _)| &table["package"][key]);
        let used = dependency_tables(own)
            .filter(|(kind, _)| kind.ends_with("dependencies"))
            .flat_map(|(_, it)| fields(it));
        let dependencies = used.filter(inherits).map(|(name, _)| &table["dependencies"][name]);
        let lints = (own["lints"]["workspace"] == "true").then(|| &table["lints"]);
        // The root's edition sets the default resolver.
        let workspace_wide = [
            &top["profile"],
            &top["patch"],
            &top["replace"],
            &table["resolver"],
            &top["package"]["resolver"],
            &top["package"]["edition"],
        ];
        package
            .chain(dependencies)
            .chain(lints)
            .chain(workspace_wide)
            .map(|it| format!("{it}\n"))
            .collect()
    }
}

impl Crate {
    pub fn name(&self) -> Result<&str> {
        let package = &self.manifest["package"];
        let missing = || {
            Error::new("the package has no `name`")
                .in_file(path::join(&self.directory, MANIFEST))
                .at(package.line)
        };
        package["name"].as_str().ok_or_else(missing)
    }

    /// The binaries that a build with the default features makes.
    pub fn binaries(&self) -> Result<BTreeSet<String>> {
        let listed = self.manifest["bin"].items();
        let mut names = BTreeSet::from_iter(
            listed.iter().filter_map(|it| it["name"].as_str()).map(String::from),
        );
        if self.manifest["package"]["autobins"] != "false" {
            for file in workspace::glob(&self.directory, &["src/{main.rs,bin/*.rs,bin/*/main.rs}"])?
            {
                let is_listed = listed
                    .iter()
                    .any(|it| it["path"].as_str().is_some_and(|it| path::join("", it) == file));
                let name = match file.strip_prefix("src/bin/") {
                    Some(rest) => {
                        rest.strip_suffix("/main.rs").or(rest.strip_suffix(".rs")).unwrap_or(rest)
                    }
                    None => self.name()?,
                };
                names.extend((!is_listed).then(|| name.into()));
            }
        }
        let features = self.default_features();
        for binary in listed
            .iter()
            .filter(|it| !strings(&it["required-features"]).all(|it| features.contains(it)))
        {
            names.remove(binary["name"].as_str().unwrap_or_default());
        }
        Ok(names)
    }

    fn default_features(&self) -> BTreeSet<&str> {
        let (mut features, mut pending) = (BTreeSet::new(), vec!["default"]);
        while let Some(feature) = pending.pop() {
            pending.extend(
                strings(&self.manifest["features"][feature]).filter(|it| features.insert(*it)),
            );
        }
        features
    }

    /// The directories, outside its own, of the source files that its manifest names.
    pub fn outside_sources(&self) -> impl Iterator<Item = String> {
        let manifest = &self.manifest;
        let targets =
            ["bin", "test", "bench", "example"].into_iter().flat_map(|it| manifest[it].items());
        let paths = targets
            .chain([&manifest["lib"]])
            .map(|it| &it["path"])
            .chain([&manifest["package"]["build"]]);
        // A source file's modules are in its directory, so the whole directory counts.
        let directories =
            paths.filter_map(Value::as_str).map(|it| path::join(&self.directory, path::parent(it)));
        directories.filter(|it| !is_within(it, &self.directory))
    }
}

pub fn read_manifest(directory: &str) -> Result<Option<Value>> {
    members::read(&path::join(directory, MANIFEST), tenon_format_toml_reader::read)
}

/// Every table that may list dependencies, for any platform.
fn dependency_tables(manifest: &Value) -> impl Iterator<Item = (&str, &Value)> {
    fields(manifest).chain(fields(&manifest["target"]).flat_map(|(_, platform)| fields(platform)))
}

fn path_dependencies(
    manifest: &Value,
    directory: &str,
    kinds: &[&str],
    (root, workspace): (&str, &Value),
) -> BTreeSet<String> {
    let tables = dependency_tables(manifest).filter(|(kind, _)| kinds.contains(kind));
    let directory_of = |(name, dependency): (&str, &Value)| match dependency["workspace"] == "true"
    {
        true => Some(path::join(root, workspace["dependencies"][name]["path"].as_str()?)),
        false => Some(path::join(directory, dependency["path"].as_str()?)),
    };
    tables
        .flat_map(|(_, table)| fields(table))
        .filter_map(directory_of)
        .filter(|it| it != directory)
        .collect()
}
