//! What a build would do, and why, found without running a command or changing a file.
//!
//! It asks the same questions as a build. Where a dependency would run, nobody can know whether its
//! outputs will change, so they are taken to stay the same and the answer is marked as open.

use super::cache::Cache;
use super::decide::Case;
use super::plan::Plan;
use crate::base::{Digest, Result};
use crate::graph::{NodeId, Target};
use crate::plugin::{Action, Verdict};
use crate::store::Record;
use crate::workspace::Workspace;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Prospect {
    Runs,
    /// It depends on something that only a build can find out.
    MayRun,
    Restores,
    UpToDate,
}

pub struct Forecast {
    pub id: NodeId,
    pub prospect: Prospect,
    pub reason: String,
    /// Everything that differs from its last success here.
    pub changes: Vec<String>,
    pub note: Option<String>,
}

/// What dependents can be told about a node.
#[derive(Clone, Copy)]
struct Guess {
    identity: Digest,
    /// A target whose run could make that identity wrong.
    doubt: Option<NodeId>,
}

/// One for each target of the plan, dependencies first.
pub fn forecast(workspace: &Workspace, plan: &Plan) -> Result<Vec<Forecast>> {
    let graph = &plan.graph;
    let unknown = Guess { identity: Digest([0; 32]), doubt: None };
    let cache = workspace.open_cache_for_reading()?;
    let mut seer = Seer {
        workspace,
        plan,
        cache: &cache,
        guesses: vec![unknown; graph.len()],
        unrestored: Vec::new(),
    };
    let mut forecasts = Vec::new();
    for id in graph.ids() {
        let doubt =
            graph.dependencies(id).find_map(|dependency| seer.guesses[dependency.index()].doubt);
        seer.guesses[id.index()] = match graph.node(id).target() {
            Some(target) => {
                let (forecast, guess) = seer.foresee(id, target, doubt)?;
                forecasts.push(forecast);
                guess
            }
            None => Guess {
                identity: workspace.definition_key(graph, id, |id| seer.identity(id))?.digest(),
                doubt,
            },
        };
    }
    Ok(forecasts)
}

struct Seer<'a> {
    workspace: &'a Workspace,
    plan: &'a Plan,
    cache: &'a Cache,
    guesses: Vec<Guess>,
    /// Outputs that a build would have restored by now, so that what lies there is not to be believed.
    unrestored: Vec<(NodeId, &'a str)>,
}

impl<'a> Seer<'a> {
    fn identity(&self, id: NodeId) -> Digest {
        self.guesses[id.index()].identity
    }

    fn foresee(
        &mut self,
        id: NodeId,
        target: &'a Target,
        doubt: Option<NodeId>,
    ) -> Result<(Forecast, Guess)> {
        let graph = &self.plan.graph;
        let case = Case::open(self.workspace, self.cache, self.plan, (id, target), |id| {
            self.identity(id)
        })?;
        let Verdict { action, reason } = case.verdict()?;
        let last = case.history.record.clone();
        let (prospect, reason, record) = match (action, case.cached()) {
            (Action::Reuse, Some(record)) => match case.outputs.first_mismatch(record)? {
                None => (Prospect::UpToDate, reason, Some(record.clone())),
                Some(output) => {
                    let prospect =
                        if output.is_source { Prospect::Runs } else { Prospect::Restores };
                    let how = if output.is_source {
                        "changed"
                    } else {
                        "is missing or differs from the cached one"
                    };
                    (
                        prospect,
                        format!("output {} {how}", output.claim.place()),
                        Some(record.clone()),
                    )
                }
            },
            (Action::Leave, _) if let Ok(snapshots) = case.outputs.as_they_are(last.as_ref()) => (
                Prospect::UpToDate,
                reason,
                Some(Record { key: case.address, finished_at: 0, snapshots }),
            ),
            _ => (Prospect::Runs, reason, last),
        };
        let inputs = self.workspace.inputs_of(target)?;
        let unread = self
            .unrestored
            .iter()
            .find(|(_, path)| inputs.touches(path))
            .filter(|_| action != Action::Leave);
        let untrusted = self.workspace.plugins.take_untrusted_caller();
        let (prospect, reason) = match (prospect, unread, doubt) {
            _ if let Some(plugin) = untrusted => {
                (Prospect::MayRun, format!("only the plugin `{plugin}` can tell, with `--trust`"))
            }
            (_, Some((owner, path)), _) => (
                Prospect::MayRun,
                format!("its input {path} must first be restored by {}", graph.label(*owner)),
            ),
            (Prospect::Runs, ..) if case.is_settled_by_checks() => {
                (Prospect::MayRun, "if one of its checks fails".into())
            }
            (Prospect::Runs, ..) => (prospect, reason),
            (_, _, Some(cause)) if action != Action::Leave => {
                (Prospect::MayRun, format!("if the outputs of {} change", graph.label(cause)))
            }
            _ if !target.checks.is_empty() => {
                (Prospect::MayRun, "if one of its checks fails".into())
            }
            _ => (prospect, reason),
        };
        if prospect == Prospect::Restores {
            self.unrestored.extend(target.generated_paths().map(|path| (id, path)));
        }
        let doubt = match prospect {
            Prospect::Runs | Prospect::MayRun if !target.outputs.is_empty() => Some(id),
            _ => doubt.filter(|_| target.outputs.is_empty()),
        };
        let record =
            record.unwrap_or(Record { key: case.address, finished_at: 0, snapshots: Vec::new() });
        let forecast = Forecast {
            id,
            prospect,
            reason,
            changes: case.changes().unwrap_or_default(),
            note: case.relocation_note(),
        };
        Ok((forecast, Guess { identity: case.identity(&record), doubt }))
    }
}
