//! The parts of one `package.json` that matter to a build.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::{Map, Value as Json};
use tenon_sdk::{Error, Result, path, workspace};

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Package {
    /// Where the file is.
    #[serde(skip)]
    pub path: String,
    pub name: String,
    /// Target fields, by script.
    pub tenon: BTreeMap<String, Map<String, Json>>,
    main: String,
    files: Vec<String>,
    scripts: BTreeMap<String, String>,
    workspaces: Option<Workspaces>,
    dependencies: Map<String, Json>,
    peer_dependencies: Map<String, Json>,
    optional_dependencies: Map<String, Json>,
    dev_dependencies: Map<String, Json>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "`workspaces` must be a list of patterns")]
enum Workspaces {
    Npm(Vec<String>),
    Yarn { packages: Vec<String> },
}

impl Package {
    pub fn parse(path: &str, text: &str) -> Result<Self> {
        let package = serde_json::from_str(text).map_err(|error| {
            let message = error.to_string();
            let what = message.rsplit_once(" at line ").map_or(&*message, |(what, _)| what);
            Error::new(what).in_file(path).at(error.line() as u32).column(error.column() as u32)
        })?;
        Ok(Self { path: path.into(), ..package })
    }

    pub fn read(path: &str) -> Result<Option<Self>> {
        workspace::read_text(path)?.map(|text| Self::parse(path, &text)).transpose()
    }

    /// Whether it is the root of a monorepo.
    pub fn is_root(&self) -> bool {
        self.workspaces.is_some()
    }

    /// Patterns for the directories of a root's members.
    pub fn member_patterns(&self) -> &[String] {
        match &self.workspaces {
            Some(Workspaces::Npm(packages) | Workspaces::Yarn { packages }) => packages,
            None => &[],
        }
    }

    pub fn builds(&self) -> bool {
        self.scripts.contains_key("build") && !self.is_root()
    }

    /// Every script but the likes of `prebuild`, which npm runs as a part of `build`.
    pub fn runnable_scripts(&self) -> impl Iterator<Item = &str> {
        self.scripts.keys().map(String::as_str).filter(|script| {
            let hooked = script.strip_prefix("pre").or_else(|| script.strip_prefix("post"));
            !hooked.is_some_and(|hooked| self.scripts.contains_key(hooked))
        })
    }

    /// What the `tenon` section declares. Failing that, `build` makes `dist` if that is published.
    pub fn outputs_of(&self, script: &str) -> Vec<String> {
        if let Some(Json::Array(outputs)) = self.tenon.get(script).and_then(|it| it.get("outputs"))
        {
            return outputs.iter().filter_map(Json::as_str).map(String::from).collect();
        }
        let in_dist = |file: &String| path::join("", file).split('/').next() == Some("dist");
        let makes_dist = script == "build" && self.files.iter().chain([&self.main]).any(in_dist);
        Vec::from_iter(makes_dist.then(|| "dir::dist".into()))
    }

    /// The names of the packages that whoever uses this one needs too.
    pub fn runtime_dependencies(&self) -> impl Iterator<Item = &String> {
        let tables = [&self.dependencies, &self.peer_dependencies, &self.optional_dependencies];
        tables.into_iter().flat_map(Map::keys)
    }

    pub fn all_dependencies(&self) -> impl Iterator<Item = &String> {
        self.runtime_dependencies().chain(self.dev_dependencies.keys())
    }
}
