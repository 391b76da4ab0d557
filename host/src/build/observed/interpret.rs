//! From the paths that a command has used to the facts that its result rests on.

use super::byproducts;
use super::facts::{Access, Fact, Observation, State};
use super::inside::Inside;
use super::outside::Outside;
use crate::base::{Set, path};
use crate::exec::observe::{PathState, PathUse, Use, Write};
use crate::os;
use crate::store::{FileKind, StatRecorder};

pub struct Interpretation {
    pub observation: Observation,
    /// The files in the workspace that it has opened, and that its key does not have.
    pub opened: Vec<String>,
}

/// Also notes the command's byproducts.
pub fn interpret(
    mut uses: Vec<PathUse>,
    inside: &Inside,
    outside: Option<&Outside>,
) -> Interpretation {
    let root = path::from_os(inside.workspace.root()).into_owned();
    uses.sort_unstable_by(|a, b| a.path.cmp(&b.path));
    for it in uses.iter_mut().filter(|it| it.write != Write::None) {
        // The tracer sees only that a write is tried.
        if PathState::of(&it.path) == it.found && it.found.is_file() {
            (it.write, it.used) = (Write::None, it.used_at_all);
        }
    }
    let (mut within, beyond): (Vec<_>, Vec<_>) =
        uses.into_iter().partition(|it| path::contains(&root, &it.path));
    for it in &mut within {
        it.path = path::below(&root, &it.path).unwrap_or_default().into();
    }
    within.retain(|it| {
        !inside.is_excluded(&it.path, it.found == PathState::Directory || it.listing.is_some())
    });
    let facts = WorkspaceFacts::new(inside, &within);
    let opened = within.iter().filter(|it| it.used >= Use::Read && facts.counts(it));
    let mut observation = Observation {
        inside: within
            .iter()
            .flat_map(|it| [facts.of_path(it), facts.of_listing(it)])
            .flatten()
            .collect(),
        outside: outside.map(|outside| facts_outside(&beyond, outside)).unwrap_or_default(),
    };
    observation.outside.sort_by(|a, b| (&a.path, a.access).cmp(&(&b.path, b.access)));
    observation.outside.dedup();
    Interpretation { opened: opened.map(|it| it.path.clone()).collect(), observation }
}

struct WorkspaceFacts<'a, 'w> {
    inside: &'a Inside<'w>,
    recorder: StatRecorder<'a>,
    /// The paths whose content is the command's doing, in this run or an earlier one.
    own: Set<&'a str>,
}

impl<'a, 'w> WorkspaceFacts<'a, 'w> {
    fn new(inside: &'a Inside<'w>, uses: &'a [PathUse]) -> Self {
        let (memo, mut own) = (inside.workspace.files.memo(), Set::default());
        for it in uses {
            let maker = byproducts::maker(memo, &it.path, || it.found.clone());
            // Anything else that it writes to is a source.
            let is_scratch = || {
                it.found == PathState::Absent
                    || maker.is_some()
                    || inside.is_ignored(&it.path, it.found == PathState::Directory)
            };
            if it.write != Write::None && is_scratch() {
                own.insert(it.path.as_str());
                let now = inside.path_state(&it.path);
                (now != PathState::Absent)
                    .then(|| byproducts::note(memo, &it.path, inside.label, now));
            } else if maker.as_ref() == Some(inside.label) {
                own.insert(it.path.as_str());
            }
        }
        Self { inside, recorder: StatRecorder::disabled(&inside.workspace.files), own }
    }

    /// Whether the result rests on what someone else has put there, unknown to the key.
    fn counts(&self, it: &PathUse) -> bool {
        let least = if it.write == Write::None { Use::Probe } else { Use::Read };
        it.used >= least
            && !self.own.contains(it.path.as_str())
            && !self.inside.is_keyed(&it.path, &it.found)
    }

    fn of_path(&self, it: &PathUse) -> Option<Fact> {
        let (inside, path) = (self.inside, it.path.as_str());
        let now = inside.path_state(path);
        let fact = |access| Fact {
            path: path.into(),
            access,
            state: inside.state(&self.recorder, path, access),
        };
        if now == PathState::Directory && inside.is_for_output(path) {
            return None;
        }
        if self.own.contains(path) {
            // It would use a file that someone else put there. What git ignores is taken for a cache.
            let is_kept =
                it.used != Use::Nothing && now.is_file() && !inside.is_ignored(path, false);
            return is_kept.then(|| fact(Access::Probe));
        }
        if !self.counts(it) {
            return None;
        }
        // A tool that looks at every file near it would otherwise depend on the order of the build.
        let is_unordered_output = || {
            inside
                .producer(path, &inside.targets_above(path))
                .is_some_and(|it| !inside.is_upstream(it))
        };
        let used =
            if it.used == Use::Compare && is_unordered_output() { Use::Probe } else { it.used };
        let fact = fact(access_for(used));
        let is_steady = match (&fact.state, it.digest_before_write) {
            (State::File { content, .. }, Some(before)) => *content == Some(before),
            // Looked at again, now that the content has been read.
            _ => it.found.looks_like(&inside.path_state(path), used),
        };
        Some(checked(fact, is_steady && !it.has_changed))
    }

    fn of_listing(&self, it: &PathUse) -> Option<Fact> {
        let (inside, directory, then) = (self.inside, it.path.as_str(), it.listing.as_ref()?);
        let is_own = self.own.contains(directory);
        let is_gone =
            it.write != Write::None && inside.path_state(directory) != PathState::Directory;
        if is_gone
            || is_own && inside.is_ignored(directory, true)
            || inside.is_keyed_output(directory)
        {
            return None;
        }
        let state = inside.state(&self.recorder, directory, Access::List);
        let counts = |(name, kind): &(&str, FileKind)| {
            !self.own.contains(path::join(directory, name).as_str())
                && !inside.is_hidden(&self.recorder, directory, name, *kind)
        };
        let now = inside.workspace.files.list(directory).unwrap_or_default();
        let is_steady = then
            .iter()
            .map(|(name, kind)| (name.as_str(), *kind))
            .filter(counts)
            .eq(now.iter().filter(counts));
        Some(checked(Fact { path: directory.into(), access: Access::List, state }, is_steady))
    }
}

fn facts_outside(uses: &[PathUse], outside: &Outside) -> Vec<Fact> {
    let written = uses.iter().filter(|it| it.write != Write::None);
    let written_in = Set::from_iter(written.filter_map(|it| path::parent(&it.path)));
    let mut facts = Vec::new();
    for it in
        uses.iter().filter(|it| it.write == Write::None && !outside.is_above_workspace(&it.path))
    {
        let (portable, is_ignored) = (outside.portable(&it.path), outside.is_ignored(&it.path));
        let fact = |path: &str, access| Fact {
            path: path.into(),
            access,
            state: outside.state(path, access),
        };
        if is_ignored && it.used != Use::Run || !outside.allows(&portable, Access::Probe) {
            continue;
        }
        let own = fact(&portable, access_for(it.used));
        let is_steady = !it.has_changed && it.found.looks_like(&PathState::of(&it.path), it.used);
        // A program in a temporary directory may well be gone by now.
        facts.extend((is_steady || !is_ignored).then(|| checked(own, is_steady)));
        if it.listing.is_some() && !written_in.contains(it.path.as_str()) {
            facts.push(fact(&portable, Access::List));
        }
        // `PATH` is not in the key, and another one may lead to another program.
        let name = path::file_name(&it.path);
        let is_searched = || {
            let directory = os::process::find_program(name)
                .and_then(|found| found.parent()?.canonicalize().ok());
            directory.is_some_and(|directory| directory.join(name) == *path::to_os(&it.path))
        };
        if (it.used == Use::Run || matches!(it.found, PathState::Link(_))) && is_searched() {
            facts.push(fact(name, Access::Search));
        }
    }
    facts
}

fn access_for(used: Use) -> Access {
    if used > Use::Probe { Access::Read } else { Access::Probe }
}

fn checked(fact: Fact, is_steady: bool) -> Fact {
    if is_steady { fact } else { Fact { state: State::Unsteady, ..fact } }
}
