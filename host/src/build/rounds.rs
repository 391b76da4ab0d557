//! What the builds of one watch share. Each change starts a round, and rounds may overlap.
//!
//! A new round supersedes the others: they start nothing more, but a command that the change does not
//! reach runs on. A round claims each target before it touches it, so the new one waits for such a
//! command, and then finds its result. What a change does reach is stopped by [`super::takeover`].

use std::sync::{Arc, Weak};

use parking_lot::{Condvar, Mutex};

use super::event::{Outcome, Status};
use crate::base::{Digest, Map};
use crate::config::Config;
use crate::exec::{Cancellation, JobSlots};
use crate::graph::Label;

#[derive(Default)]
pub struct Rounds {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    latest: u32,
    slots: Weak<JobSlots>,
    claims: Map<Label, Claim>,
    /// How each target's command last ended in this watch.
    runs: Map<Label, PastRun>,
}

#[derive(Clone)]
pub(super) struct Claim {
    round: u32,
    group: Option<String>,
    pub cancellation: Cancellation,
    /// Set once its command is to run.
    pub command: Option<CommandId>,
    /// The files that have been edited since.
    pub edited: Vec<String>,
}

#[derive(Clone, Copy)]
pub(super) struct CommandId {
    pub definition: Digest,
    pub key: Digest,
}

struct PastRun {
    key: Digest,
    outcome: Outcome,
    is_in_a_summary: bool,
}

pub struct Round {
    rounds: Arc<Rounds>,
    number: u32,
    /// What earlier rounds were still at when this one began.
    pub(super) inherited: Map<Label, Claim>,
}

impl Rounds {
    /// Supersedes every round so far.
    pub fn begin(self: &Arc<Self>, edited: &[String]) -> Round {
        let mut state = self.state.lock();
        state.latest += 1;
        for claim in state.claims.values_mut() {
            claim.edited.extend_from_slice(edited);
            if claim.command.is_none() {
                claim.cancellation.cancel();
            }
        }
        self.changed.notify_all();
        Round { rounds: self.clone(), number: state.latest, inherited: state.claims.clone() }
    }
}

impl Round {
    pub fn is_superseded(&self) -> bool {
        self.rounds.state.lock().latest != self.number
    }

    pub(super) fn is_first(&self) -> bool {
        self.number == 1
    }

    /// The job slots of the rounds that are still going, or else new ones.
    pub(super) fn slots(&self, config: &Config) -> Arc<JobSlots> {
        let mut state = self.rounds.state.lock();
        let slots = state.slots.upgrade().unwrap_or_else(|| Arc::new(JobSlots::local(config)));
        state.slots = Arc::downgrade(&slots);
        slots
    }

    /// Waits until no round is at the target, and its concurrency group has room. Returns `false` if
    /// this round is superseded first.
    pub(super) fn claim(&self, label: &Label, group: Option<String>, config: &Config) -> bool {
        let is_taken = |claims: &Map<Label, Claim>| {
            let members = || claims.values().filter(|claim| claim.group == group).count();
            claims.contains_key(label)
                || group.as_ref().is_some_and(|it| members() >= config.capacity(it))
        };
        let mut state = self.rounds.state.lock();
        self.rounds
            .changed
            .wait_while(&mut state, |it| it.latest == self.number && is_taken(&it.claims));
        let is_latest = state.latest == self.number;
        if is_latest {
            let (cancellation, command, edited) = Default::default();
            state.claims.insert(
                label.clone(),
                Claim { round: self.number, group, cancellation, command, edited },
            );
        }
        is_latest
    }

    pub(super) fn cancellation(&self, label: &Label) -> Option<Cancellation> {
        Some(self.rounds.state.lock().claims.get(label)?.cancellation.clone())
    }

    pub(super) fn note_command(&self, label: &Label, command: CommandId) {
        if let Some(claim) = self.rounds.state.lock().claims.get_mut(label) {
            claim.command = Some(command);
        }
    }

    pub(super) fn release(&self, label: &Label, outcome: impl FnOnce() -> Option<Outcome>) {
        let mut state = self.rounds.state.lock();
        if let Some(CommandId { key, .. }) =
            state.claims.remove(label).and_then(|claim| claim.command)
        {
            let outcome = outcome().filter(|outcome| outcome.run.is_some());
            let run = outcome.map(|outcome| PastRun { key, outcome, is_in_a_summary: false });
            state.runs.remove(label);
            state.runs.extend(run.map(|run| (label.clone(), run)));
        }
        self.rounds.changed.notify_all();
    }

    /// Stops an earlier round's command, and returns once it is gone.
    pub(super) fn stop_inherited(&self, label: &Label) {
        let Some(inherited) = self.inherited.get(label) else { return };
        inherited.cancellation.cancel();
        let is_running = |state: &mut State| {
            state.claims.get(label).is_some_and(|it| it.round == inherited.round)
        };
        self.rounds.changed.wait_while(&mut self.rounds.state.lock(), is_running);
    }

    /// How the target's command ended, if it has run with this very key.
    pub(super) fn past_run(&self, label: &Label, key: Digest) -> Option<Outcome> {
        let state = self.rounds.state.lock();
        state.runs.get(label).filter(|run| run.key == key).map(|run| run.outcome.clone())
    }

    /// Whether a superseded round has run it, so that no summary has counted it yet.
    pub(super) fn is_uncounted(&self, label: &Label) -> bool {
        self.rounds.state.lock().runs.get(label).is_some_and(|run| !run.is_in_a_summary)
    }

    pub(super) fn note_summary(&self) {
        self.rounds.state.lock().runs.values_mut().for_each(|run| run.is_in_a_summary = true);
    }

    pub(super) fn failed(&self) -> Vec<Label> {
        let state = self.rounds.state.lock();
        let failed = state.runs.iter().filter(|(_, run)| run.outcome.status == Status::Failed);
        failed.map(|(label, _)| label.clone()).collect()
    }

    pub(super) fn forget_run(&self, label: &Label) {
        self.rounds.state.lock().runs.remove(label);
    }
}
