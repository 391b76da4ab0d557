//! Writes each project's targets, and the root's `sync`.

use std::collections::BTreeSet;

use tenon_format_members::{
    Lock, SourceGroups, fields, from_root, is_within, label, quote, strings, target_name, unignored,
};
use tenon_sdk::{Member, Result, Value, blobs, path, workspace};

use crate::projects::{MANIFEST, Project, ROOT, normalized_name};

const SOURCES: &str = "_python_sources";

/// What Python's tools generate, which not every repository ignores.
const GENERATED: [&str; 4] = [
    "**/{__pycache__,.pytest_cache}",
    "**/*.egg-info/**",
    "{.venv,.coverage,dist,uv.lock}",
    "build/{lib,bdist.*}/**",
];
const TEST_FILES: [&str; 2] =
    ["{test,tests}/**/{test*,*_test}.py", "{.,src/**}/{test_*,*_test}.py"];
const CONFIGURATION: &str =
    "{.python-version,uv.toml,conftest.py,pytest.ini,pytest.toml,tox.ini,setup.cfg}";

struct Writer<'a> {
    projects: &'a [Project],
    lock: &'a Lock,
    groups: SourceGroups<'a>,
    /// The name of the `sync` target, unless it is turned off.
    sync: Option<String>,
}

pub fn members(projects: &[Project], lock: &Lock, syncs: bool) -> Result<Vec<Member>> {
    let uses = Vec::from_iter(projects.iter().map(|it| it.uses.clone()));
    let groups = SourceGroups::new(
        SOURCES,
        projects.iter().map(|it| it.directory.as_str()).collect(),
        &uses,
    );
    let sync = syncs.then(|| target_name(&projects[ROOT].directory, "uv", "sync")).transpose()?;
    let writer = Writer { projects, lock, groups, sync };
    (0..projects.len()).map(|position| writer.member(position)).collect()
}

impl Writer<'_> {
    fn member(&self, position: usize) -> Result<Member> {
        let (root, project) = (&self.projects[ROOT], &self.projects[position]);
        let sync = self.sync.as_ref().filter(|_| position == ROOT).map(|name| self.sync(name));
        let group = self.groups.declare(position, |it| self.sources(it));
        let targets =
            [sync, group, self.test(position)?, self.wheel(position)?].into_iter().flatten();
        let targets = targets.map(|it| it.at(project.manifest["project"].line));
        let beside = ["package.json", "Cargo.toml"].map(|it| path::join(&project.directory, it));
        let member = Member::new(
            path::join(&project.directory, MANIFEST),
            Value::map().with("targets", targets.collect::<Value>()),
        );
        Ok(member.with_files(beside.into_iter().chain([path::join(&root.directory, MANIFEST)])))
    }

    /// A project's own files, without those of the members inside it.
    fn sources(&self, position: usize) -> Vec<String> {
        let Project { directory, local_paths, .. } = &self.projects[position];
        let places = || [directory].into_iter().chain(local_paths);
        let nested =
            self.projects[position + 1..].iter().filter(|it| is_within(&it.directory, directory));
        let nested = nested.filter(|it| {
            !self.groups.is_in_cycle(position) && !local_paths.contains(&it.directory)
        });
        let generated = places().flat_map(|place| GENERATED.map(|it| from_root(place, it)));
        let excluded = generated
            .chain(nested.map(|it| from_root(&it.directory, "")))
            .map(|it| format!("!{it}"));
        places().map(|it| unignored(it)).chain(excluded).collect()
    }

    fn target(&self, position: usize, name: String, command: String) -> Value {
        let root = &self.projects[ROOT];
        let shared = [
            root.uv(),
            &root.manifest["tool"]["pytest"],
            &root.manifest["project"]["requires-python"],
        ];
        let shared: String = shared.map(Value::to_string).concat();
        // The root's development tools, such as pytest, serve every member.
        let entries = Vec::from_iter(
            self.projects[position].name().into_iter().chain(root.development_requirements()),
        );
        let fingerprint = Value::map()
            .with("uv.lock", self.lock.digest_of(entries.iter().map(String::as_str)))
            .with("workspace settings", blobs::digest(shared.as_bytes()));
        // The lock file's digest covers installed files, so exclude them even from observed reads.
        let installed = format!("!{}", from_root(&root.directory, "{.venv,uv.lock}"));
        let inputs = self
            .sources(position)
            .into_iter()
            .chain([from_root(&root.directory, CONFIGURATION), installed]);
        in_own_environment(name, command)
            .with("dependencies", self.groups.used_by(position))
            .with("inputs", inputs.collect::<Value>())
            .with("fingerprint", fingerprint)
    }

    fn test(&self, position: usize) -> Result<Option<Value>> {
        let (root, project) = (&self.projects[ROOT], &self.projects[position]);
        let files = workspace::glob(&project.directory, &TEST_FILES)?;
        let Some(first) = files.first() else { return Ok(None) };
        let places =
            BTreeSet::from_iter(files.iter().filter_map(|it| it.split('/').next()).map(quote));
        let runner = match self
            .projects
            .iter()
            .any(|it| it.requirements().iter().any(|name| name.starts_with("pytest")))
        {
            // With no paths, pytest would find the members' tests too.
            true if position == ROOT && self.projects.len() > 1 => {
                format!("pytest {}", Vec::from_iter(places).join(" "))
            }
            true => "pytest".into(),
            false => format!(
                "unittest discover -s {}",
                quote(first.split_once('/').map_or(".", |it| it.0))
            ),
        };
        let has_crate = workspace::read(&path::join(&project.directory, "Cargo.toml"))?;
        let name =
            match has_crate.is_some_and(|it| String::from_utf8_lossy(&it).contains("[package]")) {
                true => "uv-test".into(),
                false => target_name(&project.directory, "uv", "test")?,
            };
        // Not the `pytest` script: in a copied checkout it still starts the original's Python.
        let mut test =
            self.target(position, name, format!("uv run --no-sync python -m {runner} \"$@\""));
        if position == ROOT {
            // The root's tests may use any member, since all are installed.
            let members = self.projects[1..].iter().map(|it| unignored(&it.directory));
            let own = strings(&test["inputs"]).filter(|it| !it.starts_with('!')).map(String::from);
            let generated = self.projects.iter().flat_map(|it| {
                GENERATED.map(|pattern| format!("!{}", from_root(&it.directory, pattern)))
            });
            test.set("inputs", own.chain(members).chain(generated).collect::<Value>());
        }
        let after = self.sync.iter().map(|name| label(&root.directory, name));
        Ok(Some(test.with("type", "test").with("after", after.collect::<Value>())))
    }

    fn wheel(&self, position: usize) -> Result<Option<Value>> {
        let project = &self.projects[position];
        let is_package = project.uv()["package"]
            .as_str()
            .map_or(project.manifest.get("build-system").is_some(), |it| it == "true");
        let Some(name) = project.name().filter(|_| is_package) else { return Ok(None) };
        let command = format!("uv build --wheel --package {} --out-dir dist", quote(&name));
        let wheel = self.target(position, target_name(&project.directory, "uv", "wheel")?, command);
        Ok(Some(wheel.with("outputs", ["glob::dist/*.whl"]).with("incremental", false)))
    }

    fn sync(&self, name: &str) -> Value {
        // A test needs pytest, wherever a project has put it.
        let has_pytest = |(_, list): &(&str, &Value)| {
            strings(list).any(|it| normalized_name(it).starts_with("pytest"))
        };
        let mut flags = BTreeSet::new();
        for Project { manifest, .. } in self.projects {
            let [groups, extras] =
                [&manifest["dependency-groups"], &manifest["project"]["optional-dependencies"]]
                    .map(|it| fields(it).find(has_pytest));
            let flag = groups.map(|it| ("group", it.0)).or(extras.map(|it| ("extra", it.0)));
            flags.extend(flag.map(|(sort, name)| format!(" --{sort} {}", quote(name))));
        }
        let frozen = if self.lock.exists() { " --frozen" } else { "" };
        let manifests = self.projects.iter().map(|it| from_root(&it.directory, MANIFEST));
        let files = if self.lock.exists() {
            "{uv.lock,uv.toml,.python-version}"
        } else {
            "{uv.toml,.python-version}"
        };
        in_own_environment(
            name.into(),
            format!("uv sync --all-packages{frozen}{}", String::from_iter(flags)),
        )
        .with("type", "install")
        .with("doc", "Install the workspace into .venv")
        .with("inputs", manifests.chain([files.into()]).collect::<Value>())
        // Each installed version has a directory of its own, which goes if someone installs another.
        .with("outputs", ["present::.venv/{pyvenv.cfg,lib/*/site-packages/*.dist-info/WHEEL}"])
        .with("rebuild", "perCheckout")
    }
}

/// The environment is this checkout's, whichever one the user's shell has activated.
fn in_own_environment(name: String, command: String) -> Value {
    Value::map()
        .with("name", name)
        .with("command", format!("unset VIRTUAL_ENV\n{command}"))
        .with("environment_variables", Value::map().with("UV_PROJECT_ENVIRONMENT", ".venv"))
        .with("env_inputs", ["PYTEST_ADDOPTS", "PYTHONPATH", "UV_PYTHON"])
        .with("tags", ["no-sandbox"])
}
