//! Writes each package's targets: its tasks, the groups of sources that keys go through, and the install.

use std::collections::BTreeMap;

use tenon_format_members::{SourceGroups, from_root, label};
use tenon_sdk::{Member, Result, Value, blobs, path, workspace};

use crate::manager::Manager;
use crate::packages::{DEPENDENCY_FIELDS, Package, ROOT};
use crate::tasks::{DEFAULT_SCRIPTS, Task, TaskId};
use crate::{Workspace, environment, inputs, lock, outputs, tasks, turbo};

const SOURCES: &str = "_sources";
const GLOBALS: &str = "_globals";
const INSTALL: &str = "install";

/// Files in the root that bear on what is installed, besides the lock file and the manifests.
const INSTALL_INPUTS: [&str; 3] = [
    "{.npmrc,.yarnrc,.yarnrc.yml,.pnpmfile.cjs,pnpm-workspace.yaml}",
    "patches/**",
    ".yarn/{patches,plugins,releases}/**",
];
const INSTALL_FIELDS: [&str; 9] = [
    "bin",
    "dependenciesMeta",
    "name",
    "overrides",
    "packageManager",
    "pnpm",
    "resolutions",
    "version",
    "workspaces",
];
const INSTALL_SCRIPTS: [&str; 4] = ["install", "postinstall", "preinstall", "prepare"];

struct Writer<'a> {
    workspace: &'a Workspace,
    tasks: &'a BTreeMap<TaskId, Task>,
    /// By package, the tasks that have scripts.
    scripts: Vec<Vec<(&'a str, &'a Task)>>,
    /// By package, the directories that are generated though git may not ignore them.
    generated: Vec<Vec<String>>,
    groups: SourceGroups<'a>,
    globals: Option<Value>,
}

pub fn members(workspace: &Workspace) -> Result<Vec<Member>> {
    let (packages, root) = (&workspace.packages.all, workspace.packages.root());
    let tasks = tasks::find(workspace)?;

    let uses = Vec::from_iter(packages.iter().map(|it| it.uses.clone()));
    let writer = Writer::new(workspace, &tasks, &uses)?;

    let mut targets = vec![Vec::new(); packages.len()];
    for (id, task) in &tasks {
        targets[id.0].push(writer.task(id, task)?);
    }
    targets[ROOT].extend(writer.globals.clone().into_iter().chain(install(workspace)));
    let sources =
        |position: usize| inputs::sources(workspace, position, &writer.generated[position]);
    let member = |(position, (package, mut targets)): (usize, (&Package, Vec<Value>))| {
        targets.extend(writer.groups.declare(position, sources));
        let own = turbo::FILES.into_iter().filter(|_| position != ROOT).chain(["tsconfig.json"]);
        // The root's manifest matters to every package.
        let shared = (position != ROOT).then(|| root.path("package.json"));
        let files = own.map(|it| package.path(it)).chain(shared);
        Member::new(package.path("package.json"), Value::map().with("targets", targets))
            .with_files(files)
    };
    Ok(packages.iter().zip(targets).enumerate().map(member).collect())
}

impl<'a> Writer<'a> {
    fn new(
        workspace: &'a Workspace,
        tasks: &'a BTreeMap<TaskId, Task>,
        uses: &'a [Vec<usize>],
    ) -> Result<Self> {
        let packages = &workspace.packages.all;
        let mut scripts = vec![Vec::new(); packages.len()];
        for ((position, name), task) in
            tasks.iter().filter(|(id, _)| packages[id.0].script(&id.1).is_some())
        {
            scripts[*position].push((name.as_str(), task));
        }
        let generated =
            scripts.iter().map(|it| outputs::unignored_directories(workspace, it)).collect();
        let groups = SourceGroups::new(
            SOURCES,
            packages.iter().map(|it| it.directory.as_str()).collect(),
            uses,
        );

        // A group with no files would be warned of.
        let mut files = inputs::globals(workspace);
        if workspace::glob(&packages[ROOT].directory, &files)?.is_empty() {
            files.clear();
        }
        let used = groups.used_by(ROOT);
        let globals = (!files.is_empty() || !used.is_empty()).then(|| {
            Value::map()
                .with("name", GLOBALS)
                .with("type", "filegroup")
                .with("manual", true)
                .with("inputs", files)
                .with("dependencies", used)
        });
        Ok(Self { workspace, tasks, scripts, generated, groups, globals })
    }

    fn task(&self, (position, name): &TaskId, task: &Task) -> Result<Value> {
        let (workspace, position) = (self.workspace, *position);
        let (root, package) = (workspace.packages.root(), &workspace.packages.all[position]);
        let script = package.script(name);
        let is_test = |(position, name): &TaskId| {
            name == "test" && workspace.packages.all[*position].script(name).is_some()
        };
        let is_unplanned = position == ROOT && workspace.turbo.is_some() && !task.is_from_turbo;
        let is_default = DEFAULT_SCRIPTS.contains(&name.as_str())
            && !is_unplanned
            && (script.is_some() || name == "build" && task.is_from_turbo);

        // Only a test or a manual target can have a test in its key.
        let is_only_first = |id: &&TaskId| is_default && name != "test" && is_test(id);
        // A task whose own outputs have not changed still passes on the outputs that it imports.
        let waits_for = match workspace.settings.early_cutoff {
            true => tasks::closure(self.tasks, task),
            false => task.dependencies.iter().collect(),
        };
        let is_read_as_source = |used: &usize| {
            !workspace.settings.early_cutoff || !waits_for.iter().any(|id| id.0 == *used)
        };
        let sources = self.groups.labels(package.uses.iter().copied().filter(is_read_as_source));
        let (after, keyed): (Vec<_>, Vec<_>) = waits_for.into_iter().partition(is_only_first);
        let [mut after, mut dependencies] =
            [after, keyed].map(|ids| {
                Vec::from_iter(ids.into_iter().map(|(position, name)| {
                    label(&workspace.packages.all[*position].directory, name)
                }))
            });
        dependencies.extend(sources);
        dependencies.extend(self.globals.as_ref().map(|_| label(&root.directory, GLOBALS)));

        let fingerprint = Value::map()
            .with("lock file", workspace.lock.share([&*lock::entry(root), &lock::entry(package)]))
            .with(
                "package manager",
                format!("{} {}", root.manifest["packageManager"], root.manifest["engines"]),
            )
            .with("package.json", inputs::hidden_manifest(package, task).unwrap_or_default());
        let mut target = Value::map()
            .with("name", name.as_str())
            .with(
                "type",
                if script.is_none() {
                    "transit"
                } else if name == "test" {
                    "test"
                } else {
                    "script"
                },
            )
            .with("manual", !is_default)
            .with("doc", task.definition["description"].as_str().or(script.and_then(Value::as_str)))
            .with("dependencies", dependencies)
            .with("fingerprint", fingerprint);
        inputs::add(&mut target, workspace, position, task, &self.generated[position])?;
        environment::add(&mut target, package, task, workspace.turbo.as_ref());
        if script.is_some() {
            after.extend(workspace.settings.install.then(|| label(&root.directory, INSTALL)));
            self.add_command(&mut target, position, name, task)?;
        }
        Ok(target.with("after", after).at(script.map_or(0, |it| it.line)))
    }

    fn add_command(
        &self,
        target: &mut Value,
        position: usize,
        name: &str,
        task: &Task,
    ) -> Result<()> {
        let workspace = self.workspace;
        let has_outputs = task.is_cached()
            && outputs::add(target, workspace, position, (name, task), &self.scripts[position]);
        let reset = if has_outputs {
            outputs::reset_typescript(&workspace.packages.all[position])?
        } else {
            None
        };
        let commands = Vec::from_iter(reset.into_iter().chain([workspace.manager.run(name)]));
        target.set("command", commands.join("\n"));
        // A script needs `node_modules`, which is only in the checkout itself.
        let tags = [
            ("no-sandbox", true),
            ("no-cache", !task.is_cached()),
            ("no-cutoff", has_outputs && !workspace.settings.early_cutoff),
        ];
        target.set("tags", tags.into_iter().filter(|it| it.1).map(|it| it.0).collect::<Value>());
        Ok(())
    }
}

fn install(workspace: &Workspace) -> Option<Value> {
    let manager = workspace.manager;
    let mut manifests = String::new();
    for Package { directory, manifest, .. } in &workspace.packages.all {
        let fields = DEPENDENCY_FIELDS.iter().chain(&INSTALL_FIELDS).map(|field| &manifest[*field]);
        let scripts = INSTALL_SCRIPTS.iter().map(|name| &manifest["scripts"][*name]);
        manifests.extend(
            [directory.clone()].into_iter().chain(fields.chain(scripts).map(Value::to_string)),
        );
    }
    let local = workspace
        .packages
        .all
        .iter()
        .flat_map(|it| &it.local_paths)
        .map(|it| format!("unignored::{}", from_root(it, "")));
    let inputs = INSTALL_INPUTS
        .map(String::from)
        .into_iter()
        .chain([manager.lock_file().into()])
        .chain(local);
    let state = manager.state_files().iter().map(|file| format!("glob::{file}"));
    // Only links, which is what a member's own `node_modules` mostly holds. Files would have to be hashed.
    let members = workspace
        .packages
        .patterns
        .iter()
        .filter(|it| !it.contains("**") && manager == Manager::Pnpm);
    let links = members
        .map(|it| path::join(it, "node_modules/{*,@*/*}"))
        .chain(["node_modules/.bin/*".into()]);
    let links = links.filter(|it| !it.starts_with("..")).map(|it| format!("present::{it}"));
    let target = Value::map()
        .with("name", INSTALL)
        .with("type", "install")
        .with("doc", "Install the workspace's dependencies")
        .with("command", manager.install(workspace.lock.exists()))
        .with("inputs", inputs.filter(|_| workspace.lock.exists()).collect::<Value>())
        .with("fingerprint", Value::map().with("manifests", blobs::digest(manifests.as_bytes())))
        .with("optional_outputs", state.chain(links).collect::<Value>())
        .with("incremental", true)
        .with("strict_env", false)
        .with("rebuild", Value::map().with("policy", "perCheckout").with("verify", true))
        .with("tags", ["no-sandbox"]);

    workspace.settings.install.then_some(target)
}
