//! Runs a target's command, where it belongs, until it succeeds or is out of retries.

mod checks;
mod job;
mod shell_functions;

pub use job::{identify, variables_for};

use super::Build;
use super::event::{Event, Failure, Place, Run};
use super::input_guard::InputGuard;
use crate::base::{Error, Result, path};
use crate::exec::{Exit, InputTree, Job, Log, likely_undeclared, shebang};
use crate::graph::{Node, NodeId, Pairs, Target};
use crate::store::FileKind;

impl Build<'_> {
    /// Readies all that a command of this target may use, and returns its resources' variables.
    pub(super) fn prepare(&self, id: NodeId) -> Result<Pairs, Failure> {
        self.load_dependencies(id)?;
        self.start_resources(id)
    }

    /// `reset` is called before each attempt.
    pub(super) fn run_command(
        &self,
        id: NodeId,
        target: &Target,
        exports: Pairs,
        reset: impl Fn() -> Result<()>,
        guard: &mut InputGuard,
    ) -> Result<Run, Failure> {
        if target.command.is_empty() {
            return Ok(Run { attempts: 1, place: Place::Local, is_fallback: false });
        }
        let node = self.graph.node(id);
        let stream = |line: &str| self.listener.on_event(Event::Printed { id, line });
        let listener = self.workspace.config.stream_logs.then_some(&stream as &dyn Fn(&str));
        let mut log = Log::new(self.workspace.checkout.log(&node.label), listener);
        let arguments = self.plan.arguments_for(node).to_vec();
        let job = Job { arguments, ..self.target_job(id, target, &target.command, exports)? };
        let mut attempts = 0;
        let (exit, place) = loop {
            reset()?;
            attempts += 1;
            let (exit, place) = self.attempt(id, target, &job, &mut log, guard)?;
            if matches!(exit, Exit::SUCCESS | Exit::Cancelled) || attempts > target.retries {
                break (exit, place);
            }
            self.listener.on_event(Event::Retrying {
                id,
                exit,
                attempt: attempts,
                of: target.retries,
            });
        };
        let is_fallback =
            self.engine.is_some() && place != Place::Remote && self.can_travel(id, target);
        let (run, log_tail) = (Run { attempts, place, is_fallback }, log.finish());
        if exit == Exit::SUCCESS {
            return Ok(run);
        }
        let mut hints = match (exit, place) {
            (Exit::Code(_), Place::Sandbox | Place::Remote) => {
                self.hints_on_missing_files(id, target, &log_tail.tail)?
            }
            _ => Vec::new(),
        };
        hints.extend(self.hint_on_scripts(id, target, &log_tail.tail));
        let failure = Failure::of_command("the command", exit, log_tail);
        Err(Failure {
            error: hints.into_iter().fold(failure.error, Error::hint),
            run: Some(run),
            ..failure
        })
    }

    /// Runs the job once: on the engine if it can go there, else here.
    fn attempt(
        &self,
        id: NodeId,
        target: &Target,
        job: &Job,
        log: &mut Log,
        guard: &mut InputGuard,
    ) -> Result<(Exit, Place)> {
        let Self { workspace, supervisor, .. } = self;
        let tree = || InputTree::of(workspace, self.graph, id, target);
        if let Some(engine) = self.engine.as_ref().filter(|_| self.can_travel(id, target))
            && let Some(exit) = engine.run(workspace, supervisor, job, &tree()?, log)?
        {
            return Ok((exit, Place::Remote));
        }
        Ok(match workspace.is_sandboxed(target) {
            true => (supervisor.run_in_sandbox(workspace, job, &tree()?, log)?, Place::Sandbox),
            false => (supervisor.run_while(job, log, || guard.poll())?, Place::Local),
        })
    }

    /// Whether a command needs nothing of this machine but files, and is not there to act on it.
    fn can_travel(&self, id: NodeId, target: &Target) -> bool {
        let is_local =
            |target: &Target| target.outputs.iter().any(|output| output.claim.path().is_none());
        let ties_down =
            |node: &Node| node.resource().is_some() || node.target().is_some_and(is_local);
        let mut dependencies =
            self.graph.dependencies(id).map(|id| self.graph.node(self.graph.actual(id)));
        let stays = ["local", "no-sandbox"].iter().any(|tag| target.has_tag(tag))
            || target.is_virtual
            || !target.checks.is_empty();
        !stays && !is_local(target) && !dependencies.any(ties_down)
    }

    /// What is wrong with a script that the command or its output mentions, if anything.
    fn hint_on_scripts(&self, id: NodeId, target: &Target, printed: &str) -> Option<String> {
        let (files, package) = (&self.workspace.files, self.graph.label(id).package());
        let is_separator = |c: char| c.is_whitespace() || "'\"`;:()&|<>".contains(c);
        let words = [target.command.as_str(), printed]
            .into_iter()
            .flat_map(|text| text.split(is_separator));
        let in_workspace = |word: &str| match word.starts_with('/') {
            true => self.workspace.path_from_user(word).ok(),
            false => path::resolve(package, word),
        };
        let mut scripts = words
            .take(200)
            .filter_map(in_workspace)
            .filter(|it| files.leads_to(it, FileKind::File));
        scripts.find_map(|script| shebang::diagnose(&files.absolute(&script), &script))
    }

    fn hints_on_missing_files(
        &self,
        id: NodeId,
        target: &Target,
        printed: &str,
    ) -> Result<Vec<String>> {
        let tree = InputTree::of(self.workspace, self.graph, id, target)?;
        let hint = |file: String| {
            let written = path::relative(tree.directory, &file);
            format!(
                "it could not see {file}; if it reads that, add `{written}` to `inputs`, or depend on the target that makes it"
            )
        };
        Ok(likely_undeclared(self.workspace, &tree, printed, &target.command)
            .into_iter()
            .map(hint)
            .collect())
    }
}
