//! Runs a target's command until it succeeds or is out of retries, and its checks.

mod hints;
mod job;
mod shell_functions;

pub use job::{JobFactory, identify, variables_for};

use super::event::{Event, Failure, Listener, Run};
use super::plan::Plan;
use crate::base::{Error, Result};
use crate::exec::{Executor, Exit, InputTree, Job, Log, Place, Placement};
use crate::graph::{Node, NodeId, Pairs, Target};
use crate::workspace::Workspace;

pub struct CommandRunner<'a> {
    pub workspace: &'a Workspace,
    pub plan: &'a Plan,
    pub jobs: JobFactory<'a>,
    pub executor: &'a Executor<'a>,
    pub listener: &'a dyn Listener,
}

impl CommandRunner<'_> {
    /// `reset` is called before each attempt.
    pub fn run(
        &self,
        id: NodeId,
        target: &Target,
        exports: Pairs,
        reset: impl Fn() -> Result<()>,
        mut on_poll: impl FnMut(),
    ) -> Result<Run, Failure> {
        if target.command.is_empty() {
            return Ok(Run { attempts: 1, place: Place::Local, is_fallback: false });
        }
        let node = self.plan.graph.node(id);
        let stream = |line: &str| self.listener.on_event(Event::Printed { id, line });
        let listener = self.workspace.config.stream_logs.then_some(&stream as &dyn Fn(&str));
        let mut log = Log::new(self.workspace.checkout.log(&node.label), listener);
        let arguments = self.plan.arguments_for(node).to_vec();
        let job = Job { arguments, ..self.jobs.for_target(id, target, &target.command, exports)? };
        let placement = Placement {
            allows_remote: self.executor.has_remote() && self.can_run_remotely(id, target),
            is_sandboxed: self.workspace.config.is_sandboxed(target),
        };
        let tree = || InputTree::of(&self.workspace.inputs, &self.plan.graph, id, target);
        let mut attempts = 0;
        let (exit, place) = loop {
            reset()?;
            attempts += 1;
            let (exit, place) = self.executor.run(&job, placement, tree, &mut log, &mut on_poll)?;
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
        let is_fallback = placement.allows_remote && place != Place::Remote;
        let (run, log_tail) = (Run { attempts, place, is_fallback }, log.finish());
        if exit == Exit::SUCCESS {
            return Ok(run);
        }
        let mut hints = match (exit, place) {
            (Exit::Code(_), Place::Sandbox | Place::Remote) => {
                hints::on_missing_files(&tree()?, target, &log_tail.tail)
            }
            _ => Vec::new(),
        };
        let package = node.label.package();
        hints.extend(hints::on_scripts(self.workspace, package, target, &log_tail.tail));
        let failure = Failure::of_command("the command", exit, log_tail);
        Err(Failure {
            error: hints.into_iter().fold(failure.error, Error::hint),
            run: Some(run),
            ..failure
        })
    }

    /// The first of its `output_checks` that does not pass, if any. An error means that they could not be run.
    pub fn failing_check(
        &self,
        id: NodeId,
        target: &Target,
        exports: &Pairs,
    ) -> Result<Option<Failure>, Failure> {
        for check in &target.checks {
            let job = self.jobs.for_target(id, target, &check.command, exports.clone())?;
            // Kept in memory, so that the command's log stays.
            let mut log = Log::default();
            let exit = self.executor.supervisor.run(&job, &mut log)?;
            let (log_tail, expected) = (log.finish(), check.expected_output.trim());
            let is_expected =
                expected.is_empty() || !log_tail.is_cut && log_tail.tail.trim() == expected;
            let what = format!(
                "the check `{:.80}`",
                check.command.trim().lines().next().unwrap_or_default()
            );
            let failure = Failure::of_command(&what, exit, log_tail);
            match exit {
                Exit::SUCCESS if is_expected => {}
                Exit::SUCCESS => {
                    let error = Error::failed(format!("{what} did not print `{expected:.200}`"));
                    return Ok(Some(Failure { error, ..failure }));
                }
                Exit::Cancelled => return Err(failure),
                _ => return Ok(Some(failure)),
            }
        }
        Ok(None)
    }

    /// Whether a command needs nothing of this machine but files, and is not there to act on it.
    fn can_run_remotely(&self, id: NodeId, target: &Target) -> bool {
        let is_local =
            |target: &Target| target.outputs.iter().any(|output| output.claim.path().is_none());
        let needs_this_machine =
            |node: &Node| node.resource().is_some() || node.target().is_some_and(is_local);
        let graph = &self.plan.graph;
        let mut dependencies = graph.dependencies(id).map(|id| graph.node(graph.actual(id)));
        let stays = ["local", "no-sandbox"].iter().any(|tag| target.has_tag(tag))
            || target.is_virtual
            || !target.checks.is_empty();
        !stays && !is_local(target) && !dependencies.any(needs_this_machine)
    }
}
