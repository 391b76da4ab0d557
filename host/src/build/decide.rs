//! Whether a target must run. Deciding changes nothing: a build acts on it, and a forecast reports it.

use std::cell::{Cell, OnceCell};

use super::cache::Cache;
use super::last_build::LastBuild;
use super::observed::{self, Observations, Observed, Prepare};
use super::outputs::Outputs;
use super::plan::Plan;
use super::{last_build, missing_inputs};
use crate::base::{Digest, Error, Result, units};
use crate::exec::observe::Report;
use crate::graph::{Node, NodeId, Output, Target};
use crate::plugin::{Action, PolicyHost, Verdict};
use crate::store::{Record, Snapshot};
use crate::workspace::{TargetKey, Workspace};

/// A target, as it stands once its dependencies have finished.
pub struct TargetState<'a> {
    workspace: &'a Workspace,
    cache: &'a Cache,
    pub id: NodeId,
    pub node: &'a Node,
    pub target: &'a Target,
    pub key: TargetKey<'a>,
    pub outputs: Outputs<'a>,
    pub history: LastBuild,
    /// Whether it ran earlier in this command: to build a plugin, or in another round of a watch.
    pub has_just_run: bool,
    /// Why this command makes it run, if it does.
    forced_by_plan: Option<&'static str>,
    observed: Option<Observed<'a>>,
    /// It was to be observed, and cannot be.
    is_unobservable: Cell<bool>,
    /// What the cache has for this key, once someone has asked.
    stored: OnceCell<Option<Record>>,
}

impl<'a> TargetState<'a> {
    /// `identity` gives what stands for each dependency in the key.
    pub fn new(
        workspace: &'a Workspace,
        cache: &'a Cache,
        plan: &'a Plan,
        (id, target): (NodeId, &'a Target),
        identity: impl Fn(NodeId) -> Digest,
    ) -> Result<Self> {
        let node = plan.graph.node(id);
        let arguments = plan.arguments_for(id);
        let key = workspace.keys.of_target(&plan.graph, (id, target), arguments, identity)?;
        missing_inputs::warn(&workspace.inputs, node, target, &key.inputs);
        let outputs = Outputs::of(workspace, node, target);
        let history = LastBuild::of(workspace.files.memo(), &node.label);
        let (has_just_run, stored) = (plan.already_run.contains_key(&node.label), OnceCell::new());
        let forced_by_plan = match plan.forced.contains(&id) && !target.command.is_empty() {
            true => Some("it is forced"),
            false => plan.programs.in_build.contains(&id).then_some("it was asked to run"),
        };
        Ok(Self {
            workspace,
            cache,
            id,
            node,
            target,
            key,
            outputs,
            history,
            has_just_run,
            forced_by_plan,
            observed: None,
            is_unobservable: Cell::new(false),
            stored,
        })
    }

    /// Adds to the key what its command was seen to use, if it is observed.
    pub fn with_observations<E: From<Error>>(
        mut self,
        observations: &'a Observations<'a>,
        prepare: Prepare<E>,
    ) -> Result<Self, E> {
        self.observed = observations.of((self.id, self.target), &self.key);
        let has_result =
            || self.own_result().is_some() || self.key.is_stored && self.look_up().is_some();
        if let Some(observed) = &self.observed
            && !observed.look_up(self.cache, prepare, has_result)?
        {
            self.is_unobservable.set(!observed::is_available());
        }
        Ok(self)
    }

    pub fn observed(&self) -> Option<&Observed<'a>> {
        self.observed.as_ref().filter(|_| !self.is_unobservable.get())
    }

    /// Takes in an observed run, and says whether that counts. If not, it must run again unobserved.
    pub fn note_run(&self, report: Report) -> Result<bool> {
        match report {
            Ok(uses) => {
                self.observed().map_or(Ok(()), |observed| observed.note_run(uses)).map(|()| true)
            }
            Err(why) => {
                Error::failed(format!(
                    "the command of {} {why}, so it runs again unobserved",
                    self.node.label
                ))
                .at(self.node.location.clone())
                .hint("tag it `no-observe` to have it run once, and be cached by its declarations")
                .warn();
                self.is_unobservable.set(true);
                Ok(false)
            }
        }
    }

    /// What a result for this key is filed under.
    pub fn address(&self) -> Digest {
        self.observed().map_or(self.key.address, |observed| observed.extend(self.key.address))
    }

    pub fn new_record(&self, snapshots: Vec<Snapshot>) -> Record {
        let finished_at = units::since_epoch().as_millis() as u64;
        Record { key: self.address(), finished_at, snapshots, log: None }
    }

    pub fn address_for_this_path(&self) -> Digest {
        self.key.for_this_path(self.address())
    }

    /// No command runs twice for one key within one command of Tenon's, whatever its policy.
    pub fn decide(&self) -> Result<Verdict> {
        let LastBuild { succeeded, is_tainted, is_reusable, record, .. } = &self.history;
        let verdict = self.ask_policy()?;
        let is_done = verdict.action == Action::Run
            && self.has_just_run
            && (*succeeded, *is_tainted) == (Some(true), false)
            && (*is_reusable || self.why_uncached().is_some())
            && record.as_ref().is_some_and(|it| self.is_own(it));
        Ok(if is_done {
            Verdict { action: Action::Leave, reason: "it has just run".into() }
        } else {
            verdict
        })
    }

    /// What the policy says, unless something forces a run.
    fn ask_policy(&self) -> Result<Verdict> {
        let run = |reason: &str| Ok(Verdict { action: Action::Run, reason: reason.into() });
        if let Some(reason) = self.why_forced() {
            return run(reason);
        }
        let (Workspace { plugins, keys, files, .. }, rule) = (self.workspace, &self.key.rule);
        let policy = plugins.policy(&rule.policy)?;
        let verdict = policy.decide(rule, self, &keys.policy_view(), files.memo())?;
        // Its outputs may be there, yet that is no proof that it passes.
        let has_passed = || {
            self.history.has_run && self.history.succeeded == Some(true) || self.cached().is_some()
        };
        match verdict.action {
            Action::Leave if self.node.is_test() && !has_passed() => {
                run("it has not passed here before")
            }
            _ => Ok(verdict),
        }
    }

    pub fn why_forced(&self) -> Option<&'static str> {
        self.why_uncached()
            .or(self.forced_by_plan)
            .or(self.history.is_tainted.then_some("it is tainted"))
    }

    /// Why its result may be neither taken from the cache nor put there, if so.
    pub fn why_uncached(&self) -> Option<&'static str> {
        if self.workspace.config.enable_cache == Some(false) {
            return Some("the cache is disabled");
        }
        match self.target {
            Target { is_persistent: true, .. } => Some("it is persistent"),
            Target { is_interactive: true, command, .. } if !command.is_empty() => {
                Some("it is interactive")
            }
            target => target.has_tag("no-cache").then_some("it is tagged no-cache"),
        }
    }

    /// Whether checks are all that it has to go by, so that if they pass it need not run even once.
    pub fn is_decided_by_checks(&self) -> bool {
        let Target { checks, inputs, outputs, fingerprint, rebuild, .. } = self.target;
        let declares_more = !inputs.is_empty()
            || !outputs.is_empty()
            || !fingerprint.is_empty()
            || !self.node.dependencies.is_empty();
        !checks.is_empty()
            && !self.target.command.is_empty()
            && !self.node.is_test()
            && !declares_more
            && rebuild.is_none()
            && self.why_forced().is_none()
            && self.history.record.is_none()
    }

    /// The result of the last build here, if it is for this key.
    fn own_result(&self) -> Option<&Record> {
        let LastBuild { record, is_reusable, has_run, .. } = &self.history;
        // The first release remembered a pass for a test whose checks alone had passed.
        let may_be_unproven = !has_run && !self.target.checks.is_empty() && self.node.is_test();
        record.as_ref().filter(|it| *is_reusable && !may_be_unproven && self.is_own(it))
    }

    /// The cached result for this key.
    pub fn cached(&self) -> Option<&Record> {
        let own = self.own_result();
        if !self.key.is_stored {
            return own.filter(|_| self.key_is_last_success());
        }
        own.or_else(|| self.stored.get_or_init(|| self.look_up()).as_ref())
    }

    fn is_own(&self, record: &Record) -> bool {
        record.key == self.address() || record.key == self.address_for_this_path()
    }

    fn look_up(&self) -> Option<Record> {
        let (outputs, record) = (self.target.outputs.len(), self.cache.lookup(&self.address())?);
        let record = match record.marked_file(outputs) {
            Some(_) => self.cache.lookup(&self.address_for_this_path())?,
            None => record,
        };
        (record.snapshots.len() == outputs).then_some(record)
    }

    /// Whether its outputs may have come with a copied or moved checkout, and hold the old path.
    pub fn may_hold_other_path(&self) -> bool {
        self.history.record.is_none() && self.marked_file().is_some()
    }

    fn marked_file(&self) -> Option<String> {
        self.cache.local.read(&self.address())?.marked_file(self.target.outputs.len())
    }

    /// Says why, and what to do, if results for this key are not shared between paths.
    pub fn relocation_note(&self) -> Option<String> {
        let is_here = || {
            self.history.record.as_ref().is_some_and(|it| it.key == self.address_for_this_path())
        };
        let file = self.marked_file().or_else(|| is_here().then(|| "an output".into()))?;
        Some(format!(
            "{file} holds its checkout's absolute path, so the result serves only \
             a checkout at that path; to share it, have the command write relative paths, \
             or tag the target `relocatable` if the path does no harm"
        ))
    }

    /// Everything that differs from the last success here.
    pub fn changes(&self) -> Option<Vec<String>> {
        let earlier = last_build::last_key(self.workspace.files.memo(), &self.node.label)?;
        let mut changes = self.key.summary().ok()?.changes_since(&earlier);
        // What is new among the inputs may only just have been declared.
        for change in self.observed().into_iter().flat_map(Observed::changes) {
            let is_named = |other: &String| other.starts_with(&format!("input {} ", change.path));
            changes.extend((!changes.iter().any(is_named)).then_some(change.description));
        }
        Some(changes)
    }

    /// What dependents see: its outputs' identities, or its key if it has no outputs. Without a command
    /// it is both, since a checked-in script does what its own inputs and dependencies make it do.
    pub fn identity(&self, record: &Record) -> Digest {
        let Target { outputs, command, .. } = self.target;
        let key =
            || self.observed().map_or(self.key.digest, |observed| observed.extend(self.key.digest));
        // A read-only output does not say what it holds.
        let shows_key = command.is_empty()
            || self.target.has_tag("no-cutoff")
            || outputs.iter().any(Output::is_read_only);
        match outputs[..] {
            [] => key(),
            _ if shows_key => Digest::of_value(&(key(), self.outputs.identity(record))),
            _ => self.outputs.identity(record),
        }
    }
}

impl PolicyHost for TargetState<'_> {
    fn label(&self) -> &str {
        self.node.label.as_str()
    }

    fn cached_at(&self) -> Option<u64> {
        self.cached().map(|record| record.finished_at)
    }

    fn change(&self) -> String {
        match (self.changes().as_deref(), self.history.succeeded) {
            (Some([only]), _) => only.clone(),
            (Some([first, rest @ ..]), _) => format!("{first}, and {} more", rest.len()),
            (_, Some(false)) => "its last run failed".into(),
            (Some([]) | None, _) if self.relocation_note().is_some() => {
                "its cached result holds another checkout's path".into()
            }
            (Some([]), _) if self.observed().is_some_and(|it| !it.is_as_last_time()) => {
                "it has not been observed like this before".into()
            }
            (Some([]), _) if !self.key.is_stored => "its inputs changed during its last run".into(),
            (Some([]), _) => "its result is not in the cache".into(),
            (None, _) => "it has not been built here before".into(),
        }
    }

    fn last_succeeded(&self) -> Option<bool> {
        self.history.succeeded
    }

    fn key_is_last_success(&self) -> bool {
        let LastBuild { succeeded, record, is_reusable, .. } = &self.history;
        *succeeded == Some(true)
            && *is_reusable
            && record.as_ref().is_some_and(|it| self.is_own(it))
    }

    fn has_outputs(&self) -> bool {
        !self.target.outputs.is_empty()
    }

    fn outputs_present(&self) -> bool {
        self.outputs.as_they_are(self.history.record.as_ref()).is_ok()
    }
}
