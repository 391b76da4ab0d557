//! One target, from its key to its result: decide, then reuse, leave or run, and remember.

use std::borrow::Cow;

use super::cache::Cache;
use super::command::{CommandRunner, Preparation};
use super::decide::TargetState;
use super::event::{Event, Failure, Listener, Outcome, Restored, Run, Status};
use super::file_groups::{FileGroups, readable_dependencies};
use super::input_guard::InputGuard;
use super::intermediates::Intermediates;
use super::last_build;
use super::last_build::LastBuild;
use super::observed::{Observations, Observed};
use super::outputs::{
    Authorship, DeferredOutputs, Elsewhere, Outputs, Restore, Restorer, unsafe_paths,
};
use super::plan::Plan;
use super::results::{NodeResult, Results, Success, Work};
use super::services::Starter;
use super::takeover::Takeover;
use super::turns::Turns;
use crate::base::{Digest, Error, Result, terminal_text};
use crate::config::{LoadOutputs, LogLevel};
use crate::graph::{NodeId, Output, Pairs, Platform, Target};
use crate::plugin::{Action, Capture, Keep, PolicyHost, Verdict};
use crate::store::{Record, StoredLog};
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

/// What a command has made.
enum Made {
    Here(Record),
    /// With its identity.
    OnEngine(Digest),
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
            if graph.node(id).is_persistent() { Digest([0; 32]) } else { self.results.identity(id) }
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
            self.deferred.defer(state.id, state.outputs, Elsewhere::Cache(record.clone()), last);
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
        let foreign = self.restorer.foreign_files(*outputs).find(outputs.generated(), last)?;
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

    /// A miss: clears the outputs, runs the command, and captures what it made, unless that `may_stay`
    /// on an engine.
    fn run(
        &self,
        state: &TargetState<'a>,
        reason: &str,
        may_stay: bool,
    ) -> Result<(Made, Run), Failure> {
        let &TargetState { id, node, target, outputs, ref history, .. } = state;
        let (workspace, memo) = (self.workspace, self.workspace.files.memo());
        unsafe_paths::check(workspace, node, target)?;
        self.takeover.iter().try_for_each(|it| it.before_command(id, state.key.digest))?;
        let (mut exports, mut turn) = (Vec::new(), None);
        if !target.command.is_empty() {
            let mut needed = match workspace.config.loads_only_direct_outputs(target) {
                true => Vec::from_iter(
                    readable_dependencies(&self.plan.graph, id).iter().map(|it| it.0),
                ),
                false => self.deferred.needed_to_run(id),
            };
            needed.retain(|id| self.deferred.on_engine(*id).is_none());
            self.load_deferred(needed)?;
            exports = self.starter.start_for(id)?;
            turn = self.turns.as_ref().map(|turns| turns.wait(id));
            if self.commands.executor.supervisor.is_stopping() {
                return Err(Failure::cancelled());
            }
            // Written down as failed first, which stays true if Tenon is killed.
            LastBuild { succeeded: Some(false), has_run: true, ..history.clone() }
                .save(memo, &node.label);
            memo.flush();
            self.listener.on_event(Event::Started { id, reason });
        }

        let clears = workspace.config.clears_outputs(target) || state.may_hold_other_path();
        let clears = clears && !self.plan.overlaps.contains(id);
        let foreign_files = self.restorer.foreign_files(outputs);
        let foreign = foreign_files.find(outputs.generated(), history.record.as_ref())?;
        let (replaced, left) = if clears { (foreign, Vec::new()) } else { (Vec::new(), foreign) };
        let _backup = self.restorer.back_up(outputs, replaced)?;
        let reset = || if clears { outputs.clear() } else { Ok(()) };

        let old_outputs = if clears { None } else { outputs.stats() };
        let mut guard = InputGuard::start(workspace, &self.plan.graph, &self.groups, state)?;
        let preparation = Preparation {
            exports,
            waited: turn.as_ref().map_or_else(Default::default, |it| it.waited),
            may_stay,
            on_engine: &|id| self.deferred.on_engine(id),
            download: &|| match self.intermediates.are_possible() {
                true => self.load_deferred(self.deferred.needed_to_run(id)),
                false => Ok(()),
            },
        };
        let ran = self.commands.run(state, preparation, reset, || guard.poll());
        let result = ran.and_then(|(run, log, on_engine)| {
            let made = match on_engine {
                Some(outputs) => self
                    .intermediates
                    .store(state, guard, outputs, log)
                    .map(Made::OnEngine)
                    .map_err(Failure::from),
                None => {
                    let is_untouched =
                        old_outputs.is_some_and(|old| outputs.are_untouched_since(&old));
                    self.capture(state, guard, run, log, is_untouched).map(Made::Here)
                }
            };
            Ok((made.map_err(|failure| Failure { run: Some(run), ..failure })?, run))
        });
        self.observations.after_command();
        foreign_files.note_run(&left, result.is_ok());
        result
    }

    /// Checks and captures what a command has made, and stores it if the key still describes it.
    fn capture(
        &self,
        state: &TargetState,
        guard: InputGuard,
        run: Run,
        log: StoredLog,
        is_untouched: bool,
    ) -> Result<Record, Failure> {
        let TargetState { target, outputs, key, .. } = state;
        let is_reusable = guard.finish()?
            && state.observed().is_none_or(Observed::was_steady)
            && self.suits_platform(target, run);
        outputs.make_binary_executable()?;
        if let Some(failure) = self.failing_check(state)? {
            return Err(failure);
        }
        let Capture { content, kept, file_with_checkout_path } =
            outputs.capture(if is_reusable && key.is_stored && !is_untouched {
                Keep::Content
            } else {
                Keep::Identity
            })?;
        let mut record = Record { log: Some(log), ..state.new_record(content) };
        if is_untouched {
            last_build::save_untouched(outputs.files.memo(), &state.node.label, &record);
        }
        if kept == Keep::Content {
            let save = |record: &Record| match self
                .workspace
                .config
                .is_for_this_checkout(state.node, target)
            {
                true => self.cache.local.write(record),
                false => self.cache.save(record),
            };
            if let Some(file) = file_with_checkout_path.filter(|_| !target.has_tag("relocatable")) {
                save(&Record::marker(record.key, target.outputs.len(), &file));
                record.key = state.address_for_this_path();
            }
            save(&record);
            state.observed().inspect(|observed| observed.publish(self.cache));
        }
        last_build::remember(state, Some(record.clone()), is_reusable, true)?;
        Ok(record)
    }

    /// What this machine made in place of a worker is no result for the worker's platform.
    fn suits_platform(&self, target: &Target, run: Run) -> bool {
        let platform = &self.workspace.variables.platform;
        let is_other = |host: Platform| (&platform.os, &platform.arch) != (&host.os, &host.arch);
        if !run.is_fallback || !is_other(Platform::host()) || target.has_tag("multiplatform-cache")
        {
            return true;
        }
        let message = format!(
            "what ran on this machine instead is not cached, since the build is for {platform}"
        );
        Error::failed(message)
            .hint("`required = true` under `[execution]` fails such a target instead")
            .warn();
        false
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

    /// Whether a hit's outputs may stay in the cache until something needs them.
    fn can_defer(&self, state: &TargetState, record: &Record) -> bool {
        let (config, &TargetState { id, target, .. }) = (&self.workspace.config, state);
        // The next round of a watch may take over as soon as the target is reported.
        let is_to_download = || {
            self.takeover.is_none()
                && state.history.record.as_ref() != Some(record)
                && self.cache.lacks_blobs_of(record)
        };
        let is_needed =
            |output: &Output| output.is_source || config.push && !output.destinations.is_empty();
        (config.load_outputs != LoadOutputs::All || is_to_download())
            && !target.outputs.is_empty()
            && !target.outputs.iter().any(is_needed)
            && target.checks.is_empty()
            && !self.plan.wants_outputs_of(id)
    }

    /// Whether a hit's outputs are still to be put in place in this build, whoever needs them.
    pub fn awaits_download(&self, id: NodeId) -> bool {
        self.workspace.config.load_outputs == LoadOutputs::All && self.deferred.contains(id)
    }

    /// A failure is reported as the target's own.
    pub fn download(&self, id: NodeId) {
        if let Err(failure) = self.load_deferred(vec![id])
            && self.results.outcome(id).is_none_or(|outcome| outcome.status == Status::Cached)
        {
            self.results.run_and_report(id, 0, || Err(failure));
        }
    }

    fn load_deferred(&self, ids: Vec<NodeId>) -> Result<(), Failure> {
        ids.into_iter().try_for_each(|id| {
            self.deferred.load(id, |place, last| self.restore_or_run(id, place, last))
        })
    }

    /// For a target whose outputs were left elsewhere, and are needed after all.
    fn restore_or_run(
        &self,
        id: NodeId,
        place: &Elsewhere,
        last: Option<&Record>,
    ) -> Result<(), Failure> {
        let node = self.plan.graph.node(id);
        let Some(target) = node.target() else { return Ok(()) };
        let outputs = Outputs::of(self.workspace, node, target);
        let restore = match place {
            Elsewhere::Cache(record) => self.restore(id, outputs, record, last)?,
            Elsewhere::Engine(list) => {
                self.intermediates.download(&self.state_of(id, target)?, list)?
            }
        };
        let reason = match restore {
            Restore::Impossible(reason) => reason,
            Restore::Done(restored) => {
                self.results.note_restored(id, restored);
                return Ok(());
            }
            Restore::Unneeded => return Ok(()),
        };
        let rebuild = || {
            let state = self.state_of(id, target)?;
            let (made, run) = self.run(&state, &reason, false)?;
            let identity = match made {
                Made::Here(record) => state.identity(&record),
                Made::OnEngine(identity) => identity,
            };
            Ok(Success { identity, reason, work: Work::Ran(run) })
        };
        match self.results.run_and_report(id, 0, rebuild) {
            NodeResult::Ready(_) => Ok(()),
            _ => {
                Err(Error::failed(format!("the outputs of {} could not be made again", node.label))
                    .into())
            }
        }
    }
}
