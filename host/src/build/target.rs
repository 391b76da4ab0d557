//! One target, from its key to its result: decide, then reuse, leave or run, and remember.

use std::borrow::Cow;

use super::cache::Cache;
use super::command::CommandRunner;
use super::decide::TargetState;
use super::event::{Event, Failure, Listener, Run};
use super::file_groups::FileGroups;
use super::input_guard::InputGuard;
use super::last_build;
use super::last_build::LastBuild;
use super::outputs::{Authorship, DeferredOutputs, Outputs, Restore, Restorer, unsafe_paths};
use super::plan::Plan;
use super::resources::Resources;
use super::results::{NodeResult, Results, Success};
use crate::base::{Error, Result, units};
use crate::config::{LoadOutputs, LogLevel};
use crate::graph::{NodeId, Output, Pairs, Platform, Target};
use crate::plugin::{Action, Capture, Keep, PolicyHost, Verdict};
use crate::store::{Record, Snapshot};
use crate::workspace::Workspace;

/// Shared by a build's workers.
pub struct TargetBuilder<'a> {
    pub workspace: &'a Workspace,
    pub plan: &'a Plan,
    pub listener: &'a dyn Listener,
    pub cache: &'a Cache,
    pub results: &'a Results<'a>,
    pub resources: &'a Resources<'a>,
    pub commands: CommandRunner<'a>,
    pub restorer: Restorer<'a>,
    pub deferred: DeferredOutputs<'a>,
    pub groups: FileGroups<'a>,
}

/// Whether a target got by without running.
enum Skipped<'a> {
    Yes(Cow<'a, Record>, String),
    /// With the reason that it must run.
    No(String),
}

impl<'a> TargetBuilder<'a> {
    /// Call it once the target's dependencies are ready.
    pub fn build(&self, id: NodeId, target: &'a Target) -> Result<Success, Failure> {
        let state = self.state_of(id, target)?;
        let Verdict { action, reason } = state.decide()?;
        let skipped = match action {
            Action::Reuse => self.reuse(&state, reason)?,
            Action::Leave => self.leave(&state, reason)?,
            // A target that only sets something up need not run if its checks find that done.
            Action::Run if state.is_decided_by_checks() => {
                let record = Cow::Owned(new_record(&state, Vec::new()));
                self.accept(&state, record, true, "its checks pass".into())?
            }
            Action::Run => Skipped::No(reason),
        };
        let (record, reason, run) = match skipped {
            Skipped::Yes(record, reason) => (record, reason, None),
            Skipped::No(reason) => {
                let (record, run) = self.run(&state, &reason)?;
                (Cow::Owned(record), reason, Some(run))
            }
        };
        if self.workspace.config.effective_log_level() >= LogLevel::Debug
            && record.key != state.key.address
            && let Some(note) = state.relocation_note()
        {
            self.listener.on_event(Event::Note { id, text: &note });
        }
        self.publish(&state, &record)?;
        if self.plan.wants_outputs_of(id) {
            self.load_deferred(self.deferred.needed_to_run(id))?;
        }
        let identity = state.identity(&record);
        self.groups.add(id, target, state.key.inputs);
        Ok(Success { identity, reason, run })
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
        Ok(TargetState::new(self.workspace, self.cache, self.plan, (id, target), identity)?)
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
        let last = state.history.record.as_ref();
        if !state.key.is_stored {
            if let Some(output) = state.outputs.first_mismatch(record)? {
                return Ok(Skipped::No(format!("output {} changed", output.name())));
            }
        } else if self.can_defer(state) {
            self.deferred.defer(state.id, state.outputs, record, last);
        } else {
            match self.restorer.restore(state.outputs, record, last)? {
                Restore::Unneeded => {}
                Restore::Done => reason = "its outputs were restored from the cache".into(),
                Restore::Impossible(reason) => return Ok(Skipped::No(reason)),
            }
        }
        self.accept(state, Cow::Borrowed(record), true, reason)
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
            return self.accept(state, Cow::Borrowed(last), history.is_reusable, reason);
        }
        let foreign = self.restorer.foreign_files(*outputs).find(outputs.generated(), last)?;
        Authorship::update(outputs.files.memo(), &node.label, |it| {
            it.foreign = foreign.iter().map(|file| file.digest).collect();
        });
        // A result that is never restored stays good, whatever has become of its outputs.
        let is_reusable = !state.key.is_stored && state.key_is_last_success();
        self.accept(state, Cow::Owned(new_record(state, snapshots)), is_reusable, reason)
    }

    /// Accepts outputs that no command has just made, if the target's checks agree.
    fn accept<'r>(
        &self,
        state: &TargetState,
        record: Cow<'r, Record>,
        is_reusable: bool,
        reason: String,
    ) -> Result<Skipped<'r>, Failure> {
        if let Some(failure) = self.failing_check(state)? {
            return Ok(Skipped::No(failure.error.message.clone()));
        }
        let history = &state.history;
        if history.succeeded != Some(true) || history.record.as_ref() != Some(&record) {
            self.remember(state, Record::clone(&record), is_reusable, history.has_run)?;
        }
        Ok(Skipped::Yes(record, reason))
    }

    /// A miss: clears the outputs, runs the command, and captures what it made.
    fn run(&self, state: &TargetState<'a>, reason: &str) -> Result<(Record, Run), Failure> {
        let &TargetState { id, node, target, outputs, ref history, .. } = state;
        let (workspace, memo) = (self.workspace, self.workspace.files.memo());
        unsafe_paths::check(workspace, node, target)?;
        let mut exports = Vec::new();
        if !target.command.is_empty() {
            exports = self.prepare(id)?;
            // Written down as failed first, which stays true if Tenon is killed.
            LastBuild { succeeded: Some(false), has_run: true, ..history.clone() }
                .save(memo, &node.label);
            memo.flush();
        }
        if target.is_reported() {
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
        let result =
            self.commands.run(id, target, exports, reset, || guard.poll()).and_then(|run| {
                let is_untouched = old_outputs.is_some_and(|old| outputs.are_untouched_since(&old));
                let record = self.capture(state, guard, run, is_untouched);
                Ok((record.map_err(|failure| Failure { run: Some(run), ..failure })?, run))
            });
        foreign_files.note_run(&left, result.is_ok());
        result
    }

    /// Checks and captures what a command has made, and stores it if the key still describes it.
    fn capture(
        &self,
        state: &TargetState,
        guard: InputGuard,
        run: Run,
        is_untouched: bool,
    ) -> Result<Record, Failure> {
        let TargetState { target, outputs, key, .. } = state;
        let is_reusable = guard.finish()? && self.suits_platform(target, run);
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
        let mut record = new_record(state, content);
        if is_untouched {
            last_build::save_untouched(outputs.files.memo(), &state.node.label, &record);
        }
        if kept == Keep::Content {
            if let Some(file) = file_with_checkout_path.filter(|_| !target.has_tag("relocatable")) {
                self.cache.save(&Record::marker(record.key, target.outputs.len(), &file));
                record.key = key.address_for_this_path();
            }
            self.cache.save(&record);
        }
        self.remember(state, record.clone(), is_reusable, true)?;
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

    fn remember(
        &self,
        state: &TargetState,
        record: Record,
        is_reusable: bool,
        has_run: bool,
    ) -> Result<()> {
        let (memo, label, record) = (self.workspace.files.memo(), &state.node.label, Some(record));
        LastBuild { succeeded: Some(true), is_tainted: false, has_run, record, is_reusable }
            .save(memo, label);
        last_build::save_key(memo, label, &state.key.summary()?);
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
        self.resources.start_for(id)
    }

    /// Whether a hit's outputs may stay in the cache until something needs them.
    fn can_defer(&self, &TargetState { id, target, .. }: &TargetState) -> bool {
        let config = &self.workspace.config;
        let is_needed =
            |output: &Output| output.is_source || config.push && !output.destinations.is_empty();
        config.load_outputs != LoadOutputs::All
            && !target.outputs.is_empty()
            && !target.outputs.iter().any(is_needed)
            && target.checks.is_empty()
            && !self.plan.wants_outputs_of(id)
    }

    fn load_deferred(&self, ids: Vec<NodeId>) -> Result<(), Failure> {
        ids.into_iter().try_for_each(|id| {
            self.deferred.load(id, |record, last| self.restore_or_run(id, record, last))
        })
    }

    /// For a target that was taken for cached, and whose outputs are needed after all.
    fn restore_or_run(
        &self,
        id: NodeId,
        record: &Record,
        last: Option<&Record>,
    ) -> Result<(), Failure> {
        let node = self.plan.graph.node(id);
        let Some(target) = node.target() else { return Ok(()) };
        let outputs = Outputs::of(self.workspace, node, target);
        let Restore::Impossible(reason) = self.restorer.restore(outputs, record, last)? else {
            return Ok(());
        };
        let rebuild = || {
            let state = self.state_of(id, target)?;
            let (record, run) = self.run(&state, &reason)?;
            Ok(Success { identity: state.identity(&record), reason, run: Some(run) })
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

fn new_record(state: &TargetState, snapshots: Vec<Snapshot>) -> Record {
    Record {
        key: state.key.address,
        finished_at: units::since_epoch().as_millis() as u64,
        snapshots,
    }
}
