//! A workspace's projects, and which of them use which.

use std::collections::{BTreeSet, HashMap};

use tenon_format_members::{self as members, fields, is_within, strings};
use tenon_sdk::{Result, Value, path};

pub const MANIFEST: &str = "pyproject.toml";
/// The root's position.
pub const ROOT: usize = 0;

pub struct Project {
    pub directory: String,
    pub manifest: Value,
    /// The positions of the members that it requires.
    pub uses: Vec<usize>,
    /// What else it takes from a path in the repository.
    pub local_paths: Vec<String>,
}

impl Project {
    fn read(directory: &str) -> Result<Option<Self>> {
        let manifest =
            members::read(&path::join(directory, MANIFEST), tenon_format_toml_reader::read)?;
        Ok(manifest.map(|manifest| Self {
            directory: directory.into(),
            manifest,
            uses: Vec::new(),
            local_paths: Vec::new(),
        }))
    }

    /// A root that only holds the members has none.
    pub fn name(&self) -> Option<String> {
        self.manifest["project"]["name"].as_str().map(normalized_name)
    }

    pub fn uv(&self) -> &Value {
        &self.manifest["tool"]["uv"]
    }

    /// The names in its dependency groups and `dev-dependencies`.
    pub fn development_requirements(&self) -> impl Iterator<Item = String> {
        let groups = fields(&self.manifest["dependency-groups"]).map(|it| it.1);
        groups.chain([&self.uv()["dev-dependencies"]]).flat_map(strings).map(normalized_name)
    }

    pub fn requirements(&self) -> BTreeSet<String> {
        let project = &self.manifest["project"];
        let lists = fields(&project["optional-dependencies"]).map(|it| it.1);
        let lists =
            lists.chain([&project["dependencies"], &self.manifest["build-system"]["requires"]]);
        lists
            .flat_map(strings)
            .map(normalized_name)
            .chain(self.development_requirements())
            .collect()
    }
}

/// The root, then the members by directory. Empty if the root has no manifest.
pub fn find(root: &str) -> Result<Vec<Project>> {
    let Some(top) = Project::read(root)? else { return Ok(Vec::new()) };
    let table = &top.uv()["workspace"];
    let directories = members::find(
        root,
        strings(&table["members"]),
        &Vec::from_iter(strings(&table["exclude"])),
        MANIFEST,
    )?;
    let mut projects = vec![top];
    for directory in directories {
        projects.extend(
            Project::read(&directory)?
                .filter(|it| it.name().is_some() && it.uv()["managed"] != "false"),
        );
    }

    let by_name: HashMap<_, _> =
        projects.iter().enumerate().filter_map(|(at, it)| Some((it.name()?, at))).collect();
    let links = |(own, project): (usize, &Project)| {
        let required = project.requirements();
        let uses =
            required.iter().filter_map(|name| by_name.get(name).copied()).filter(|it| *it != own);
        let paths = [project, &projects[ROOT]].into_iter().flat_map(|holder| {
            let sources = fields(&holder.uv()["sources"])
                .filter(|(name, _)| required.contains(&normalized_name(name)));
            // One requirement may have a source for each platform.
            let sources = sources.flat_map(|(_, source)| source.items().iter().chain([source]));
            sources.filter_map(|it| Some(path::join(&holder.directory, it["path"].as_str()?)))
        });
        (uses.collect(), Vec::from_iter(BTreeSet::from_iter(paths.filter(|it| is_within(it, "")))))
    };
    let links = Vec::from_iter(projects.iter().enumerate().map(links));
    projects
        .iter_mut()
        .zip(links)
        .for_each(|(project, links)| (project.uses, project.local_paths) = links);
    Ok(projects)
}

/// The normalised name at the start of a requirement, such as `my-lib` in `My_Lib[extra]>=2`.
pub fn normalized_name(requirement: &str) -> String {
    let end = |c: char| !c.is_ascii_alphanumeric() && !"-_.".contains(c);
    let name = requirement.trim_start().split(end).next().unwrap_or_default().to_ascii_lowercase();
    Vec::from_iter(name.split(['-', '_', '.']).filter(|part| !part.is_empty())).join("-")
}
