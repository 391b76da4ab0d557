//! `tenon run`.

use std::process::Command;

use super::build::execute;
use super::completion;
use super::report_files::ReportFiles;
use super::session::Session;
use crate::base::{Error, Result, path};
use crate::build::{Goal, Plan, variables_for};
use crate::exec::foreground;
use crate::graph::{Label, NodeId, NodeRef};
use crate::store::FileKind;
use crate::workspace::{Selected, Workspace};

/// Build binaries and run them
#[derive(clap::Args)]
pub struct Args {
    /// Targets with a bin_output, or scripts' paths; several run side by side
    #[arg(required = true, value_name = "LABEL", add = completion::labels())]
    pub labels: Vec<String>,
    /// Run in the target's package instead of the current directory
    #[arg(short, long)]
    in_package: bool,
    #[command(flatten)]
    exports: ReportFiles,
    /// Arguments for the binaries
    #[arg(last = true, value_name = "ARG")]
    arguments: Vec<String>,
}

/// Calls `when_built` just before the programs start.
pub fn run(args: &Args, session: &Session, when_built: impl FnOnce()) -> Result<u8> {
    args.exports.reset()?;
    let (mut workspace, lock) = session.locked_workspace()?;
    let plan = plan(args, &mut workspace)?;
    match execute(&workspace, &plan, &lock, &args.exports, session)? {
        0 => drop(lock),
        failed => return Ok(failed),
    }
    when_built();
    let commands = plan.roots.iter().filter_map(|id| program(&workspace, &plan, *id, args));
    foreground::run(&mut commands.collect::<Vec<_>>())
}

pub fn plan(args: &Args, workspace: &mut Workspace) -> Result<Plan> {
    let words: Vec<_> =
        args.labels.iter().map(|word| resolve_script(workspace, word)).collect::<Result<_>>()?;
    let mut plan = Plan::new(workspace, &binaries(workspace, &words)?)?;
    plan.needs_outputs = true;
    plan.roots.sort();
    plan.roots.dedup();
    Ok(plan)
}

/// If `word` is a file's path rather than a label, gives the label of the target that runs it.
fn resolve_script(workspace: &mut Workspace, word: &str) -> Result<String> {
    let is_file = |file: &String| workspace.files.leads_to(file, FileKind::File);
    let is_label = word.contains(':')
        || workspace.config.alias.contains_key(word)
        || workspace.find(&Label::new(&workspace.current_directory, word))?.is_some();
    let Some(file) = workspace.path_from_user(word).ok().filter(|file| !is_label && is_file(file))
    else {
        return Ok(word.into());
    };
    let owner = |workspace: &Workspace| -> Result<Option<String>> {
        let package = workspace.package(path::parent(&file).unwrap_or_default())?;
        let mut nodes = package.iter().flat_map(|package| &package.nodes);
        let runs_it = nodes.find(|node| {
            node.target().and_then(|target| target.bin_output()?.claim.path()) == Some(&file)
        });
        Ok(runs_it.map(|node| node.label.to_string()))
    };
    if owner(workspace)?.is_none() {
        workspace.adopt_script(file.clone());
    }
    owner(workspace)?.ok_or_else(|| Error::input(format!("`{word}` cannot be run as a script")))
}

/// Every named target must be a binary. A wildcard selects those that are.
fn binaries(workspace: &Workspace, words: &[String]) -> Result<Vec<Selected>> {
    let mut selected = Vec::new();
    for matched in workspace.select(words)? {
        match check_runnable(workspace, &workspace.follow_aliases(&matched.node)?) {
            Ok(()) => selected.push(matched),
            Err(error) if matched.is_named => return Err(error),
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

fn program(workspace: &Workspace, plan: &Plan, id: NodeId, args: &Args) -> Option<Command> {
    let node = plan.graph.node(id);
    let target = node.target()?;
    let mut program = Command::new(workspace.files.absolute(target.bin_output()?.claim.path()?));
    program.args(&args.arguments).envs(variables_for(workspace, &plan.graph, id, target));
    if args.in_package {
        let directory = workspace.files.absolute(node.label.package());
        program.current_dir(&directory).env("PWD", directory);
    }
    Some(program)
}
