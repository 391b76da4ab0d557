//! One target, from its key to its result: decide, then reuse, leave or run, and remember.

mod deferred;
mod run;

use std::borrow::Cow;

use self::run::Made;
use super::cache::Cache;
use super::command::CommandRunner;
use super::decide::TargetState;
use super::event::{Event, Failure, Listener, Outcome, Restored, Run};
use super::file_groups::FileGroups;
use super::intermediates::Intermediates;
use super::last_build::{self, LastBuild};
use super::observed::{Observations, Observed};
use super::outputs::{Authorship, DeferredOutputs, OutputLocation, Outputs, Restore, Restorer};
use super::plan::Plan;
use super::results::{Results, Success, Work};
use super::services::Starter;
use super::takeover::Takeover;
use super::turns::Turns;
use crate::base::{Digest, Result, terminal_text};
use crate::config::LogLevel;
use crate::graph::{NodeId, Pairs, Target};
use crate::plugin::{Action, PolicyHost, Verdict};
use crate::store::Record;
use crate::workspace::Workspace;

const RESTORED: &str = "its outputs were restored from the cache";

/// Shared by a build's workers.
pub struct TargetBuilder<'a> {
    pub workspace: &'a Workspace,
    pub plan: &'a Plan,
    pub listener: &'a dyn Listener,
    pub cache: &'a Cache,
    pub observations: &'a Observations<'a>,
    pub results: &'a Results<'a>,
    pub starter: &'a Starter<'a>,
    pub turns: Option<Turns<'a>>,
    pub takeover: Option<&'a Takeover<'a>>,
    pub commands: CommandRunner<'a>,
    pub restorer: &'a Restorer<'a>,
    pub deferred: &'a DeferredOutputs<'a>,
    pub intermediates: Intermediates<'a>,
    pub groups: FileGroups<'a>,
}

/// Whether a target got by without running.
enum Skipped<'a> {
    Yes(Cow<'a, Record>, String, Option<Restored>),
    /// With the reason that it must run.
    No(String),
}

impl<'a> TargetBuilder<'a> {
    /// Call it once the target's dependencies are ready.
    pub fn build(&self, id: NodeId, target: &'a Target) -> Result<Success, Failure> {
        let mut state = self.state_of(id, target)?;
        if self.plan.programs.has_command_of(id, target) {
            self.ready_program(&state, None)?;
            return Ok(Success {
                identity: state.key.digest,
                reason: String::new(),
                work: Work::None,
            });
        }
        let earlier = self.earlier_run(&mut state)?;
        let Verdict { action, reason } = state.decide()?;
        let skipped = match action {
            Action::Reuse => self.reuse(&state, reason)?,
            Action::Leave => self.leave(&state, reason)?,
            // A target that only sets something up need not run if its checks find that done.
            Action::Run if state.is_decided_by_checks() => {
                let record = Cow::Owned(state.new_record(Vec::new()));
                self.accept(&state, record, true, "its checks pass".into(), None)?
            }
            Action::Run => Skipped::No(reason),
        };
        let (record, reason, work) = match skipped {
            Skipped::Yes(record, reason, _) if let Some(earlier) = earlier => {
                (record, reason, Work::RanEarlier(earlier))
            }
            Skipped::Yes(record, reason, restored) => {
                self.replay_log(&state, &record);
                (record, reason, restored.map_or(Work::None, Work::Restored))
            }
            Skipped::No(reason) => {
                let may_stay = self.intermediates.contains(&state)?;
                if may_stay && let Some((record, identity)) = self.intermediates.reuse(&state)? {
                    self.replay_log(&state, &record);
                    let reason = "the engine has its outputs".into();
                    return Ok(Success { identity, reason, work: Work::None });
                }
                match self.run(&state, &reason, may_stay)? {
                    (Made::Here(record), run) => (Cow::Owned(record), reason, Work::Ran(run)),
                    (Made::OnEngine(identity), run) => {
                        return Ok(Success { identity, reason, work: Work::Ran(run) });
                    }
                }
            }
        };
        if self.workspace.config.effective_log_level() >= LogLevel::Debug
            && record.key != state.address()
            && let Some(note) = state.relocation_note()
        {
            self.listener.on_event(Event::Note { id, text: &note });
        }
        self.publish(&state, &record)?;
        if self.plan.wants_outputs_of(id) {
            self.load_deferred(self.deferred.needed_to_run(id))?;
        }
        let identity = state.identity(&record);
        if self.plan.programs.wanted.contains(&id) {
            self.ready_program(&state, Some(identity))?;
        }
        self.groups.add(id, target, state.key.inputs);
        Ok(Success { identity, reason, work })
    }

    /// What has come of this key earlier in this command, if no summary has told of that yet. In a
    /// watch, a failure stands until something that the target depends on changes.
    fn earlier_run(&self, state: &mut TargetState) -> Result<Option<Outcome>, Failure> {
        let label = &state.node.label;
        let Some(Takeover { round, .. }) = self.takeover else {
            return Ok(self.plan.already_run.get(label).cloned());
        };
        let Some(outcome) = round.past_run(label, state.key.digest) else { return Ok(None) };
        if let Some(failure) = outcome.failure {
            let LastBuild { succeeded, is_tainted, .. } = state.history;
            // What it printed has scrolled away by now.
            let run = failure.run.map(|run| Run { was_shown: false, ..run });
            let is_same = state.observed().is_none_or(Observed::is_as_last_time);
            return if succeeded == Some(false) && !is_tainted && is_same {
                Err(Failure { run, ..failure })
            } else {
                Ok(None)
            };
        }
        state.has_just_run = true;
        Ok(round.is_uncounted(label).then_some(outcome))
    }

    /// Readies a program to start. `binary` is the identity of what was built, if anything was.
    fn ready_program(&self, state: &TargetState, binary: Option<Digest>) -> Result<(), Failure> {
        let (&TargetState { id, target, .. }, Plan { graph, programs, .. }) = (state, self.plan);
        // It need not restart with a server that it talks to.
        let identity = |id| {
            if graph.node(id).is_persistent() { Digest::ZERO } else { self.results.identity(id) }
        };
        let key = self.workspace.keys.of_target(graph, (id, target), &[], identity)?;
        self.starter.note_built(id, Digest::of_value(&(key.digest, binary)));
        if programs.wanted.contains(&id) {
            self.load_deferred(self.deferred.needed_to_run(id))?;
            let spec = self.starter.spec(id, target)?;
            self.takeover.filter(|_| programs.wanted.len() > 1).inspect(|it| it.restart(&spec));
        }
        Ok(())
    }

    /// Shows what a cached result's command printed. A watch does not show it again in every round.
    fn replay_log(&self, state: &TargetState, record: &Record) {
        let is_new =
            |it: &Takeover| it.round.is_first() || state.history.record.as_ref() != Some(record);
        if self.commands.shows_output(state.id)
            && !state.target.command.is_empty()
            && self.takeover.is_none_or(is_new)
        {
            for line in terminal_text::clean_lines(&self.cache.log_of(record).unwrap_or_default()) {
                self.listener.on_event(Event::Printed { id: state.id, line: &line });
            }
        }
    }

    fn restore(
        &self,
        id: NodeId,
        outputs: Outputs<'a>,
        record: &Record,
        last: Option<&Record>,
    ) -> Result<Restore> {
        self.restorer.restore(outputs, record, last, || {
            self.takeover.iter().for_each(|it| it.before_change(id))
        })
    }

    /// Hashes the inputs and works out the key.
    fn state_of(&self, id: NodeId, target: &'a Target) -> Result<TargetState<'a>, Failure> {
        self.load_deferred(self.deferred.needed_for_key(id, target)?)?;
        if target.bin_output().is_some_and(|output| output.is_source) {
            // A checked-in script is also an input, so this must not change it after it is hashed.
            Outputs::of(self.workspace, self.plan.graph.node(id), target)
                .make_binary_executable()?;
        }
        let identity = |id| self.results.identity(id);
        let state =
            TargetState::new(self.workspace, self.cache, self.plan, (id, target), identity)?;
        state.with_observations(self.observations, &|paths| {
            self.load_deferred(self.deferred.needed_for_paths(id, paths))
        })
    }

    /// A hit: brings the outputs in line with the cached result.
    fn reuse<'s>(
        &self,
        state: &'s TargetState<'a>,
        mut reason: String,
    ) -> Result<Skipped<'s>, Failure> {
        let Some(record) = state.cached() else {
            return Ok(Skipped::No("its result is not in the cache".into()));
        };
        let (last, mut restored) = (state.history.record.as_ref(), None);
        if !state.key.is_stored {
            if let Some(output) = state.outputs.first_mismatch(record)? {
                return Ok(Skipped::No(format!("output {} changed", output.name())));
            }
        } else if self.can_defer(state, record) {
            self.deferred.defer(
                state.id,
                state.outputs,
                OutputLocation::Cache(record.clone()),
                last,
            );
            if self.awaits_download(state.id) {
                (reason, restored) = (RESTORED.into(), Some(Restored::default()));
            }
        } else {
            match self.restore(state.id, state.outputs, record, last)? {
                Restore::Unneeded => {}
                Restore::Done(done) => {
                    (reason, restored) = (RESTORED.into(), Some(done));
                }
                Restore::Impossible(reason) => return Ok(Skipped::No(reason)),
            }
        }
        self.accept(state, Cow::Borrowed(record), true, reason, restored)
    }

    /// Takes the outputs as they are, whatever made them.
    fn leave<'s>(
        &self,
        state: &'s TargetState<'a>,
        reason: String,
    ) -> Result<Skipped<'s>, Failure> {
        let TargetState { node, outputs, history, .. } = state;
        let last = history.record.as_ref();
        let Ok(snapshots) = outputs.as_they_are(last) else {
            return Ok(Skipped::No("an output is missing".into()));
        };
        if let Some(last) = last.filter(|last| last.snapshots == snapshots) {
            return self.accept(state, Cow::Borrowed(last), history.is_reusable, reason, None);
        }
        let foreign = self.restorer.foreign_files(*outputs).find(outputs.target.written(), last)?;
        Authorship::update(outputs.files.memo(), &node.label, |it| {
            it.foreign = foreign.iter().map(|file| file.digest).collect();
        });
        // A result that is never restored stays good, whatever has become of its outputs.
        let is_reusable = !state.key.is_stored && state.key_is_last_success();
        self.accept(state, Cow::Owned(state.new_record(snapshots)), is_reusable, reason, None)
    }

    /// Accepts outputs that no command has just made, if the target's checks agree.
    fn accept<'r>(
        &self,
        state: &TargetState,
        record: Cow<'r, Record>,
        is_reusable: bool,
        reason: String,
        restored: Option<Restored>,
    ) -> Result<Skipped<'r>, Failure> {
        if let Some(failure) = self.failing_check(state)? {
            return Ok(Skipped::No(failure.error.message.clone()));
        }
        state.observed().inspect(|observed| observed.remember());
        let history = &state.history;
        if history.succeeded != Some(true) || history.record.as_ref() != Some(&record) {
            last_build::remember(
                state,
                Some(Record::clone(&record)),
                is_reusable,
                history.has_run,
            )?;
        }
        Ok(Skipped::Yes(record, reason, restored))
    }

    /// Sends outputs to their destinations under `--push`, after a run and a hit alike.
    fn publish(&self, state: &TargetState, record: &Record) -> Result<()> {
        let outputs = state.target.outputs.iter().zip(&record.snapshots);
        for (output, snapshot) in outputs.filter(|_| self.workspace.config.push) {
            for destination in output.destinations.iter().filter(|_| !snapshot.is_absent()) {
                let was_sent = state.outputs.kind_of(output)?.publish(snapshot, destination)?;
                self.listener.on_event(Event::Published { id: state.id, destination, was_sent });
            }
        }
        Ok(())
    }

    fn failing_check(&self, state: &TargetState) -> Result<Option<Failure>, Failure> {
        if state.target.checks.is_empty() {
            return Ok(None);
        }
        self.commands.failing_check(state.id, state.target, &self.prepare(state.id)?)
    }

    /// Readies all that a command of this target may use, and returns its resources' variables.
    fn prepare(&self, id: NodeId) -> Result<Pairs, Failure> {
        self.load_deferred(self.deferred.needed_to_run(id))?;
        self.starter.start_for(id)
    }
}
