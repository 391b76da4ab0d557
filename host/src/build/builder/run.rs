//! A miss: runs a target's command, and captures and stores what it made.

use super::TargetBuilder;
use crate::base::{Digest, Error, Result};
use crate::build::command::Preparation;
use crate::build::decide::TargetState;
use crate::build::event::{Event, Failure, Run};
use crate::build::file_groups::readable_dependencies;
use crate::build::input_guard::InputGuard;
use crate::build::last_build::{self, LastBuild};
use crate::build::observed::Observed;
use crate::build::outputs::unsafe_paths;
use crate::graph::{Platform, Target};
use crate::plugin::{Capture, Keep};
use crate::store::{Record, StoredLog};

/// What a command has made.
pub(super) enum Made {
    Here(Record),
    /// With its identity.
    OnEngine(Digest),
}

impl<'a> TargetBuilder<'a> {
    /// Clears the outputs, runs the command, and captures what it made, unless that `may_stay`
    /// on an engine.
    pub(super) fn run(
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
        let foreign = foreign_files.find(target.written(), history.record.as_ref())?;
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
}
