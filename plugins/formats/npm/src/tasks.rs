//! The graph of tasks: each script with its definition, and the tasks without scripts that join them.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use tenon_format_members::strings;
use tenon_sdk::{Result, Value};

use crate::Workspace;
use crate::packages::ROOT;
use crate::turbo::File;

/// A package's position, and a script's name.
pub type TaskId = (usize, String);

/// The scripts that a wildcard runs.
pub const DEFAULT_SCRIPTS: [&str; 2] = ["build", "test"];

/// By convention, scripts with these names never exit. Nor does one whose name ends in `:watch`.
const SERVER_SCRIPTS: [&str; 6] = ["dev", "preview", "serve", "start", "storybook", "watch"];

pub struct Task {
    /// In the terms of `turbo.json`.
    pub definition: Value,
    /// False if no `turbo.json` defines it, and `definition` is our default.
    pub is_from_turbo: bool,
    pub dependencies: BTreeSet<TaskId>,
    /// Those that `with` starts beside it.
    pub companions: BTreeSet<TaskId>,
}

impl Task {
    pub fn is_cached(&self) -> bool {
        self.definition["cache"] != "false" && !self.is_persistent()
    }

    pub fn is_persistent(&self) -> bool {
        self.definition["persistent"] == "true"
    }

    /// Whether it watches its sources itself, and must not be restarted for them.
    pub fn reloads_itself(&self) -> bool {
        self.is_persistent() && self.definition["interruptible"] != "true"
    }
}

pub fn find(workspace: &Workspace) -> Result<BTreeMap<TaskId, Task>> {
    let (mut pending, mut tasks) = (entry_points(workspace)?, BTreeMap::new());
    while let Some(id) = pending.pop() {
        if let Entry::Vacant(entry) = tasks.entry(id) {
            let task = task(workspace, entry.key())?;
            pending.extend(task.dependencies.iter().chain(&task.companions).cloned());
            entry.insert(task);
        }
    }
    // Many a `turbo.json` marks `dev` as uncached but not as persistent. Assume that it is, unless
    // another task waits for it to finish.
    let awaited = BTreeSet::from_iter(tasks.values().flat_map(|it| &it.dependencies).cloned());
    for (id, task) in &mut tasks {
        if is_server_script(&id.1)
            && !task.is_cached()
            && task.definition["persistent"].is_null()
            && !awaited.contains(id)
        {
            task.definition.set("persistent", true);
        }
    }
    Ok(tasks)
}

fn is_server_script(name: &str) -> bool {
    SERVER_SCRIPTS.contains(&name) || name.ends_with(":watch")
}

fn entry_points(workspace: &Workspace) -> Result<Vec<TaskId>> {
    let packages = &workspace.packages;
    let mut ids = Vec::new();
    for (position, package) in packages.all.iter().enumerate() {
        for (name, script) in package.scripts() {
            // The root's `build` usually starts the members' own, through some other tool.
            let starts_others = || {
                let mut words = script.as_str().unwrap_or_default().split([' ', '&', ';', '|']);
                words.any(|word| matches!(word, "turbo" | "tenon"))
                    || packages.all[1..].iter().any(|it| it.script(name).is_some())
            };
            let is_left_out = position == ROOT
                && (name == "install"
                    || from_turbo(workspace, &(ROOT, name.into()))?.is_none() && starts_others());
            ids.extend((!is_left_out).then(|| (position, name.into())));
        }
        // A package with no `build` still gets the scripts that its `build` would wait for.
        let build = (position, "build".into());
        if let Some((definition, _)) = from_turbo(workspace, &build)?
            && strings(&definition["dependsOn"])
                .any(|it| it.contains('#') || package.script(it).is_some())
        {
            ids.push(build);
        }
    }
    Ok(ids)
}

fn from_turbo<'w>(
    workspace: &'w Workspace,
    (package, name): &TaskId,
) -> Result<Option<(Value, &'w File)>> {
    workspace
        .turbo
        .as_ref()
        .map_or(Ok(None), |turbo| turbo.definition(&workspace.packages, *package, name))
}

fn task(workspace: &Workspace, id: &TaskId) -> Result<Task> {
    let Some((definition, file)) = from_turbo(workspace, id)? else {
        return default_task(workspace, id);
    };
    let dependencies = listed_tasks(workspace, id, &definition["dependsOn"], file)?;
    let companions = listed_tasks(workspace, id, &definition["with"], file)?;
    Ok(Task { definition, is_from_turbo: true, dependencies, companions })
}

/// The other tasks that a list in the definition of `id` names.
fn listed_tasks(
    workspace: &Workspace,
    id: &TaskId,
    list: &Value,
    file: &File,
) -> Result<BTreeSet<TaskId>> {
    let (package, mut dependencies) = (id.0, BTreeSet::new());
    for item in list.items() {
        let text = item.as_str().unwrap_or_default();
        let name = text.rsplit(['#', '^']).next().unwrap_or(text);
        let Some(turbo) = workspace.turbo.as_ref().filter(|turbo| turbo.knows(name)) else {
            return Err(file
                .error(item.line, format!("no turbo.json defines the task `{name}`"))
                .hint("add it to `tasks`"));
        };
        let owners = match (text.trim_start_matches('^').rsplit_once('#'), text.starts_with('^')) {
            (Some((owner, _)), _) => {
                vec![turbo.package(owner).ok_or_else(|| {
                    file.error(item.line, format!("there is no package `{owner}`"))
                })?]
            }
            (None, true) => upstream(workspace, package),
            (None, false) => vec![package],
        };
        for dependency in
            owners.into_iter().map(|owner| (owner, name.to_owned())).filter(|it| it != id)
        {
            dependencies.extend(from_turbo(workspace, &dependency)?.map(|_| dependency));
        }
    }
    Ok(dependencies)
}

/// Builds go from dependencies to dependents, and tests and servers follow them. Of any other script
/// nothing is known, so it runs whenever it is asked for.
fn default_task(workspace: &Workspace, (package, name): &TaskId) -> Result<Task> {
    let packages = &workspace.packages.all;
    let builds = |position: &usize| packages[*position].script("build").is_some();
    let own_build = (name == "test" && builds(package)).then_some(*package);
    let built_first = match (name.as_str(), *package) {
        ("build" | "test", ROOT) => {
            let members = (1..packages.len()).filter(builds);
            let no_member_builds = packages[1..].iter().all(|it| it.script("build").is_none());
            members
                .chain(own_build.filter(|_| no_member_builds && workspace.turbo.is_none()))
                .collect()
        }
        ("build" | "test", _) => {
            own_build.map_or_else(|| upstream(workspace, *package), |own| vec![own])
        }
        _ if is_server_script(name) => upstream(workspace, *package),
        _ => Vec::new(),
    };
    let definition = Value::map().with("cache", DEFAULT_SCRIPTS.contains(&name.as_str()));
    let dependencies = built_first.into_iter().map(|position| (position, "build".into())).collect();
    Ok(Task { definition, is_from_turbo: false, dependencies, companions: BTreeSet::new() })
}

fn upstream(workspace: &Workspace, package: usize) -> Vec<usize> {
    workspace.packages.all[package].upstream.iter().copied().filter(|it| *it != ROOT).collect()
}

/// All that a task waits for, however indirectly.
pub fn transitive_dependencies<'t>(
    tasks: &'t BTreeMap<TaskId, Task>,
    task: &'t Task,
) -> BTreeSet<&'t TaskId> {
    reachable(tasks, task, |it| &it.dependencies)
}

/// The tasks that start one another through `with`, this one among them. For most there are none.
pub fn mutual_companions<'t>(tasks: &'t BTreeMap<TaskId, Task>, id: &TaskId) -> Vec<&'t TaskId> {
    let started_by = |id| reachable(tasks, &tasks[id], |it| &it.companions);
    started_by(id).into_iter().filter(|other| started_by(other).contains(id)).collect()
}

fn reachable<'t>(
    tasks: &'t BTreeMap<TaskId, Task>,
    task: &'t Task,
    edges: impl Fn(&Task) -> &BTreeSet<TaskId>,
) -> BTreeSet<&'t TaskId> {
    let (mut found, mut pending) = (BTreeSet::new(), vec![task]);
    while let Some(next) = pending.pop() {
        pending.extend(edges(next).iter().filter(|id| found.insert(*id)).map(|id| &tasks[id]));
    }
    found
}
