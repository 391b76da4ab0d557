//! Adds what a command really used to its key.
//!
//! That is known only after a run, so a look-up has two steps. The declared key finds a few
//! [`path_sets`]. What is at one set's paths now, hashed with the declared key, finds the result.

mod byproducts;
mod facts;
mod inside;
mod interpret;
mod last;
mod outside;
mod path_sets;
pub mod undeclared;

use std::cell::RefCell;
use std::sync::OnceLock;

use self::facts::{Access, Fact, Observation, State};
use self::inside::Inside;
use self::last::LastObservation;
use self::outside::Outside;
use self::path_sets::PathSet;
use super::cache::Cache;
use super::command::can_run_remotely;
use crate::base::{Digest, Error, Result, path};
use crate::config::Observe;
use crate::exec::observe::{self, PathUse};
use crate::graph::{Graph, Label, NodeId, Target};
use crate::store::{Memo, MemoQuery, StatRecorder, Table};
use crate::workspace::packages::PathIndex;
use crate::workspace::{TargetKey, Workspace};

/// What the observed targets of one build share.
pub struct Observations<'a> {
    workspace: &'a Workspace,
    graph: &'a Graph,
    /// Under `"tools"`.
    outside: Option<Outside<'a>>,
    /// Made on first use, since it takes the whole workspace.
    index: OnceLock<PathIndex>,
}

/// One target that is observed.
pub struct Observed<'a> {
    shared: &'a Observations<'a>,
    id: NodeId,
    target: &'a Target,
    /// What decides which paths count, other than the declared key.
    rules: Digest,
    /// What its path sets are filed under.
    key: Digest,
    /// The digests of the facts that hold now, once a result or a run has shown which matter.
    digests: RefCell<Option<[Digest; 2]>>,
    /// Those facts, if they are not the last that this checkout has remembered.
    new: RefCell<Option<Observation>>,
}

/// Is given some paths, worked out on demand, before they are looked at.
pub type Prepare<'p, E> = &'p dyn Fn(&dyn Fn() -> Vec<String>) -> Result<(), E>;

/// A fact of a target's last observation that no longer holds.
pub struct Change {
    pub path: String,
    pub description: String,
    /// Of what is there now.
    pub digest: Digest,
}

impl<'a> Observations<'a> {
    pub fn new(workspace: &'a Workspace, graph: &'a Graph) -> Result<Self> {
        workspace.config.ignored_places()?;
        let outside = (workspace.config.observe == Observe::Tools).then(|| Outside::new(workspace));
        Ok(Self { workspace, graph, outside: outside.transpose()?, index: OnceLock::new() })
    }

    fn applies_to(&self, id: NodeId, target: &Target) -> bool {
        let config = &self.workspace.config;
        config.observes(self.graph.node(id), target)
            && !(config.execution.url().is_some() && can_run_remotely(self.graph, id, target))
    }

    /// `None` if the target goes by its declarations alone.
    pub fn of(
        &'a self,
        (id, target): (NodeId, &'a Target),
        key: &TargetKey,
    ) -> Option<Observed<'a>> {
        if !key.policy_stores_results || !self.applies_to(id, target) {
            return None;
        }
        let exclusions =
            Vec::from_iter(target.exclude_inputs.iter().map(|it| (&it.base, &it.pattern)));
        let rules = Digest::of_value(&(
            "observed/1",
            exclusions,
            self.outside.as_ref().map(|it| it.digest),
        ));
        let (key, (digests, new)) = (Digest::of_value(&(rules, key.address)), Default::default());
        Some(Observed { shared: self, id, target, rules, key, digests, new })
    }

    /// To be called when any command has ended.
    pub fn after_command(&self) {
        self.outside.iter().for_each(Outside::forget);
    }

    fn inside(&self, id: NodeId, target: &'a Target) -> Result<Inside<'a>> {
        Inside::new(self.workspace, self.graph, (id, target))
    }

    fn memo(&self) -> &Memo {
        self.workspace.files.memo()
    }

    fn last(&self, id: NodeId, target: &Target) -> Option<Observation> {
        self.applies_to(id, target)
            .then(|| last::observation(self.memo(), self.graph.label(id)))
            .flatten()
    }

    pub fn changes(&self, id: NodeId, target: &'a Target) -> Vec<Change> {
        let (Some(last), Ok(inside)) = (self.last(id, target), self.inside(id, target)) else {
            return Vec::new();
        };
        let recorder = StatRecorder::disabled(&self.workspace.files);
        let within =
            last.inside.iter().map(|fact| (fact, inside.state(&recorder, &fact.path, fact.access)));
        let beyond = self.outside.iter().flat_map(|it| {
            last.outside.iter().map(|fact| (fact, it.state(&fact.path, fact.access)))
        });
        let change = |(fact, now): (&Fact, State)| Change {
            path: if fact.path.is_empty() { ".".into() } else { fact.path.clone() },
            description: fact.change_to(&now),
            digest: Digest::of_value(&now),
        };
        within.chain(beyond).filter(|(fact, now)| fact.state != *now).map(change).collect()
    }

    /// Each path of a target's last observation, with whether its entries matter. One outside is absolute.
    pub fn paths(&self, id: NodeId, target: &Target) -> Vec<(String, bool)> {
        let last = self.last(id, target).unwrap_or_default();
        let within = last.inside.into_iter().map(|fact| (fact.path, fact.access == Access::List));
        let read = last.outside.iter().filter(|fact| fact.access == Access::Read);
        within
            .chain(
                read.filter_map(|fact| Some((self.outside.as_ref()?.absolute(&fact.path), false))),
            )
            .collect()
    }
}

/// The paths in the workspace that a target's last observation has.
pub fn last_paths(memo: &Memo, label: &Label) -> Vec<String> {
    let facts = LastObservation::of(memo, label).and_then(|last| last.inside(memo, label));
    facts.into_iter().flatten().map(|fact| fact.path).collect()
}

/// Warns, once, if this machine cannot observe.
pub fn is_available() -> bool {
    let Some(why) = observe::why_unavailable() else { return true };
    Error::failed(format!(
        "commands cannot be observed here, so keys have only what targets declare ({why})"
    ))
    .hint("`TENON_OBSERVE=off` says that you know")
    .warn();
    false
}

impl Observed<'_> {
    fn label(&self) -> &Label {
        self.shared.graph.label(self.id)
    }

    /// A digest of the declared key, with what has been observed added.
    pub fn extend(&self, declared: Digest) -> Digest {
        Digest::of_value(&(declared, self.rules, *self.digests.borrow()))
    }

    /// Finds the facts that hold now and have a result. `has_result` asks after the key as it then is.
    pub fn look_up<E: From<Error>>(
        &self,
        cache: &Cache,
        prepare: Prepare<E>,
        has_result: impl Fn() -> bool,
    ) -> Result<bool, E> {
        let last = LastObservation::of(self.shared.memo(), self.label())
            .filter(|last| last.key == self.key);
        let facts =
            || last.iter().flat_map(|last| last.inside(self.shared.memo(), self.label())).flatten();
        prepare(&|| facts().map(|fact| fact.path).collect())?;
        let last = last.filter(|last| self.holds(last)).map(|last| last.digests);
        let has_result = |digests| {
            self.digests.replace(digests);
            digests.is_some() && has_result()
        };
        if has_result(last) {
            return Ok(true);
        }
        let inside = self.shared.inside(self.id, self.target)?;
        for set in path_sets::all(cache, self.key).filter(|set| self.allows(set)) {
            prepare(&|| set.inside.iter().map(|(path, _)| path.clone()).collect())?;
            let observation = self.evaluate(&inside, &set);
            if has_result(Some(observation.digests())) {
                path_sets::add_locally(cache, self.key, &set);
                self.new.replace(Some(observation));
                return Ok(true);
            }
        }
        self.digests.replace(last);
        Ok(false)
    }

    /// Whether all is as it was when the command last ended here, with this same declared key.
    pub fn is_as_last_time(&self) -> bool {
        self.digests.borrow().is_some() && self.new.borrow().is_none()
    }

    fn holds(&self, last: &LastObservation) -> bool {
        let (Observations { workspace, outside, .. }, memo) = (self.shared, self.shared.memo());
        let outside_holds = |outside: &Outside| {
            let holds = |fact: &Fact| outside.state(&fact.path, fact.access) == fact.state;
            outside.list_holds(last.digests[1], || {
                last.outside(memo).is_some_and(|facts| facts.iter().all(holds))
            })
        };
        let query =
            MemoQuery::new(Table::FactsHold, self.label().as_str(), &(last.key, last.digests[0]));
        let ignore_rules = || workspace.inputs.ignored.fingerprint();
        let is_remembered = || {
            let answer = query.get::<Option<Digest>>(&workspace.files);
            answer.is_some_and(|(rules, _)| rules.is_none_or(|rules| rules == ignore_rules()))
        };
        let inside_holds = || {
            let (inside, recorder) = (
                self.shared.inside(self.id, self.target).ok()?,
                StatRecorder::new(&workspace.files),
            );
            let holds =
                |fact: &Fact| inside.state(&recorder, &fact.path, fact.access) == fact.state;
            last.inside(memo, self.label()).filter(|facts| facts.iter().all(holds))?;
            let rules = inside.has_used_ignore_rules.get().then(ignore_rules);
            recorder.into_log().inspect(|stat_log| query.put(&workspace.files, &rules, stat_log));
            Some(())
        };
        outside.as_ref().is_none_or(outside_holds) && (is_remembered() || inside_holds().is_some())
    }

    /// A set from a remote may name only what an input could.
    fn allows(&self, set: &PathSet) -> bool {
        let is_inside = |(path, access): &(String, Access)| {
            *access != Access::Search
                && (path.is_empty() || path::is_clean(path))
                && !path.split('/').any(path::is_version_control)
        };
        let is_outside = |(path, access): &(String, Access)| {
            self.shared.outside.as_ref().is_some_and(|it| it.allows(path, *access))
        };
        set.inside.iter().all(is_inside) && set.outside.iter().all(is_outside)
    }

    fn evaluate(&self, inside: &Inside, set: &PathSet) -> Observation {
        let recorder = StatRecorder::disabled(&self.shared.workspace.files);
        let facts = |paths: &[(String, Access)], state: &dyn Fn(&str, Access) -> State| {
            paths
                .iter()
                .map(|(path, access)| Fact {
                    path: path.clone(),
                    access: *access,
                    state: state(path, *access),
                })
                .collect()
        };
        let outside = self
            .shared
            .outside
            .as_ref()
            .map(|it| facts(&set.outside, &|path, access| it.state(path, access)));
        Observation {
            inside: facts(&set.inside, &|path, access| inside.state(&recorder, path, access)),
            outside: outside.unwrap_or_default(),
        }
    }

    /// Takes in what a run has used.
    pub fn note_run(&self, uses: Vec<PathUse>) -> Result<()> {
        let (shared, inside) = (self.shared, self.shared.inside(self.id, self.target)?);
        shared.after_command();
        let interpretation = interpret::interpret(uses, &inside, shared.outside.as_ref());
        if !interpretation.opened.is_empty() {
            let index = shared.index.get_or_init(|| PathIndex::new(&shared.workspace.packages));
            undeclared::warn_of_missing_dependencies(
                &inside,
                index,
                &interpretation.opened,
                shared.graph.node(self.id),
            );
        }
        last::save(shared.memo(), self.label(), self.key, &interpretation.observation);
        self.digests.replace(Some(interpretation.observation.digests()));
        self.new.replace(Some(interpretation.observation));
        Ok(())
    }

    /// Whether the facts describe the run that has just ended. If not, it warns.
    pub fn was_steady(&self) -> bool {
        let new = self.new.borrow();
        let Some(fact) =
            new.iter().flat_map(Observation::facts).find(|it| it.state == State::Unsteady)
        else {
            return true;
        };
        let (what, hint) = match fact.access {
            _ if fact.path.starts_with('/') || fact.path.starts_with("~/") => (
                fact.path.clone(),
                "if it does not bear on the result, list it under `observe_ignore`",
            ),
            Access::List => (
                format!("the list of files in //{}", fact.path),
                "if another command writes there, list what it makes \
                 under its `outputs`, or under this one's `exclude_inputs`",
            ),
            _ => (
                format!("the input {}", fact.path),
                "if the command writes it, list it under `outputs` or `exclude_inputs`",
            ),
        };
        Error::failed(format!(
            "{what} changed while {} ran, so its result is not cached",
            self.label()
        ))
        .hint(hint)
        .warn();
        false
    }

    /// Lets other builds find the result that has just been stored.
    pub fn publish(&self, cache: &Cache) {
        self.new.borrow().iter().for_each(|new| path_sets::add(cache, self.key, &PathSet::of(new)));
    }

    /// Remembers the facts that a look-up has found.
    pub fn remember(&self) {
        self.new.take().inspect(|new| last::save(self.shared.memo(), self.label(), self.key, new));
    }

    pub fn changes(&self) -> Vec<Change> {
        self.shared.changes(self.id, self.target)
    }
}
