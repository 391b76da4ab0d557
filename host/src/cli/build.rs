//! `tenon build`, `test` and `build-and-test`, which differ only in their [`Goal`].

use std::path::PathBuf;

use super::report_files::ReportFiles;
use super::session::Session;
use super::{completion, execute};
use crate::base::Result;
use crate::build::{self, Goal, Plan, Shard, Shared};
use crate::query::{self, Since};
use crate::ui;
use crate::workspace::{Selected, Workspace};

#[derive(clap::Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Build targets, leaving out tests
    Build(Args),
    /// Build and run tests
    Test(TestArgs),
    /// Build targets and run tests
    #[command(visible_alias = "bat")]
    BuildAndTest(TestArgs),
}

#[derive(Default, PartialEq, clap::Args)]
pub struct Args {
    #[command(flatten)]
    patterns: Patterns,
    /// Select only what is affected by changes since the merge base with this revision
    #[arg(long, value_name = "REV")]
    since: Option<String>,
    /// Take only the Kth of N equal shares of the selected targets
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    /// Run the selected targets whatever is cached
    #[arg(long)]
    force: bool,
    /// List what would run, and change nothing
    #[arg(short = 'n', long, conflicts_with_all = ["report", "trace"])]
    dry_run: bool,
    #[command(flatten)]
    reports: ReportFiles,
}

#[derive(clap::Args)]
pub struct TestArgs {
    #[command(flatten)]
    build: Args,
    /// Write the tests' results as JUnit XML
    #[arg(long, value_name = "FILE", conflicts_with = "dry_run")]
    junit: Option<PathBuf>,
    /// Arguments for the tests' commands, as "$@"
    #[arg(last = true, value_name = "ARG")]
    arguments: Vec<String>,
}

#[derive(Default, PartialEq, clap::Args)]
pub struct Patterns {
    /// Labels and patterns [default: all at or below the current directory]
    #[arg(value_name = "PATTERN", add = completion::labels())]
    patterns: Vec<String>,
}

impl Patterns {
    pub fn words(&self) -> Vec<String> {
        if self.patterns.is_empty() { vec!["...".into()] } else { self.patterns.clone() }
    }
}

/// What any of the three commands asks for.
pub struct Request {
    pub goal: Goal,
    args: Args,
    test_arguments: Vec<String>,
}

impl From<Command> for Request {
    fn from(command: Command) -> Self {
        let testing = |goal, TestArgs { mut build, junit, arguments }| {
            build.reports.junit = junit;
            Self { goal, args: build, test_arguments: arguments }
        };
        match command {
            Command::Build(args) => Self { goal: Goal::Build, args, test_arguments: Vec::new() },
            Command::Test(args) => testing(Goal::Test, args),
            Command::BuildAndTest(args) => testing(Goal::BuildAndTest, args),
        }
    }
}

impl Request {
    /// Returns the exit status.
    pub fn execute(&self, session: &Session, shared: Shared) -> Result<u8> {
        if !self.args.dry_run {
            return execute::build_and_start(session, shared, &self.args.reports, |it| {
                self.plan(it)
            });
        }
        let workspace = session.workspace()?;
        let plan = self.plan(&workspace)?;
        ui::forecast::dry_run(&plan, &build::forecast(&workspace, &plan)?).map(|()| 0)
    }

    pub fn words(&self) -> Vec<String> {
        self.args.patterns.words()
    }

    fn plan(&self, workspace: &Workspace) -> Result<Plan> {
        let matches = workspace.targets.select(&self.words())?;
        let mut selected = match &self.args.since {
            Some(revision) => affected_since(revision, self.goal, workspace, matches)?,
            None => self.goal.filter(&workspace.targets, matches)?,
        };
        if let Some(shard) = self.args.shard.filter(|_| !selected.is_empty()) {
            shard.keep_share(&mut selected);
            if selected.is_empty() {
                let Shard { number, count } = shard;
                ui::say(&format!("Nothing that is selected falls to shard {number} of {count}"));
            }
        }
        let mut plan = Plan::new(workspace, &selected)?;
        plan.test_arguments.clone_from(&self.test_arguments);
        if self.args.force {
            plan.force();
        }
        Ok(plan)
    }
}

/// Having nothing to build is no mistake here: it is the answer.
fn affected_since(
    revision: &str,
    goal: Goal,
    workspace: &Workspace,
    mut matches: Vec<Selected>,
) -> Result<Vec<Selected>> {
    let changed = Since::MergeBase(revision).changed_paths(workspace)?;
    query::keep_affected(&workspace.targets, &mut matches, &changed)?;
    // Their packages have all been loaded by now, so its only complaint can be that none is left.
    Ok(goal.filter(&workspace.targets, matches).unwrap_or_else(|_| {
        ui::say(&format!("Nothing that is selected is affected by changes since {revision}"));
        Vec::new()
    }))
}
