//! Questions that a format or a policy asks of a program, such as `go list` or `cc --version`.
//!
//! That takes [`Need::Run`](crate::Need::Run), and a checkout that the user trusts.

use crate::programs::Finished;
use crate::{Result, imports};

/// A program to run from `PATH`, with Tenon's environment, no shell and no input. It should change
/// nothing.
///
/// ```
/// use tenon_sdk::probes::Probe;
///
/// # let host = tenon_sdk::testing::Host::new();
/// # host.set_program("go", |_, _| tenon_sdk::programs::Finished::ok("example.com/app\n"));
/// let probe = Probe::new("go").args(["list", "-m"]).directory("app").remember(["go.mod"]);
/// assert_eq!(probe.ask()?.checked()?.text(), "example.com/app");
/// # Ok::<(), tenon_sdk::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Probe {
    pub(crate) program: String,
    pub(crate) arguments: Vec<String>,
    pub(crate) directory: String,
    pub(crate) files: Option<Vec<String>>,
}

impl Probe {
    /// A probe with no arguments, which runs in the workspace root once in every build.
    pub fn new(program: impl Into<String>) -> Self {
        Self { program: program.into(), ..Self::default() }
    }

    /// Adds arguments.
    pub fn args(mut self, arguments: impl IntoIterator<Item: Into<String>>) -> Self {
        self.arguments.extend(arguments.into_iter().map(Into::into));
        self
    }

    /// Says where it runs.
    pub fn directory(self, directory: impl Into<String>) -> Self {
        Self { directory: directory.into(), ..self }
    }

    /// Has a success remembered until one of these files, or the program's own file, changes. They are
    /// written as a target's `inputs`, starting in the probe's directory.
    pub fn remember(self, files: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { files: Some(files.into_iter().map(Into::into).collect()), ..self }
    }

    /// It is an error if the program may not or cannot be started, or passes its time limit.
    pub fn ask(&self) -> Result<Finished> {
        imports::probes::ask(self)
    }
}
