//! `tenon build`, `test` and `build-and-test`.

use std::path::{Path, PathBuf};

use super::{Session, completion, explain, status_for};
use crate::base::{Context, Result};
use crate::build::{self, Goal, Plan, Summary};
use crate::graph::Pattern;
use crate::query::{self, Since};
use crate::store::{BuildLock, disk};
use crate::ui::export::Results;
use crate::ui::{self, Progress};
use crate::workspace::{Matched, Workspace};

#[derive(Default, PartialEq, clap::Args)]
pub struct Args {
    /// Labels and patterns [default: all at or below the current directory]
    #[arg(value_name = "PATTERN", add = completion::labels())]
    pub patterns: Vec<String>,
    /// Select only what is affected by changes since the merge base with this revision
    #[arg(long, value_name = "REV")]
    since: Option<String>,
    /// List what would run, and change nothing
    #[arg(short = 'n', long, conflicts_with_all = ["report", "trace"])]
    dry_run: bool,
    #[command(flatten)]
    exports: Exports,
}

#[derive(clap::Args)]
pub struct TestArgs {
    #[command(flatten)]
    pub build: Args,
    /// Write the tests' results as JUnit XML
    #[arg(long, value_name = "FILE", conflicts_with = "dry_run")]
    junit: Option<PathBuf>,
    /// Arguments for the tests' commands, as "$@"
    #[arg(last = true)]
    arguments: Vec<String>,
}

#[derive(Clone, Default, PartialEq, clap::Args)]
pub struct Exports {
    /// Write each target's status and reason as JSON, even if the build fails
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Write the build's timeline, for ui.perfetto.dev
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    #[arg(skip)]
    junit: Option<PathBuf>,
}

impl From<Args> for TestArgs {
    fn from(build: Args) -> Self {
        Self { build, junit: None, arguments: Vec::new() }
    }
}

pub fn run(args: &TestArgs, goal: Goal, session: &Session) -> Result<u8> {
    if args.build.dry_run {
        let workspace = session.workspace()?;
        return explain::dry_run(&workspace, &plan(args, goal, &workspace)?).map(|()| 0);
    }
    let exports = Exports { junit: args.junit.clone(), ..args.build.exports.clone() };
    exports.reset()?;
    let (workspace, lock) = session.locked_workspace()?;
    let plan = plan(args, goal, &workspace).inspect_err(|_| workspace.save())?;
    let status = carry_out(&workspace, &plan, &lock, &exports, session);
    // The process is about to end, which frees thousands of packages quicker than we could.
    std::mem::forget((workspace, plan));
    status
}

fn plan(args: &TestArgs, goal: Goal, workspace: &Workspace) -> Result<Plan> {
    let matches = match &args.build.patterns[..] {
        [] => workspace.matching(&[Pattern::everything_below(&workspace.current_directory)])?,
        words => workspace.select(words)?,
    };
    let selected = match &args.build.since {
        Some(revision) => affected_since(revision, goal, workspace, matches)?,
        None => goal.narrow(workspace, matches)?,
    };
    let mut plan = Plan::new(workspace, &selected)?;
    plan.test_arguments = args.arguments.clone();
    Ok(plan)
}

/// Having nothing to build is no mistake here: it is the answer.
fn affected_since(
    revision: &str,
    goal: Goal,
    workspace: &Workspace,
    mut matches: Vec<Matched>,
) -> Result<Vec<Matched>> {
    let changed = Since::MergeBase(revision).changed_paths(workspace)?;
    query::keep_affected(workspace, &mut matches, &changed)?;
    // Their packages have all been loaded by now, so its only complaint can be that none is left.
    Ok(goal.narrow(workspace, matches).unwrap_or_else(|_| {
        ui::say(&format!("Nothing that is selected is affected by changes since {revision}"));
        Vec::new()
    }))
}

/// Builds in view of the user, and returns the exit status.
pub fn carry_out(
    workspace: &Workspace,
    plan: &Plan,
    lock: &BuildLock,
    exports: &Exports,
    session: &Session,
) -> Result<u8> {
    if plan.roots.is_empty() {
        workspace.save();
        return exports.write(|| Results::new(None)).map(|()| 0);
    }
    let progress = Progress::new(&plan.graph, &workspace.config, session.started);
    let summary = progress.watch(|| build::build(workspace, plan, lock, &progress))?;
    progress.conclude(&summary);
    exports.write(|| Results::new(Some((&plan.graph, &summary))))?;
    Ok(exit_status(&summary))
}

fn exit_status(summary: &Summary) -> u8 {
    let failures =
        summary.outcomes.iter().filter_map(|outcome| Some(&outcome.failure.as_ref()?.error));
    let worst = failures.chain(&summary.trouble).map(status_for).max();
    summary.signal.map(|number| 128 + number as u8).or(worst).unwrap_or(0)
}

impl Exports {
    /// Writes each file empty, so that a bad path shows at once and no earlier build's file survives
    /// a build that never starts.
    pub fn reset(&self) -> Result<()> {
        let is_stream = |path: &PathBuf| {
            path.starts_with("/dev")
                || path.metadata().is_ok_and(|file| !file.is_file() && !file.is_dir())
        };
        let [report, trace, junit] = [&self.report, &self.trace, &self.junit]
            .map(|path| path.clone().filter(|path| !is_stream(path)));
        Self { report, trace, junit }.write(|| Results::new(None))
    }

    fn write<'a>(&self, results: impl Fn() -> Results<'a>) -> Result<()> {
        let write = |path: &Path, text: String| {
            disk::creating(disk::parent(path), || std::fs::write(path, &text))
                .context(|| format!("cannot write {}", path.display()))
        };
        self.report.iter().try_for_each(|path| write(path, results().report()))?;
        self.trace.iter().try_for_each(|path| write(path, results().trace()))?;
        self.junit.iter().try_for_each(|path| write(path, results().junit()))
    }
}
