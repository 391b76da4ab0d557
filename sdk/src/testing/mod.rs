//! An in-memory Tenon, for testing a plugin with plain `cargo test`.
//!
//! [`Host::new`] gives the current thread an empty workspace, and from then on the SDK's functions
//! reach that. It keeps the contract's rules: a kind is confined to its claim and changes it only
//! in `clear` and `restore`, only listed blobs survive, and calling another role's function panics.
//! Grants are not checked: a plugin may use whichever programs, variables and clock the test sets.
//!
//! Being a test aid, it panics where a test is set up wrongly.

mod files;
pub(crate) mod imports;
mod output;
mod patterns;
mod state;

use std::marker::PhantomData;
use std::rc::Rc;
use std::time::SystemTime;

use self::files::Node;
use self::state::{Call, State, during, with};
use crate::disk::Entry;
use crate::programs::Finished;
use crate::target::Outcome;
use crate::{
    Error, Format, Member, OutputKind, Policy, Result, Rule, Value, Verdict, WorkspaceFormat,
};

pub use self::output::TestOutput;

/// The current thread's workspace, store and surroundings.
pub struct Host {
    on_one_thread: PhantomData<*const ()>,
}

/// Calling a plugin.
impl Host {
    /// Starts afresh, with nothing in the workspace or the store.
    #[expect(clippy::new_without_default, reason = "it resets the thread's state")]
    pub fn new() -> Self {
        with(|state| *state = State::default());
        Self { on_one_thread: PhantomData }
    }

    /// Writes a BUILD file and parses it.
    pub fn parse<F: Format>(&self, path: &str, text: &str) -> Result<Value> {
        self.write(path, text);
        during(Call::Parse, || F::parse(path, &files::decode(text.as_bytes())))
    }

    /// Loads the workspace in the directory `root`.
    pub fn load<F: WorkspaceFormat>(&self, root: &str) -> Result<Vec<Member>> {
        during(Call::Parse, || F::load(root))
    }

    /// Declares the output `kind::id` in the package at `directory`.
    pub fn output<K: OutputKind>(&self, directory: &str, output: &str) -> Result<TestOutput<K>> {
        TestOutput::declare(directory, output)
    }

    /// Checks a rule, as loading a package does.
    pub fn check<P: Policy>(&self, rule: &Rule) -> Result<()> {
        during(Call::Check, || P::check(rule))
    }

    /// Checks a rule and returns what it adds to the target's key.
    pub fn key<P: Policy>(&self, rule: &Rule, target: &Target) -> Result<Vec<(String, String)>> {
        self.check::<P>(rule)?;
        during(Call::Key { label: target.label.clone() }, || P::key(rule))
    }

    /// Checks a rule and returns its verdict on the target.
    pub fn decide<P: Policy>(&self, rule: &Rule, target: &Target) -> Result<Verdict> {
        self.check::<P>(rule)?;
        during(Call::Decide(target.clone()), || P::decide(rule))
    }

    /// The warnings raised so far.
    pub fn warnings(&self) -> Vec<Error> {
        with(|state| state.warnings.clone())
    }
}

/// The workspace. Whatever is in the way of a new entry is replaced.
impl Host {
    /// Writes a file of mode `0o644`, with its parents.
    pub fn write(&self, path: &str, content: impl AsRef<[u8]>) -> &Self {
        self.put(path, Node::File { content: content.as_ref().into(), mode: 0o644 })
    }

    /// Changes the mode of a file or a directory.
    pub fn chmod(&self, path: &str, mode: u32) -> &Self {
        with(|state| state.files.set_mode(path, mode)).unwrap_or_else(|error| panic!("{error}"));
        self
    }

    /// Makes a directory of mode `0o755`, with its parents.
    pub fn make_directory(&self, path: &str) -> &Self {
        self.put(path, Node::DIRECTORY)
    }

    /// Makes a symbolic link, with its parents. This host never follows one.
    pub fn make_link(&self, path: &str, target: &str) -> &Self {
        self.put(path, Node::Link(target.into()))
    }

    /// Makes something like a socket or a pipe, with its parents.
    pub fn make_special(&self, path: &str) -> &Self {
        self.put(path, Node::Special)
    }

    /// Removes whatever is at `path`, with all below it.
    pub fn remove(&self, path: &str) -> &Self {
        with(|state| state.files.remove(path));
        self
    }

    /// A file's content.
    pub fn read(&self, path: &str) -> Option<Vec<u8>> {
        with(|state| state.files.content(path).ok().map(Vec::from))
    }

    /// What is at `path`.
    pub fn inspect(&self, path: &str) -> Option<Entry> {
        with(|state| state.files.inspect(path))
    }

    /// Everything below a directory, as [`disk::walk`](crate::disk::walk) gives it.
    pub fn walk(&self, path: &str) -> Vec<(String, Entry)> {
        with(|state| state.files.walk(path))
    }

    /// The workspace paths that the plugin has written or removed since this was last asked.
    pub fn take_touched(&self) -> Vec<String> {
        with(|state| std::mem::take(&mut state.touched))
    }

    /// The content of a stored blob.
    pub fn blob(&self, digest: &str) -> Option<Vec<u8>> {
        with(|state| state.blobs.get(digest).cloned())
    }

    fn put(&self, path: &str, node: Node) -> &Self {
        with(|state| state.files.put(path, node));
        self
    }
}

/// The surroundings.
impl Host {
    /// Sets what [`host::settings`](crate::host::settings) gives.
    pub fn set_settings(&self, settings: Value) -> &Self {
        with(|state| state.settings = Some(settings));
        self
    }

    /// Sets what [`host::env`](crate::host::env) gives.
    pub fn set_env(&self, name: &str, value: &str) -> &Self {
        with(|state| state.env.insert(name.into(), value.into()));
        self
    }

    /// Sets what [`host::now`](crate::host::now) gives. Until then, that is an error.
    pub fn set_clock(&self, now: SystemTime) -> &Self {
        with(|state| state.clock = Some(now));
        self
    }

    /// Sets what [`workspace::variable`](crate::workspace::variable) gives.
    pub fn set_variable(&self, name: &str, value: &str) -> &Self {
        with(|state| state.variables.insert(name.into(), value.into()));
        self
    }

    /// Acts like `-Dname=value`.
    pub fn set_option(&self, name: &str, value: &str) -> &Self {
        with(|state| state.options.insert(name.into(), value.into()));
        self
    }

    /// Installs a stand-in for a program or a probe, which is given its arguments and standard input.
    pub fn set_program(
        &self,
        name: &str,
        program: impl Fn(&[&str], &[u8]) -> Finished + 'static,
    ) -> &Self {
        with(|state| state.programs.insert(name.into(), Rc::new(program)));
        self
    }
}

/// What [`target`](crate::target) tells a policy. By default: it has an output, and was never built.
///
/// It gains a field whenever `target` gains a function, so end a literal with `..Target::default()`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    /// See [`target::label`](crate::target::label).
    pub label: String,
    /// See [`target::cached_at`](crate::target::cached_at).
    pub cached_at: Option<SystemTime>,
    /// See [`target::change`](crate::target::change).
    pub change: String,
    /// See [`target::last_outcome`](crate::target::last_outcome).
    pub last_outcome: Option<Outcome>,
    /// See [`target::has_outputs`](crate::target::has_outputs).
    pub has_outputs: bool,
    /// See [`target::outputs_present`](crate::target::outputs_present).
    pub outputs_present: bool,
    /// See [`target::key_is_last_success`](crate::target::key_is_last_success).
    pub key_is_last_success: bool,
    /// Unlike `#[non_exhaustive]`, this still allows `..Target::default()`.
    #[doc(hidden)]
    pub __more: (),
}

impl Default for Target {
    fn default() -> Self {
        Self {
            label: "//app:target".into(),
            cached_at: None,
            change: "never built".into(),
            last_outcome: None,
            has_outputs: true,
            outputs_present: false,
            key_is_last_success: false,
            __more: (),
        }
    }
}
