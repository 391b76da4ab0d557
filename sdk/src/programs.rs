//! Programs that an [`OutputKind`](crate::OutputKind) has been granted with
//! [`Need::Run`](crate::Need::Run).

use crate::{Error, Result, imports};

/// A program to run from `PATH` in the workspace root, with Tenon's environment and no shell.
///
/// ```
/// use tenon_sdk::programs::{Command, Finished};
///
/// # let host = tenon_sdk::testing::Host::new();
/// # host.set_program("sqlite3", |_, _| Finished::ok("3.45.0\n"));
/// let version = Command::new("sqlite3").args(["--version"]).run()?.checked()?.text();
/// assert_eq!(version, "3.45.0");
/// # Ok::<(), tenon_sdk::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Command {
    pub(crate) program: String,
    pub(crate) arguments: Vec<String>,
    pub(crate) stdin: Vec<String>,
    pub(crate) stdout: Option<String>,
}

impl Command {
    /// A command with no arguments and empty input.
    pub fn new(program: impl Into<String>) -> Self {
        Self { program: program.into(), ..Self::default() }
    }

    /// Adds arguments.
    pub fn args(mut self, arguments: impl IntoIterator<Item: Into<String>>) -> Self {
        self.arguments.extend(arguments.into_iter().map(Into::into));
        self
    }

    /// Feeds it these blobs, one after another.
    pub fn stdin(mut self, digests: impl IntoIterator<Item: Into<String>>) -> Self {
        self.stdin.extend(digests.into_iter().map(Into::into));
        self
    }

    /// Sends its output to a file, which follows the rules of [`disk`](crate::disk).
    pub fn stdout(self, path: impl Into<String>) -> Self {
        Self { stdout: Some(path.into()), ..self }
    }

    /// Runs it and waits, which does not count toward the deadline. It is an error only if the program
    /// cannot be started or passes its own time limit.
    pub fn run(&self) -> Result<Finished> {
        imports::programs::run(self)
    }
}

/// How a program ended.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finished {
    /// The exit code, or 128 plus the signal that ended the program.
    pub status: i32,
    /// The first 16 MiB of standard output, unless it went to a file.
    pub stdout: Vec<u8>,
    /// The end of standard error.
    pub stderr: String,
}

impl Finished {
    /// A success with this output, for a test's stand-in program.
    pub fn ok(stdout: impl Into<Vec<u8>>) -> Self {
        Self { stdout: stdout.into(), ..Self::default() }
    }

    /// A failure with this complaint, for a test's stand-in program.
    pub fn failed(stderr: impl Into<String>) -> Self {
        Self { status: 1, stderr: stderr.into(), ..Self::default() }
    }

    /// Whether the exit code is 0.
    pub fn succeeded(&self) -> bool {
        self.status == 0
    }

    /// Turns a failure into an error that holds the program's complaint.
    pub fn checked(self) -> Result<Self> {
        match (self.status, self.stderr.trim()) {
            (0, _) => Ok(self),
            (status, "") => Err(Error::new(format!("exit status {status}"))),
            (_, complaint) => Err(Error::new(complaint)),
        }
    }

    /// Standard output as text, without surrounding white space.
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.stdout).trim().to_owned()
    }
}
