//! Runs a target's command until it succeeds or is out of retries, and its checks.

mod hints;
mod job;
mod shell_functions;
mod sourced_scripts;

pub use job::{JobFactory, identity_variables};
pub use sourced_scripts::may_list_transitive_outputs;

use std::sync::Arc;
use std::time::Duration;

use super::decide::TargetState;
use super::event::{Event, Failure, Listener, Run};
use super::plan::Plan;
use super::programs::persistent_dependencies;
use super::services::TerminalEvent;
use crate::base::terminal_text::without_colors;
use crate::base::{Error, Result};
use crate::exec::{
    Ended, EngineOutputs, Executor, Exit, InputTree, Job, Log, Place, Placement, Streams,
};
use crate::graph::{Graph, Node, NodeId, Pairs, Target};
use crate::store::StoredLog;
use crate::workspace::Workspace;

pub struct CommandRunner<'a> {
    pub workspace: &'a Workspace,
    pub plan: &'a Plan,
    pub jobs: JobFactory<'a>,
    pub executor: &'a Executor<'a>,
    pub listener: &'a dyn Listener,
}

/// What has been done for a command, and what is left to do.
pub struct Preparation<'p> {
    /// Its resources' variables.
    pub exports: Pairs,
    /// How long it waited for its turn.
    pub waited: Duration,
    /// Whether its outputs may stay on an engine.
    pub may_stay: bool,
    /// A dependency's outputs, if only the engine has them.
    pub on_engine: &'p dyn Fn(NodeId) -> Option<Arc<EngineOutputs>>,
    /// Puts those in place, for a run on this machine.
    pub download: &'p dyn Fn() -> Result<(), Failure>,
}

impl CommandRunner<'_> {
    /// `reset` is called before each attempt. Returns the outputs too, if they stay on the engine.
    pub fn run(
        &self,
        state: &TargetState,
        Preparation { exports, waited, may_stay, on_engine, download }: Preparation,
        reset: impl Fn() -> Result<()>,
        mut on_poll: impl FnMut(),
    ) -> Result<(Run, StoredLog, Option<EngineOutputs>), Failure> {
        let &TargetState { id, node, target, .. } = state;
        let was_shown = self.shows_output(id);
        if target.command.is_empty() {
            let run =
                Run { attempts: 1, place: Place::Local, is_fallback: false, was_shown, waited };
            return Ok((run, StoredLog::new(&[]), None));
        }
        let stream = |line: &str| self.listener.on_event(Event::Printed { id, line });
        let listener = was_shown.then_some(&stream as &dyn Fn(&str));
        let mut log = Log::new(self.workspace.checkout.log(&node.label), listener);
        let job = self.job(id, target, exports)?;
        let engine =
            self.executor.remote().filter(|_| can_run_remotely(&self.plan.graph, id, target));
        let is_sandboxed = self.workspace.config.is_sandboxed(target);
        let tree = || {
            InputTree::without_inputs(&self.workspace.inputs, node.label.package(), target)?
                .with_inputs(&self.workspace.inputs, &self.plan.graph, (id, target), on_engine)
        };
        let mut attempts = 0;
        let (exit, place, outputs) = loop {
            reset()?;
            let remotely = match engine {
                Some(engine) => {
                    engine.run(&self.executor.supervisor, &job, &tree()?, may_stay, &mut log)?
                }
                None => None,
            };
            let (Ended { exit, place, report }, outputs) = match remotely {
                Some((exit, outputs)) => {
                    (Ended { exit, place: Place::Remote, report: None }, outputs)
                }
                None => {
                    download()?;
                    let placement =
                        Placement { is_sandboxed, is_observed: state.observed().is_some() };
                    (self.run_here(&job, placement, tree, &mut log, &mut on_poll)?, None)
                }
            };
            if let Some(report) = report
                && !state.note_run(report)?
            {
                log.restart();
                continue;
            }
            attempts += 1;
            if matches!(exit, Exit::SUCCESS | Exit::Cancelled) || attempts > target.retries {
                break (exit, place, outputs);
            }
            self.listener.on_event(Event::Retrying {
                id,
                exit,
                attempt: attempts,
                of: target.retries,
            });
        };
        let is_fallback = engine.is_some() && place != Place::Remote;
        let run = Run { attempts, place, is_fallback, was_shown, waited };
        let (abridged, log_tail) = (log.abridged(), log.finish());
        if !was_shown && !abridged.is_empty() && (exit == Exit::SUCCESS || target.log_error) {
            self.listener.on_event(Event::Logged { id, log: &abridged });
        }
        if exit == Exit::SUCCESS {
            return Ok((run, StoredLog::new(&abridged), outputs));
        }
        let printed = without_colors(&log_tail.tail);
        let mut hints = match (exit, place) {
            (Exit::Code(_), Place::Sandbox | Place::Remote) => {
                hints::on_missing_files(&tree()?, target, &printed)
            }
            _ => Vec::new(),
        };
        hints.extend(hints::on_scripts(self.workspace, node.label.package(), target, &printed));
        hints.extend(hints::on_terminal(exit, &printed));
        let failure = Failure::of_command("the command", exit, log_tail);
        Err(Failure { error: failure.error.with_hints(hints), run: Some(run), ..failure })
    }

    fn run_here<'t>(
        &self,
        job: &Job,
        placement: Placement,
        tree: impl Fn() -> Result<InputTree<'t>>,
        log: &mut Log,
        mut on_poll: impl FnMut(),
    ) -> Result<Ended> {
        let (lend, mut has_terminal) =
            (|event| self.listener.on_event(Event::Terminal(event)), false);
        let ended = self.executor.run(job, placement, tree, log, || {
            // Only once it has its job slots is it about to start.
            if job.streams.are_tenons() && !std::mem::replace(&mut has_terminal, true) {
                lend(TerminalEvent::Taken { is_alone: true });
            }
            on_poll();
        });
        if has_terminal {
            lend(TerminalEvent::Returned { was_alone: true });
        }
        ended
    }

    /// Whether what a target prints is shown even if it succeeds.
    pub fn shows_output(&self, id: NodeId) -> bool {
        self.workspace.config.stream_logs || self.plan.chores.contains(&id)
    }

    fn job(&self, id: NodeId, target: &Target, exports: Pairs) -> Result<Job> {
        let cpus = target.cpus.map_or(1, |cpus| cpus.get().into());
        let (streams, slots) = match self.plan.gives_terminal_to(id, target) {
            // Ctrl-C must end a watch.
            true if self.jobs.round.is_some() => (Streams::Shared, usize::MAX),
            true => (Streams::Interactive, usize::MAX),
            false if !self.listener.has_color_terminal() => (Streams::Pipe, cpus),
            false if self.shows_output(id) => {
                (Streams::labelled(self.plan.graph.label(id).as_str().len()), cpus)
            }
            false => (Streams::labelled(0), cpus),
        };
        let arguments = self.plan.arguments_for(id).to_vec();
        Ok(Job {
            arguments,
            streams,
            slots,
            ..self.jobs.for_target(id, target, &target.command, exports)?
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
}

/// Whether a command needs nothing of this machine but files, and is not there to act on it.
pub fn can_run_remotely(graph: &Graph, id: NodeId, target: &Target) -> bool {
    let is_local =
        |target: &Target| target.outputs.iter().any(|output| output.claim.path().is_none());
    let needs_this_machine =
        |node: &Node| node.resource().is_some() || node.target().is_some_and(is_local);
    let mut dependencies = graph.dependencies(id).map(|id| graph.node(graph.actual(id)));
    let stays = ["local", "no-sandbox"].iter().any(|tag| target.has_tag(tag))
        || target.acts_on_machine()
        || !target.checks.is_empty()
        || !persistent_dependencies(graph, id).is_empty();
    !stays && !is_local(target) && !dependencies.any(needs_this_machine)
}
