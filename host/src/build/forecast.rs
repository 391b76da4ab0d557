//! What a build would do, and why, found without running a command or changing a file.
//!
//! It asks the same questions as a build. Where a dependency would run, nobody can know whether its
//! outputs will change, so they are taken to stay the same and the answer is marked as uncertain.

use super::cache::Cache;
use super::decide::TargetState;
use super::last_build::was_untouched;
use super::observed::Observations;
use super::plan::Plan;
use crate::base::{Digest, Error, Result};
use crate::graph::{NodeId, Output, Target};
use crate::plugin::{Action, Verdict};
use crate::store::Record;
use crate::workspace::Workspace;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Prediction {
    Runs,
    /// It depends on something that only a build can find out.
    MayRun,
    Restores,
    UpToDate,
}

pub struct Forecast {
    pub id: NodeId,
    pub prediction: Prediction,
    pub reason: String,
    /// Everything that differs from its last success here.
    pub changes: Vec<String>,
    pub note: Option<String>,
    /// The cached result for its key as it is now, if there is one.
    pub(super) cached: Option<Record>,
}

/// What dependents can be told about a node.
#[derive(Clone, Copy)]
struct PredictedIdentity {
    identity: Digest,
    /// A target whose run could make that identity wrong.
    uncertain_until: Option<NodeId>,
}

/// One for each target of the plan, dependencies first.
pub fn forecast(workspace: &Workspace, plan: &Plan) -> Result<Vec<Forecast>> {
    let graph = &plan.graph;
    let unknown = PredictedIdentity { identity: Digest::ZERO, uncertain_until: None };
    let cache = Cache::open_for_reading(workspace)?;
    let observations = Observations::new(workspace, graph)?;
    let mut forecaster = Forecaster {
        workspace,
        plan,
        cache: &cache,
        observations: &observations,
        identities: vec![unknown; graph.len()],
        unrestored: Vec::new(),
    };
    let mut forecasts = Vec::new();
    for id in graph.ids() {
        let uncertain_until = graph
            .keyed_dependencies(id)
            .find_map(|dependency| forecaster.identities[dependency.index()].uncertain_until);
        forecaster.identities[id.index()] = match graph.node(id).target() {
            Some(target) => {
                let (forecast, predicted) =
                    forecaster.forecast_target(id, target, uncertain_until)?;
                forecasts
                    .extend((target.is_reported() || plan.roots.contains(&id)).then_some(forecast));
                predicted
            }
            None => {
                let key = workspace.keys.of_definition(graph, id, |id| forecaster.identity(id))?;
                PredictedIdentity { identity: key.digest(), uncertain_until }
            }
        };
    }
    Ok(forecasts)
}

struct Forecaster<'a> {
    workspace: &'a Workspace,
    plan: &'a Plan,
    cache: &'a Cache,
    observations: &'a Observations<'a>,
    identities: Vec<PredictedIdentity>,
    /// Outputs that a build would have restored by now, so that what lies there is not to be believed.
    unrestored: Vec<(NodeId, String)>,
}

impl<'a> Forecaster<'a> {
    fn identity(&self, id: NodeId) -> Digest {
        self.identities[id.index()].identity
    }

    fn forecast_target(
        &mut self,
        id: NodeId,
        target: &'a Target,
        uncertain_until: Option<NodeId>,
    ) -> Result<(Forecast, PredictedIdentity)> {
        let (graph, memo) = (&self.plan.graph, self.workspace.files.memo());
        let state = TargetState::new(self.workspace, self.cache, self.plan, (id, target), |id| {
            self.identity(id)
        })?;
        let state = state.with_observations::<Error>(self.observations, &|_| Ok(()))?;
        let Verdict { action, reason } = state.decide()?;
        let last = state.history.record.clone();
        let record_of =
            |snapshots| Record { key: state.address(), finished_at: 0, snapshots, log: None };
        let (prediction, reason, record) = match (action, state.cached()) {
            (Action::Reuse, Some(record)) => {
                let about = |output: &Output, how| format!("output {} {how}", output.name());
                let (prediction, reason) = match state.outputs.first_mismatch(record)? {
                    None => (Prediction::UpToDate, reason),
                    Some(output) if output.is_source || !state.key.is_stored => {
                        (Prediction::Runs, about(output, "changed"))
                    }
                    Some(output) if was_untouched(memo, &state.node.label, record) => {
                        (Prediction::Runs, about(output, "was not written by its last run"))
                    }
                    Some(output) => (
                        Prediction::Restores,
                        about(output, "is missing or differs from the cached one"),
                    ),
                };
                (prediction, reason, Some(record.clone()))
            }
            (Action::Leave, _) if let Ok(snapshots) = state.outputs.as_they_are(last.as_ref()) => {
                (Prediction::UpToDate, reason, Some(record_of(snapshots)))
            }
            (Action::Reuse, None) => {
                (Prediction::Runs, "its result is not in the cache".into(), last)
            }
            (Action::Leave, _) => (Prediction::Runs, "an output is missing".into(), last),
            (Action::Run, _) => (Prediction::Runs, reason, last),
        };
        let inputs = self.workspace.inputs.of(target)?;
        let unrestored = self.unrestored.iter().find(|(_, path)| inputs.touches(path));
        let unrestored = unrestored.filter(|_| action != Action::Leave);
        let untrusted = self.workspace.plugins.take_untrusted_caller();
        let (prediction, reason) = match (prediction, unrestored, uncertain_until) {
            _ if let Some(plugin) = untrusted => {
                (Prediction::MayRun, format!("only the plugin `{plugin}` can tell, with `--trust`"))
            }
            (_, Some((owner, path)), _) => (
                Prediction::MayRun,
                format!("its input {path} must first be restored by {}", graph.label(*owner)),
            ),
            (Prediction::Runs, ..) if state.is_decided_by_checks() => {
                (Prediction::MayRun, "if one of its checks fails".into())
            }
            (Prediction::Runs, ..) => (prediction, reason),
            (_, _, Some(cause)) if action != Action::Leave => {
                (Prediction::MayRun, format!("if the outputs of {} change", graph.label(cause)))
            }
            _ if !target.checks.is_empty() => {
                (Prediction::MayRun, "if one of its checks fails".into())
            }
            _ => (prediction, reason),
        };
        if prediction == Prediction::Restores {
            for output in target.generated().filter(|output| output.claim.path().is_some()) {
                // A pattern's place may be full of sources, so the pattern stands for its files.
                self.unrestored.push((id, output.name()));
            }
        }
        let is_certain = uncertain_until.is_none() && state.why_uncached().is_none();
        let cached = (is_certain && self.plan.roots.contains(&id))
            .then(|| state.cached().cloned())
            .flatten();
        let uncertain_until = match prediction {
            Prediction::Runs | Prediction::MayRun if !target.outputs.is_empty() => Some(id),
            _ => {
                uncertain_until.filter(|_| target.outputs.is_empty() || target.has_tag("no-cutoff"))
            }
        };
        let record = record.unwrap_or(record_of(Vec::new()));
        let (changes, note) = (state.changes().unwrap_or_default(), state.relocation_note());
        let forecast = Forecast { id, prediction, reason, changes, note, cached };
        Ok((forecast, PredictedIdentity { identity: state.identity(&record), uncertain_until }))
    }
}
