//! Writes each package's targets: its tasks, and the groups of files that keys go through.

use std::collections::BTreeMap;

use tenon_format_members::{SourceGroups, label};
use tenon_sdk::{Member, Result, Value, workspace};

use crate::packages::{Package, ROOT};
use crate::tasks::{DEFAULT_SCRIPTS, Task, TaskId};
use crate::{Workspace, environment, inputs, install, lock, outputs, tasks, turbo};

const SOURCES: &str = "_sources";
const GLOBALS: &str = "_globals";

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
        targets[id.0].extend(writer.with_companions(id, task)?);
    }
    targets[ROOT].extend(writer.globals.clone().into_iter().chain(install::target(workspace)));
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

    /// A task comes after its companions. Where that would be a cycle, each script gets a target
    /// `_NAME`, and `NAME` is a group of them all.
    fn with_companions(&self, id: &TaskId, task: &Task) -> Result<Vec<Value>> {
        let packages = &self.workspace.packages.all;
        let label_of = |prefix: &str, (owner, name): &TaskId| {
            label(&packages[*owner].directory, &format!("{prefix}{name}"))
        };
        let mutual = tasks::mutual_companions(self.tasks, id);
        let companions = task.companions.iter().filter(|it| !mutual.contains(it));
        let target = self.task(id, task, companions.map(|it| label_of("", it)).collect())?;
        if mutual.is_empty() {
            return Ok(vec![target]);
        }
        let members: Value = mutual.iter().map(|it| label_of("_", it)).collect();
        let group =
            Value::map().with("name", id.1.as_str()).with("type", "transit").with("manual", true);
        Ok(vec![target.with("name", format!("_{}", id.1)), group.with("dependencies", members)])
    }

    fn task(
        &self,
        (position, name): &TaskId,
        task: &Task,
        companions: Vec<String>,
    ) -> Result<Value> {
        let (workspace, position) = (self.workspace, *position);
        let (root, package) = (workspace.packages.root(), &workspace.packages.all[position]);
        let script = package.script(name);
        let r#type = match (script, name.as_str()) {
            (None, _) => "transit",
            (_, "test") if !task.is_persistent() => "test",
            _ => "script",
        };
        let is_default = match script {
            // Turborepo runs a script of the root only if it is told to.
            Some(_) if position == ROOT && workspace.turbo.is_some() && !task.is_from_turbo => {
                false
            }
            Some(_) => DEFAULT_SCRIPTS.contains(&name.as_str()),
            None => name == "build" && self.waits_for_own_script(position, task),
        };
        let (mut dependencies, mut after) = self.edges(package, task, is_default && name != "test");
        let reloads_itself = script.is_some() && task.reloads_itself();
        if reloads_itself {
            let is_task =
                |label: &String| !matches!(label.split_once(':'), Some((_, SOURCES | GLOBALS)));
            after.extend(dependencies.drain(..).filter(is_task));
        }
        after.extend(companions);
        after.extend(
            script
                .filter(|_| workspace.settings.install)
                .map(|_| label(&root.directory, install::NAME)),
        );

        let manager = format!("{} {}", root.manifest["packageManager"], root.manifest["engines"]);
        let fingerprint = Value::map()
            .with(
                "lock file",
                workspace.lock.digest_of([&*lock::entry(root), &lock::entry(package)]),
            )
            .with("package manager", manager)
            .with("package.json", inputs::manifest_digest(package, task).unwrap_or_default());
        let mut target = Value::map()
            .with("name", name.as_str())
            .with("type", r#type)
            .with("manual", !is_default)
            .with("doc", task.definition["description"].as_str().or(script.and_then(Value::as_str)))
            .with("dependencies", dependencies)
            .with("after", after)
            .with("fingerprint", fingerprint);
        match reloads_itself {
            true => target.set("inputs", vec!["package.json".to_owned()]),
            false => {
                inputs::add(&mut target, workspace, position, task, &self.generated[position])?
            }
        }
        environment::add(&mut target, package, task, workspace.turbo.as_ref());
        if script.is_some() {
            self.add_command(&mut target, position, name, task)?;
        }
        Ok(target.at(script.map_or(0, |it| it.line)))
    }

    /// Whether a `build` without a script has more to run than other packages' builds.
    fn waits_for_own_script(&self, position: usize, task: &Task) -> bool {
        task.dependencies.iter().any(|(owner, name)| *owner == position || name != "build")
    }

    /// A task's `dependencies`, and what it only comes `after`. If a wildcard builds the task, a
    /// test cannot be in its key, so the test goes in `after`.
    fn edges(
        &self,
        package: &Package,
        task: &Task,
        is_built_by_wildcard: bool,
    ) -> (Vec<String>, Vec<String>) {
        let (packages, early_cutoff) =
            (&self.workspace.packages.all, self.workspace.settings.early_cutoff);
        // A task whose own outputs have not changed still passes on the outputs that it imports.
        let waits_for = match early_cutoff {
            true => tasks::transitive_dependencies(self.tasks, task),
            false => task.dependencies.iter().collect(),
        };
        let is_read_as_source =
            |used: &usize| !early_cutoff || !waits_for.iter().any(|id| id.0 == *used);
        let mut dependencies = Vec::new();
        let mut after = Vec::new();
        for (owner, name) in &waits_for {
            let is_test = name == "test" && packages[*owner].script(name).is_some();
            let edges =
                if is_built_by_wildcard && is_test { &mut after } else { &mut dependencies };
            edges.push(label(&packages[*owner].directory, name));
        }
        dependencies
            .extend(self.groups.labels(package.uses.iter().copied().filter(is_read_as_source)));
        dependencies
            .extend(self.globals.as_ref().map(|_| label(&packages[ROOT].directory, GLOBALS)));
        (dependencies, after)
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
        for field in
            ["persistent", "interactive"].into_iter().filter(|it| task.definition[*it] == "true")
        {
            target.set(field, true);
        }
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
