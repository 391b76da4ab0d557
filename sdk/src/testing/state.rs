//! Everything that the in-memory host knows, kept for each thread so that tests stay apart.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::SystemTime;

use super::Target;
use super::files::{Files, is_within};
use super::patterns::Patterns;
use crate::disk::Entry;
use crate::programs::Finished;
use crate::{Context, Error, Result, Value, bail};

pub const SCRATCH: &str = "/scratch";

pub type Program = Rc<dyn Fn(&[&str], &[u8]) -> Finished>;

#[derive(Default)]
pub struct State {
    pub call: Call,
    pub files: Files,
    pub touched: Vec<String>,
    pub blobs: BTreeMap<String, Vec<u8>>,
    pub warnings: Vec<Error>,
    pub settings: Option<Value>,
    pub env: BTreeMap<String, String>,
    pub clock: Option<SystemTime>,
    pub variables: BTreeMap<String, String>,
    pub options: BTreeMap<String, String>,
    pub programs: BTreeMap<String, Program>,
}

/// What the plugin has been asked, which decides what it may ask in turn.
#[derive(Default)]
pub enum Call {
    /// The test is calling the SDK itself, and may do nearly anything.
    #[default]
    Direct,
    Parse,
    /// `OutputKind::claim` or `Policy::check`.
    Check,
    Output(Access),
    Key {
        label: String,
    },
    Decide(Target),
}

/// What an output kind may do during one call.
pub struct Access {
    pub claimed_path: Option<String>,
    /// Which files there are the output's, if not all.
    pub patterns: Option<Patterns>,
    pub may_change: bool,
    pub keeping: bool,
}

thread_local! {
    static STATE: RefCell<State> = RefCell::default();
}

pub fn with<T>(action: impl FnOnce(&mut State) -> T) -> T {
    STATE.with_borrow_mut(action)
}

/// Runs one call into the plugin.
pub fn during<T>(call: Call, plugin: impl FnOnce() -> T) -> T {
    with(|state| state.call = call);
    let answer = plugin();
    with(|state| {
        state.call = Call::Direct;
        state.files.remove(SCRATCH);
    });
    answer
}

impl State {
    /// What the output kind may do, or `None` if the test itself is asking.
    pub fn access(&self) -> Option<&Access> {
        match &self.call {
            Call::Output(access) => Some(access),
            Call::Direct => None,
            _ => panic!("`disk`, `blobs` and `programs` are for an output kind, after `claim`"),
        }
    }

    pub fn check_read(&self, path: &str) -> Result<()> {
        let Some(access) = self.access() else { return Ok(()) };
        let mut roots = access.claimed_path.as_deref().into_iter().chain([SCRATCH]);
        let is_inside = roots.any(|root| root.is_empty() || is_within(path, root));
        let is_another_file = !self.owns(path)
            && !matches!(self.files.inspect(path), None | Some(Entry::Directory(_)));
        if !is_inside || is_another_file || path.split('/').any(|part| part == "..") {
            bail!("`{path}` is outside what the output claims");
        }
        Ok(())
    }

    /// Whether a file at `path` would be the output's, as far as its patterns go.
    pub fn owns(&self, path: &str) -> bool {
        let patterns = self.access().and_then(|access| access.patterns.as_ref());
        is_within(path, SCRATCH) || patterns.is_none_or(|patterns| patterns.matches(path))
    }

    /// What the output owns below `directory`, and the directories above that.
    pub fn walk_owned(&self, directory: &str) -> Vec<(String, Entry)> {
        let mut entries = self.files.walk(directory);
        let is_owned =
            |(name, _): &&(String, Entry)| self.owns(&crate::path::join(directory, name));
        let owned: Vec<_> = entries.iter().filter(is_owned).map(|(name, _)| name.clone()).collect();
        entries.retain(|(name, _)| owned.iter().any(|own| is_within(own, name)));
        entries
    }

    /// Removes what the output owns at or below `top`.
    pub fn remove_owned(&mut self, top: &str) {
        let below =
            self.files.walk(top).into_iter().rev().map(|(name, _)| crate::path::join(top, &name));
        for path in below.chain([top.into()]) {
            if self.owns(&path) && self.files.walk(&path).is_empty() {
                self.files.remove(&path);
            }
        }
    }

    /// Checks that the plugin may change `path`, and notes that it does.
    pub fn touch(&mut self, path: &str) -> Result<()> {
        self.check_read(path)?;
        if let Some(obstacle) = self.files.obstacle_above(path) {
            bail!("`{path}` is below `{obstacle}`, which is not a directory");
        }
        if !is_within(path, SCRATCH) {
            if self.access().is_some_and(|access| !access.may_change) {
                bail!("`{path}` can be changed only during `clear` and `restore`");
            }
            self.touched.push(path.into());
        }
        Ok(())
    }

    /// The content of these blobs, one after another.
    pub fn concatenate(&self, digests: &[impl AsRef<str>]) -> Result<Vec<u8>> {
        self.access();
        let mut content = Vec::new();
        for digest in digests.iter().map(AsRef::as_ref) {
            content.extend(self.blobs.get(digest).context(format_args!("no blob {digest}"))?);
        }
        Ok(content)
    }
}
