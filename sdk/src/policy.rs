//! The role of deciding whether a target runs.

use crate::{Error, Result, Value};

/// A reason to rebuild, which users choose with `rebuild: NAME` or `rebuild: {policy: NAME, ...}`.
///
/// ```
/// use tenon_sdk::testing::{Host, Target};
/// use tenon_sdk::{Policy, Result, Rule, Verdict, target};
///
/// /// Runs only to fill a gap.
/// struct IfMissing;
///
/// impl Policy for IfMissing {
///     const NAMES: &[&str] = &["ifMissing"];
///
///     fn decide(_: &Rule) -> Result<Verdict> {
///         Ok(if target::outputs_present() {
///             Verdict::leave("its outputs exist")
///         } else {
///             Verdict::run("an output is missing")
///         })
///     }
/// }
///
/// let verdict = Host::new().decide::<IfMissing>(&Rule::new("ifMissing"), &Target::default())?;
/// assert_eq!(verdict, Verdict::run("an output is missing"));
/// # Ok::<(), tenon_sdk::Error>(())
/// ```
pub trait Policy {
    /// The names that this handles.
    const NAMES: &[&str];

    /// Checks the arguments when the target's package is loaded. By default, refuses any.
    ///
    /// The answer is remembered, so it may depend only on the rule and the settings.
    fn check(rule: &Rule) -> Result<()> {
        let Some(argument) = rule.arguments.fields().first() else { return Ok(()) };
        let (policy, argument) = (&rule.name, &argument.name);
        Err(Error::new(format!("the policy `{policy}` takes no arguments, but has `{argument}`"))
            .hint(format!("write `rebuild: {policy}`")))
    }

    /// With `false`, the target's result stays out of every cache, as an install's should.
    /// [`Action::Reuse`] then knows only the last success in this checkout, and cannot restore it.
    fn stores_results(_rule: &Rule) -> bool {
        true
    }

    /// Named values to add to the target's key: by default, none. Of [`target`](crate::target), only
    /// `label` may be called yet.
    fn key(_rule: &Rule) -> Result<Vec<(String, String)>> {
        Ok(Vec::new())
    }

    /// Called once the key is known, unless something else forces a run, such as `tenon taint`.
    fn decide(rule: &Rule) -> Result<Verdict>;
}

/// A target's `rebuild` field.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rule {
    /// One of [`Policy::NAMES`].
    pub name: String,
    /// The other keys of `rebuild: {policy: NAME, ...}`, as a map, or null if there are none.
    pub arguments: Value,
}

impl Rule {
    /// A rule with no arguments.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), arguments: Value::NULL }
    }

    /// Adds an argument.
    #[must_use]
    pub fn with(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.arguments.set(name, value);
        self
    }
}

/// What to do with a target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// Run the command.
    Run,
    /// Bring the outputs in line with the cached result. If that fails, the command runs.
    Reuse,
    /// Take the outputs as they are. If one is absent, the command runs.
    Leave,
}

/// A policy's decision.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verdict {
    /// What to do.
    pub action: Action,
    /// Why, in a few lower-case words that follow the target's label in logs and reports.
    pub reason: String,
}

impl Verdict {
    /// A verdict of [`Action::Run`].
    pub fn run(reason: impl Into<String>) -> Self {
        Self { action: Action::Run, reason: reason.into() }
    }

    /// A verdict of [`Action::Reuse`].
    pub fn reuse(reason: impl Into<String>) -> Self {
        Self { action: Action::Reuse, reason: reason.into() }
    }

    /// A verdict of [`Action::Leave`].
    pub fn leave(reason: impl Into<String>) -> Self {
        Self { action: Action::Leave, reason: reason.into() }
    }
}
