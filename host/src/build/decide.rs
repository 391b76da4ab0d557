//! The first two steps of a target's life, which change nothing: its key, and the verdict on it.
//! A build acts on them, and a forecast only reports them.

use std::borrow::Cow;
use std::cell::OnceCell;

use super::cache::Cache;
use super::last_build::{self, LastBuild};
use super::outputs::Outputs;
use super::plan::{Plan, runs_once};
use crate::base::{Digest, Error, Result, notice, path};
use crate::graph::{Node, NodeId, Rule, Target};
use crate::plugin::{Action, PolicyHost, Verdict};
use crate::store::Record;
use crate::workspace::Workspace;
use crate::workspace::inputs::InputState;
use crate::workspace::key::{Key, KeySummary, Part};

/// The policies that apply when a target names none.
pub const DEFAULT_POLICY: &str = "onChanged";
const BARE_POLICY: &str = "always";

/// A target, as it stands once its dependencies have finished.
pub struct TargetState<'a, 'w> {
    workspace: &'w Workspace,
    cache: &'a Cache,
    pub node: &'a Node,
    pub target: &'a Target,
    pub outputs: Outputs<'a>,
    pub history: LastBuild,
    pub sources: InputState<'w>,
    /// All of the key but the sources' share.
    definition: Key,
    key: Digest,
    /// What a result for this key is filed under.
    pub address: Digest,
    rule: Cow<'a, Rule>,
    /// What the store has for this key, once someone has asked.
    stored: OnceCell<Option<Record>>,
}

impl<'a, 'w: 'a> TargetState<'a, 'w> {
    /// Expands and hashes the inputs, and works out the key.
    pub fn open(
        workspace: &'w Workspace,
        cache: &'a Cache,
        plan: &'a Plan,
        (id, target): (NodeId, &'w Target),
        identity: impl Fn(NodeId) -> Digest,
    ) -> Result<Self> {
        let node = plan.graph.node(id);
        let mut definition = workspace.definition_key(&plan.graph, id, identity)?;
        let sources = InputState::of(workspace, &node.label, target)?;
        for path in sources.absent() {
            let warning =
                Error::input(format!("the input {path} of {} does not exist", node.label));
            notice::warn(warning.at(node.location.clone()));
        }
        // A glob that has only the target's own outputs to skip is not mistyped.
        let matches_own_output = || {
            let inputs = workspace.inputs_of(target).map(|inputs| inputs.with_own_outputs());
            inputs.is_ok_and(|inputs| target.generated_paths().any(|path| inputs.contains(path)))
        };
        if sources.match_nothing() && !matches_own_output() {
            warn_of_unmatched_globs(node, target);
        }
        if let arguments @ [_, ..] = plan.arguments_for(node) {
            definition.add(Part::Field, "arguments", arguments);
        }
        let runs_once = runs_once(workspace, node, target);
        let rule = target.rebuild.as_ref().map(Cow::Borrowed).unwrap_or_else(|| {
            let policy =
                if target.is_bare(node) && !runs_once { BARE_POLICY } else { DEFAULT_POLICY };
            Cow::Owned(Rule { policy: policy.into(), ..Rule::default() })
        });
        for (name, value) in
            workspace.plugins.policy(&rule.policy)?.key_parts(&rule, &node.label)?
        {
            definition.add(Part::Policy, &name, &value);
        }
        let key = Digest::of_value(&(definition.digest(), sources.digest));
        // Unrelated repositories have equal bare targets, so "once" means once in each checkout.
        let scope = (&workspace.config.cache_namespace, runs_once.then(|| workspace.checkout.id()));
        Ok(Self {
            address: Digest::of_value(&(key, scope)),
            outputs: Outputs { workspace, cache, node, target },
            history: LastBuild::of(workspace, &node.label),
            stored: OnceCell::new(),
            workspace,
            cache,
            node,
            target,
            sources,
            definition,
            key,
            rule,
        })
    }

    /// The policy's verdict, unless something forces a run.
    pub fn verdict(&self) -> Result<Verdict> {
        let run = |reason: &str| Ok(Verdict { action: Action::Run, reason: reason.into() });
        if let Some(reason) = self.why_forced() {
            return run(reason);
        }
        let verdict = self.workspace.plugins.policy(&self.rule.policy)?.decide(&self.rule, self)?;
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

    fn why_forced(&self) -> Option<&'static str> {
        self.why_uncached().or(self.history.is_tainted.then_some("it is tainted"))
    }

    /// Why its result may be neither taken from the cache nor put there, if so.
    pub fn why_uncached(&self) -> Option<&'static str> {
        if self.workspace.config.enable_cache == Some(false) {
            return Some("the cache is disabled");
        }
        self.target.has_tag("no-cache").then_some("it is tagged no-cache")
    }

    /// Whether checks are all that it has to go by, so that if they pass it need not run even once.
    pub fn is_decided_by_checks(&self) -> bool {
        let Target { checks, inputs, outputs, fingerprint, rebuild, .. } = self.target;
        let declares_more = !inputs.is_empty()
            || !outputs.is_empty()
            || !fingerprint.is_empty()
            || !self.node.dependencies.is_empty();
        !checks.is_empty()
            && !self.node.is_test()
            && !declares_more
            && rebuild.is_none()
            && self.why_forced().is_none()
            && self.history.record.is_none()
    }

    /// The cached result for this key.
    pub fn cached(&self) -> Option<&Record> {
        let LastBuild { record, is_reusable, has_run, .. } = &self.history;
        // The first release remembered a pass for a test whose checks alone had passed.
        let may_be_unproven = !has_run && !self.target.checks.is_empty() && self.node.is_test();
        let is_own =
            |record: &&Record| record.key == self.address || record.key == self.address_here();
        let own = record.as_ref().filter(|_| *is_reusable && !may_be_unproven).filter(is_own);
        own.or_else(|| self.stored.get_or_init(|| self.look_up()).as_ref())
    }

    fn look_up(&self) -> Option<Record> {
        let (outputs, record) = (self.target.outputs.len(), self.cache.lookup(&self.address)?);
        let record = match record.marked_file(outputs) {
            Some(_) => self.cache.lookup(&self.address_here())?,
            None => record,
        };
        (record.snapshots.len() == outputs).then_some(record)
    }

    /// What a result is filed under if it holds the checkout's path, and so is right nowhere else.
    pub fn address_here(&self) -> Digest {
        Digest::of_value(&(self.address, self.workspace.root().as_os_str().as_encoded_bytes()))
    }

    /// Says why, and what to do, if results for this key are not shared between paths.
    pub fn relocation_note(&self) -> Option<String> {
        let marked =
            self.cache.read(&self.address).and_then(|it| it.marked_file(self.target.outputs.len()));
        let is_here =
            || self.history.record.as_ref().is_some_and(|it| it.key == self.address_here());
        let file = marked.or_else(|| is_here().then(|| "an output".into()))?;
        Some(format!(
            "{file} holds its checkout's absolute path, so the result serves only a checkout at that path; to share it, have the command write relative paths, or tag the target `relocatable` if the path does no harm"
        ))
    }

    pub fn summary(&self) -> Result<KeySummary> {
        Ok(self.definition.summary(&self.sources.key()?))
    }

    /// Everything that differs from the last success here.
    pub fn changes(&self) -> Option<Vec<String>> {
        let earlier = last_build::last_key(self.workspace, &self.node.label)?;
        Some(self.summary().ok()?.changes_since(&earlier))
    }

    /// What dependents see: its outputs' identities, or its key if it has no outputs. Without a command
    /// it is both, since a checked-in script does what its own inputs and dependencies make it do.
    pub fn identity(&self, record: &Record) -> Digest {
        match (&self.target.outputs[..], self.target.command.as_str()) {
            ([], _) => self.key,
            (_, "") => Digest::of_value(&(self.key, self.outputs.identity(record))),
            _ => self.outputs.identity(record),
        }
    }
}

/// Its key would never change, so a mistyped glob would leave it cached for ever.
fn warn_of_unmatched_globs(node: &Node, target: &Target) {
    let globs = target.inputs.iter().filter(|input| input.may_be_glob());
    let globs: Vec<_> =
        globs.map(|glob| path::relative(node.label.package(), &glob.literal())).collect();
    let written = globs.join("`, `");
    let hint = match () {
        () if globs.is_empty() => return,
        () if written.contains(['“', '”', '‘', '’']) => {
            "those are curly quotes; write plain ones"
        }
        () if written.contains('$') => "inputs do not expand variables",
        () if written.contains('\\') => {
            "a backslash escapes the next character; write `/` between directories"
        }
        () => "inputs start in the package's directory, and `*` does not cross a `/`",
    };
    let message = format!("no file matches `{written}`, so no edit makes {} run again", node.label);
    notice::warn(Error::input(message).at(node.location.clone()).hint(hint));
}

impl PolicyHost for TargetState<'_, '_> {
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
            (Some([]), _) => "its result is not in the cache".into(),
            (None, _) => "it has not been built here before".into(),
        }
    }

    fn last_succeeded(&self) -> Option<bool> {
        self.history.succeeded
    }

    fn has_outputs(&self) -> bool {
        !self.target.outputs.is_empty()
    }

    fn outputs_present(&self) -> bool {
        self.outputs.as_they_are(self.history.record.as_ref()).is_ok()
    }
}
