//! What a checkout remembers about each target's last build.

use std::cmp::Reverse;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::decide::TargetState;
use super::event::Outcome;
use crate::base::Result;
use crate::graph::{Graph, Label, Node, NodeId, Target};
use crate::store::{Memo, Record, Table};
use crate::workspace::{KeySummary, Workspace};

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct LastBuild {
    /// `None` if it has never been built here.
    pub succeeded: Option<bool>,
    /// It must run, whatever its policy says, until it next succeeds.
    pub is_tainted: bool,
    /// Whether its command has ever run here, and so has a log.
    pub has_run: bool,
    /// The outputs as the last success left them. Having this here spares a no-op the store.
    pub record: Option<Record>,
    /// Whether that record may count as a cached result.
    pub is_reusable: bool,
}

impl LastBuild {
    pub fn of(memo: &Memo, label: &Label) -> Self {
        memo.get(Table::LastBuild, label.as_str()).unwrap_or_default()
    }

    pub fn save(&self, memo: &Memo, label: &Label) {
        memo.put(Table::LastBuild, label.as_str(), self);
    }
}

/// Learns what another build in this process has remembered of a target meanwhile.
pub fn reload(memo: &Memo, label: &Label) {
    let tables = [
        Table::LastBuild,
        Table::LastKey,
        Table::Authorship,
        Table::UntouchedRun,
        Table::LastObservation,
        Table::FactsInside,
    ];
    memo.reload(&tables, label.as_str());
}

/// The key of the last success. It is kept apart because only a miss reads it.
pub fn last_key(memo: &Memo, label: &Label) -> Option<KeySummary> {
    memo.get(Table::LastKey, label.as_str())
}

pub(super) fn remember(
    state: &TargetState,
    record: Option<Record>,
    is_reusable: bool,
    has_run: bool,
) -> Result<()> {
    let (memo, label) = (state.outputs.files.memo(), &state.node.label);
    LastBuild { succeeded: Some(true), is_tainted: false, has_run, record, is_reusable }
        .save(memo, label);
    save_key(memo, label, &state.key.summary()?);
    Ok(())
}

fn save_key(memo: &Memo, label: &Label, key: &KeySummary) {
    memo.put(Table::LastKey, label.as_str(), key);
}

/// Whether this result's command left its old outputs untouched. Make does that after an edit to a
/// rule, so they are not known to be what the command would make, and must not be restored.
pub fn was_untouched(memo: &Memo, label: &Label, record: &Record) -> bool {
    memo.get(Table::UntouchedRun, label.as_str()) == Some((record.key, record.finished_at))
}

pub fn save_untouched(memo: &Memo, label: &Label, record: &Record) {
    memo.put(Table::UntouchedRun, label.as_str(), &(record.key, record.finished_at));
}

/// How long the slowest commands took in the last build that ran any.
pub fn last_runs(memo: &Memo, graph: &Graph) -> Vec<(NodeId, Duration)> {
    let runs: Option<Vec<(Label, Duration)>> = memo.get(Table::LastRuns, "");
    let runs = runs.into_iter().flatten();
    runs.filter_map(|(label, duration)| Some((graph.find(&label)?, duration))).collect()
}

pub fn save_runs(memo: &Memo, graph: &Graph, outcomes: &[Outcome]) {
    // Every build reads them, a no-op too.
    const MAX_RUNS: usize = 256;
    let ran = outcomes.iter().filter(|outcome| outcome.run.is_some());
    let mut runs: Vec<_> = ran.map(|outcome| (graph.label(outcome.id), outcome.duration)).collect();
    runs.sort_unstable_by_key(|(_, duration)| Reverse(*duration));
    runs.truncate(MAX_RUNS);
    if !runs.is_empty() {
        memo.put(Table::LastRuns, "", &runs);
    }
}

/// Makes a target run in its next build.
pub fn taint(memo: &Memo, label: &Label) {
    LastBuild { is_tainted: true, ..LastBuild::of(memo, label) }.save(memo, label);
}

/// The name of an output that is not as the target's last success left it.
pub fn changed_output(workspace: &Workspace, node: &Node, target: &Target) -> Option<String> {
    let record = LastBuild::of(workspace.files.memo(), &node.label).record?;
    let outputs = super::outputs::Outputs::of(workspace, node, target);
    outputs.first_mismatch(&record).ok()?.map(|output| output.name())
}
