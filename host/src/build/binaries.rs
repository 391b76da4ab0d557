//! Which programs `tenon run` builds and starts.

use std::process::Command;

use super::command::variables_for;
use super::plan::{Goal, Plan};
use crate::base::{Error, Result, path};
use crate::graph::{Label, NodeId, NodeRef};
use crate::store::FileKind;
use crate::workspace::{MatchedBy, Selected, Workspace};

/// `words` are labels, patterns and scripts' paths.
pub fn plan(workspace: &Workspace, words: &[String]) -> Result<Plan> {
    let words: Vec<_> =
        words.iter().map(|word| resolve_script(workspace, word)).collect::<Result<_>>()?;
    let mut plan = Plan::new(workspace, &select(workspace, &words)?)?;
    plan.needs_outputs = true;
    plan.roots.sort();
    plan.roots.dedup();
    Ok(plan)
}

/// What starts each binary of the plan, once it is built.
pub fn commands(
    workspace: &Workspace,
    plan: &Plan,
    arguments: &[String],
    in_package: bool,
) -> Vec<Command> {
    let command = |id: &NodeId| {
        let node = plan.graph.node(*id);
        let target = node.target()?;
        let mut command =
            Command::new(workspace.files.absolute(target.bin_output()?.claim.path()?));
        command.args(arguments).envs(variables_for(&workspace.variables, &plan.graph, *id, target));
        if in_package {
            let directory = workspace.files.absolute(node.label.package());
            command.current_dir(&directory).env("PWD", directory);
        }
        Some(command)
    };
    plan.roots.iter().filter_map(command).collect()
}

/// If `word` is a file's path rather than a label, gives the label of the target that runs it.
fn resolve_script(workspace: &Workspace, word: &str) -> Result<String> {
    let is_file = |file: &String| workspace.files.leads_to(file, FileKind::File);
    let is_label = word.contains(':')
        || workspace.config.alias.contains_key(word)
        || workspace
            .packages
            .find(&Label::new(&workspace.targets.current_directory, word))?
            .is_some();
    let Some(file) =
        workspace.targets.path_from_user(word).ok().filter(|file| !is_label && is_file(file))
    else {
        return Ok(word.into());
    };
    let owner = |workspace: &Workspace| -> Result<Option<String>> {
        let package = workspace.packages.get(path::parent(&file).unwrap_or_default())?;
        let mut nodes = package.iter().flat_map(|package| &package.nodes);
        let runs_it = nodes.find(|node| {
            node.target().and_then(|target| target.bin_output()?.claim.path()) == Some(&file)
        });
        Ok(runs_it.map(|node| node.label.to_string()))
    };
    if owner(workspace)?.is_none() {
        workspace.packages.add_script(file.clone());
    }
    owner(workspace)?.ok_or_else(|| Error::input(format!("`{word}` cannot be run as a script")))
}

/// Every named target must be a binary. A wildcard selects those that are.
fn select(workspace: &Workspace, words: &[String]) -> Result<Vec<Selected>> {
    let mut selected = Vec::new();
    for matched in workspace.targets.select(words)? {
        match check_runnable(workspace, &workspace.packages.follow_aliases(&matched.node)?) {
            Ok(()) => selected.push(matched),
            Err(error) if matched.by == MatchedBy::Label => return Err(error),
            Err(_) => {}
        }
    }
    if selected.is_empty() {
        return Err(Error::input("no target is selected")
            .hint("`tenon run` starts only targets with a `bin_output`, and none matches"));
    }
    Goal::Build.filter(workspace, selected)
}

fn check_runnable(workspace: &Workspace, node: &NodeRef) -> Result<()> {
    let label = &node.label;
    let error = match node.target() {
        _ if node.is_test() => {
            Error::input(format!("{label} is a test")).hint(format!("`tenon test {label}` runs it"))
        }
        Some(target) if target.bin_output().is_some() => {
            match target.binary_requires_push && !workspace.config.push {
                true => Error::input(format!("{label} runs only with --push")),
                false => return Ok(()),
            }
        }
        _ => Error::input(format!("{label} has no bin_output to run"))
            .hint(format!("`tenon build {label}` runs its command")),
    };
    Err(error.at(node.location.clone()))
}
