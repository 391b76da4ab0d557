//! Under `observe = "tools"`: which paths outside the workspace count, and what is at them.

use std::path::Path;

use parking_lot::RwLock;

use super::facts::{Access, State};
use crate::base::{Digest, Map, Result, path};
use crate::os;
use crate::store::{Files, StatRecorder};
use crate::workspace::Workspace;

pub struct Outside<'a> {
    files: &'a Files,
    root: String,
    home: Option<String>,
    /// Absolute.
    ignored: Vec<String>,
    /// A digest of the ignored places as the configuration names them, which is the same on every
    /// machine.
    pub digest: Digest,
    /// A no-op looks at each path once for all targets.
    states: RwLock<Map<(String, Access), State>>,
    /// Whether each remembered list of facts holds, by its digest.
    lists: RwLock<Map<Digest, bool>>,
}

impl<'a> Outside<'a> {
    pub fn new(workspace: &'a Workspace) -> Result<Self> {
        let real = |place: &Path| {
            path::from_os(&place.canonicalize().unwrap_or(place.into())).into_owned()
        };
        let variable =
            |name| Some(real(std::env::var_os(name).filter(|it| it.len() > 1)?.as_ref()));
        let (places, (states, lists)) = (workspace.config.ignored_places()?, Default::default());
        let mut outside = Self {
            files: &workspace.files,
            root: path::from_os(workspace.root()).into(),
            home: variable("HOME"),
            ignored: Vec::new(),
            digest: Digest::of_value(&places),
            states,
            lists,
        };
        let named = places.iter().map(|place| real(&path::to_os(&outside.absolute(place))));
        let moved =
            ["TMPDIR", "XDG_CACHE_HOME", "XDG_RUNTIME_DIR"].into_iter().filter_map(variable);
        outside.ignored = named.chain(moved).chain([real(workspace.store.path())]).collect();
        Ok(outside)
    }

    /// Where the workspace lies in such a place, its neighbours are not temporary files.
    pub fn is_ignored(&self, absolute: &str) -> bool {
        let top =
            |place, path| path::below(place, path).and_then(|rest: &str| rest.split('/').next());
        self.ignored
            .iter()
            .any(|place| top(place, absolute).is_some_and(|it| Some(it) != top(place, &self.root)))
    }

    /// Such a directory exists wherever the workspace is, and holds whatever is beside it.
    pub fn is_above_workspace(&self, absolute: &str) -> bool {
        absolute == "/" || path::contains(absolute, &self.root)
    }

    /// Spelt so that it means the same to another user.
    pub fn portable(&self, absolute: &str) -> String {
        match self.home.as_ref().and_then(|home| path::below(home, absolute)) {
            Some(rest) => format!("~/{rest}"),
            None => absolute.into(),
        }
    }

    pub fn absolute(&self, portable: &str) -> String {
        match (portable.strip_prefix("~/"), &self.home) {
            (Some(rest), Some(home)) => path::join(home, rest),
            (Some(rest), None) => format!("/nonexistent/{rest}"),
            (None, _) => portable.into(),
        }
    }

    /// Whether some run could have recorded it. A remote cache may have sent anything.
    pub fn allows(&self, portable: &str, access: Access) -> bool {
        let is_clean = |rest: &str| {
            path::is_clean(rest)
                && !["proc", "sys", "dev"].iter().any(|it| path::contains(it, rest))
        };
        match access {
            Access::Search => !portable.contains('/'),
            _ => self.absolute(portable).strip_prefix('/').is_some_and(is_clean),
        }
    }

    pub fn state(&self, portable: &str, access: Access) -> State {
        let key = (portable.to_owned(), access);
        let known = self.states.read().get(&key).cloned();
        known.unwrap_or_else(|| {
            let state = self.look(portable, access);
            self.states.write().insert(key, state.clone());
            state
        })
    }

    fn look(&self, portable: &str, access: Access) -> State {
        let place = self.absolute(portable);
        match access {
            Access::Search => os::process::find_program(portable)
                .map_or(State::Absent, |found| State::Link(self.portable(&path::from_os(&found)))),
            Access::List => {
                let listing = self.files.list(&place).unwrap_or_default();
                State::of_entries(
                    listing.iter().filter(|(name, _)| !self.is_ignored(&path::join(&place, name))),
                )
            }
            _ => State::of(self.files, &StatRecorder::disabled(self.files), &place, access),
        }
    }

    pub fn list_holds(&self, digest: Digest, check: impl FnOnce() -> bool) -> bool {
        let known = self.lists.read().get(&digest).copied();
        known.unwrap_or_else(|| {
            let holds = check();
            self.lists.write().insert(digest, holds);
            holds
        })
    }

    /// To be called when a command has ended, since it may have installed something.
    pub fn forget(&self) {
        self.states.write().clear();
        self.lists.write().clear();
    }
}
