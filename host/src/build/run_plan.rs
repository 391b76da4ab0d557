//! What `tenon run` builds and starts.

use super::goal::Goal;
use super::plan::Plan;
use super::programs::{Programs, persistent_dependencies};
use crate::base::{Error, Result, path};
use crate::config::Config;
use crate::exec::shebang;
use crate::graph::{Label, NodeRef, Target};
use crate::store::{FileKind, Files};
use crate::workspace::{MatchedBy, Selected, Workspace};

const WHAT_RUNS: &str = "a pattern gives `tenon run` only targets with a `bin_output`, \
    and persistent or interactive ones that it names, as `//...:dev` does";

/// `words` are labels, patterns and scripts' paths.
pub fn plan(workspace: &Workspace, words: &[String]) -> Result<Plan> {
    let words: Vec<_> =
        words.iter().map(|word| resolve_script(workspace, word)).collect::<Result<_>>()?;
    let selected = select(workspace, &words)?;
    let mut plan = Plan::new(workspace, &selected)?;
    let (graph, mut to_run) = (&plan.graph, Vec::new());
    for (matched, &id) in selected.iter().zip(&plan.roots) {
        if !graph.node(id).target().is_some_and(Target::is_group) {
            to_run.push(id);
        } else if matched.by == MatchedBy::Label && persistent_dependencies(graph, id).is_empty() {
            let label = graph.label(id);
            return Err(Error::input(format!("{label} has no bin_output to run, and no command"))
                .at(graph.node(id).location.clone())
                .hint(format!("`tenon build {label}` builds what it depends on")));
        }
    }
    plan.programs = Programs::new(graph, &plan.roots, &to_run)?;
    if plan.programs.wanted.is_empty() && to_run.is_empty() {
        return Err(nothing_selected());
    }
    plan.needs_outputs = true;
    Ok(plan)
}

/// Warns of each built script that starts, and then fails where Tenon can no longer explain.
pub fn diagnose_binaries(files: &Files, plan: &Plan) {
    let targets = plan.programs.wanted.iter().filter_map(|id| plan.graph.node(*id).target());
    for binary in targets.filter_map(|target| target.bin_output()?.claim.path()) {
        let fault = shebang::diagnose(&files.absolute(binary), path::file_name(binary));
        fault.into_iter().for_each(|fault| Error::failed(fault).warn());
    }
}

/// If `word` is a file's path rather than a label, gives the label of the target that runs it.
fn resolve_script(workspace: &Workspace, word: &str) -> Result<String> {
    let is_file = |file: &String| workspace.files.leads_to(file, FileKind::File);
    let is_label = word.contains(':')
        || workspace.targets.alias(word)?.is_some()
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

/// Every target whose label is given must be runnable. A pattern selects those that are.
fn select(workspace: &Workspace, words: &[String]) -> Result<Vec<Selected>> {
    let (mut selected, mut skipped) = (Vec::new(), Vec::new());
    for matched in workspace.targets.select(words)? {
        let node = workspace.packages.follow_aliases(&matched.node)?;
        let is_binary = node.target().and_then(Target::bin_output).is_some();
        match (check_runnable(&workspace.config, &node), matched.by) {
            (_, MatchedBy::Wildcard) if !is_binary => {}
            (Ok(()), _) => selected.push(matched),
            (Err(error), MatchedBy::Label) => return Err(error),
            (Err(error), MatchedBy::Name) => skipped.push(error),
            (Err(_), MatchedBy::Wildcard) => {}
        }
    }
    if selected.is_empty() {
        return Err(skipped
            .into_iter()
            .next()
            .map_or_else(nothing_selected, |error| error.hint(WHAT_RUNS)));
    }
    skipped.into_iter().for_each(|error| error.within("skipped").warn());
    Goal::Build.filter(&workspace.targets, selected)
}

fn nothing_selected() -> Error {
    Error::input("no target is selected").hint(WHAT_RUNS)
}

fn check_runnable(config: &Config, node: &NodeRef) -> Result<()> {
    let label = &node.label;
    let error = match node.target() {
        _ if node.is_test() => {
            Error::input(format!("{label} is a test")).hint(format!("`tenon test {label}` runs it"))
        }
        Some(target) if target.bin_output().is_some() => {
            match target.binary_requires_push && !config.push {
                true => Error::input(format!("{label} runs only with --push")),
                false => return Ok(()),
            }
        }
        Some(target) if target.acts_on_machine() || target.is_group() => return Ok(()),
        _ => Error::input(format!("{label} has no bin_output to run"))
            .hint(format!("`tenon build {label}` runs its command"))
            .hint("if that is a server, give it `persistent: true`"),
    };
    Err(error.at(node.location.clone()))
}
