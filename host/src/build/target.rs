//! One target's life, from top to bottom: key, verdict, then reuse or run, and what dependents see.

use std::borrow::Cow;

use super::Build;
use super::decide::TargetState;
use super::event::{Event, Failure, Run};
use super::input_guard::InputGuard;
use super::last_build::{self, LastBuild};
use super::outputs::{Backup, Restore};
use crate::base::{Digest, Error, Result, notice, units};
use crate::config::LogLevel;
use crate::graph::{NodeId, Target};
use crate::plugin::{Action, Capture, Keep, Verdict};
use crate::store::{Record, Snapshot};

pub struct Success {
    /// What dependents put in their keys.
    pub identity: Digest,
    pub reason: String,
    /// `None` if the target did not have to run.
    pub run: Option<Run>,
}

/// Whether a target got by without running.
enum Skipped<'a> {
    Yes(Cow<'a, Record>, String),
    /// With the reason that it must run.
    No(String),
}

pub fn build_target<'w>(
    build: &Build<'w>,
    id: NodeId,
    target: &'w Target,
) -> Result<Success, Failure> {
    let life = Life::begin(build, id, target)?;
    let Verdict { action, reason } = life.state.verdict()?;
    let spared = match action {
        Action::Reuse => life.reuse(reason)?,
        Action::Leave => life.leave(reason)?,
        Action::Run => life.skip_if_checks_pass(reason)?,
    };
    let (record, reason, run) = match spared {
        Skipped::Yes(record, reason) => (record, reason, None),
        Skipped::No(reason) => {
            life.run(&reason).map(|(record, run)| (Cow::Owned(record), reason, Some(run)))?
        }
    };
    if build.workspace.config.effective_log_level() >= LogLevel::Debug
        && record.key != life.state.address
        && let Some(note) = life.state.relocation_note()
    {
        build.listener.on_event(Event::Note { id, text: &note });
    }
    life.publish(&record)?;
    if build.plan.needs_outputs && build.plan.roots.contains(&id) {
        build.load_dependencies(id)?;
    }
    let identity = life.state.identity(&record);
    build.note_group(id, target, life.state.sources);
    Ok(Success { identity, reason, run })
}

/// Runs a target that was taken for cached, but whose outputs could not be restored when needed.
pub fn rebuild_target<'w>(
    build: &Build<'w>,
    id: NodeId,
    target: &'w Target,
    reason: String,
) -> Result<Success, Failure> {
    let life = Life::begin(build, id, target)?;
    let (record, run) = life.run(&reason)?;
    Ok(Success { identity: life.state.identity(&record), reason, run: Some(run) })
}

struct Life<'a, 'w> {
    build: &'a Build<'w>,
    id: NodeId,
    state: TargetState<'a, 'w>,
}

impl<'a, 'w> Life<'a, 'w> {
    fn begin(build: &'a Build<'w>, id: NodeId, target: &'w Target) -> Result<Self, Failure> {
        build.load_generated_inputs(id, target)?;
        if target.bin_output().is_some_and(|output| output.is_source) {
            // A checked-in script is also an input, so this must not change it after it is hashed.
            build.outputs_of(id, target).make_binary_executable()?;
        }
        let state =
            TargetState::open(build.workspace, &build.cache, build.plan, (id, target), |id| {
                build.identity(id)
            })?;
        Ok(Self { build, id, state })
    }

    /// A hit: brings the outputs in line with the cached result.
    fn reuse(&self, reason: String) -> Result<Skipped<'_>, Failure> {
        let Some(record) = self.state.cached() else {
            return Ok(Skipped::No("its result is not in the cache".into()));
        };
        let is_deferred = self.build.defer(self.id, &self.state, record);
        let last = self.state.history.record.as_ref();
        let reason = match if is_deferred {
            Restore::Unneeded
        } else {
            self.state.outputs.restore(record, last)?
        } {
            Restore::Unneeded => reason,
            Restore::Done => "its outputs were restored from the cache".into(),
            Restore::Impossible(reason) => return Ok(Skipped::No(reason)),
        };
        self.accept(Cow::Borrowed(record), true, reason)
    }

    /// Takes the outputs as they are, whatever made them.
    fn leave(&self, reason: String) -> Result<Skipped<'_>, Failure> {
        let LastBuild { record: last, is_reusable, .. } = &self.state.history;
        let Ok(snapshots) = self.state.outputs.as_they_are(last.as_ref()) else {
            return Ok(Skipped::No("an output is missing".into()));
        };
        match last.as_ref().filter(|last| last.snapshots == snapshots) {
            Some(last) => self.accept(Cow::Borrowed(last), *is_reusable, reason),
            None => {
                let outputs = &self.state.outputs;
                outputs.note_foreign(&outputs.foreign_files(outputs.generated(), last.as_ref())?);
                self.accept(Cow::Owned(self.record(snapshots)), false, reason)
            }
        }
    }

    /// A target that only sets something up need not run at all if its checks find that done.
    fn skip_if_checks_pass(&self, reason: String) -> Result<Skipped<'_>, Failure> {
        if !self.state.is_decided_by_checks() {
            return Ok(Skipped::No(reason));
        }
        self.accept(Cow::Owned(self.record(Vec::new())), true, "its checks pass".into())
    }

    /// Accepts outputs that no command has just made, if the target's checks agree.
    fn accept<'r>(
        &self,
        record: Cow<'r, Record>,
        is_reusable: bool,
        reason: String,
    ) -> Result<Skipped<'r>, Failure> {
        if let Some(failure) = self.build.failing_check(self.id, self.state.target)? {
            return Ok(Skipped::No(failure.error.message.clone()));
        }
        let history = &self.state.history;
        if history.succeeded != Some(true) || history.record.as_ref() != Some(&record) {
            self.remember(Record::clone(&record), is_reusable, history.has_run)?;
        }
        Ok(Skipped::Yes(record, reason))
    }

    /// A miss: clears the outputs, runs the command, and captures what it made.
    fn run(&self, reason: &str) -> Result<(Record, Run), Failure> {
        let TargetState { node, target, outputs, history, .. } = &self.state;
        let workspace = self.build.workspace;
        workspace.protect_build_files(node, target)?;
        let mut exports = Vec::new();
        if !target.command.is_empty() {
            exports = self.build.prepare(self.id)?;
            // Written down as failed first, which stays true if Tenon is killed.
            LastBuild { succeeded: Some(false), has_run: true, ..history.clone() }
                .save(workspace, &node.label);
            workspace.files.memo().flush();
        }
        self.build.listener.on_event(Event::Started { id: self.id, reason });
        let clears =
            workspace.clears_outputs(target) && !self.build.plan.overlaps.contains(self.id);
        let mut foreign = outputs.foreign_files(outputs.generated(), history.record.as_ref())?;
        let _backup =
            Backup::of(*outputs, if clears { std::mem::take(&mut foreign) } else { Vec::new() })?;
        let reset = || if clears { outputs.clear() } else { Ok(()) };
        let mut guard = InputGuard::post(self.build, self.id, &self.state)?;
        let result =
            self.build.run_command(self.id, target, exports, reset, &mut guard).and_then(|run| {
                let record = self.capture_outputs(guard, run);
                Ok((record.map_err(|failure| Failure { run: Some(run), ..failure })?, run))
            });
        outputs.note_run(&foreign, result.is_ok());
        result
    }

    /// Checks and captures what a command has made, and stores it if the key still describes it.
    fn capture_outputs(&self, guard: InputGuard, run: Run) -> Result<Record, Failure> {
        let TargetState { target, outputs, .. } = &self.state;
        let is_reusable = guard.finish()? && self.suits_platform(run);
        outputs.make_binary_executable()?;
        if let Some(failure) = self.build.failing_check(self.id, target)? {
            return Err(failure);
        }
        let Capture { content, kept, file_with_checkout_path } =
            outputs.capture(if is_reusable { Keep::Content } else { Keep::Identity })?;
        let mut record = self.record(content);
        if kept == Keep::Content {
            if let Some(file) = file_with_checkout_path.filter(|_| !target.has_tag("relocatable")) {
                self.build.cache.save(&Record::marker(record.key, target.outputs.len(), &file));
                record.key = self.state.address_here();
            }
            self.build.cache.save(&record);
        }
        self.remember(record.clone(), is_reusable, true)?;
        Ok(record)
    }

    /// What this machine made in place of a worker is no result for the worker's platform.
    fn suits_platform(&self, run: Run) -> bool {
        let workspace = self.build.workspace;
        let is_foreign = run.is_fallback
            && workspace.builds_for_another_platform()
            && !self.state.target.has_tag("multiplatform-cache");
        if is_foreign {
            notice::warn(
                Error::failed(format!(
                    "what ran on this machine instead is not cached, since the build is for {}",
                    workspace.platform
                ))
                .hint("`required = true` under `[execution]` fails such a target instead"),
            );
        }
        !is_foreign
    }

    /// Sends outputs to their destinations under `--push`, after a run and a hit alike.
    fn publish(&self, record: &Record) -> Result<()> {
        let outputs = self.state.target.outputs.iter().zip(&record.snapshots);
        for (output, snapshot) in outputs.filter(|_| self.build.workspace.config.push) {
            for destination in &output.destinations {
                let was_sent =
                    self.state.outputs.kind_of(output)?.publish(snapshot, destination)?;
                self.build.listener.on_event(Event::Published {
                    id: self.id,
                    destination,
                    was_sent,
                });
            }
        }
        Ok(())
    }

    fn record(&self, snapshots: Vec<Snapshot>) -> Record {
        Record {
            key: self.state.address,
            finished_at: units::since_epoch().as_millis() as u64,
            snapshots,
        }
    }

    fn remember(&self, record: Record, is_reusable: bool, has_run: bool) -> Result<()> {
        let (workspace, label) = (self.build.workspace, &self.state.node.label);
        LastBuild {
            succeeded: Some(true),
            is_tainted: false,
            has_run,
            record: Some(record),
            is_reusable,
        }
        .save(workspace, label);
        last_build::save_key(workspace, label, &self.state.summary()?);
        Ok(())
    }
}
