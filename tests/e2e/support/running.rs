//! A `tenon` that has been started.

use std::fs;
use std::os::unix::process::CommandExt;
use std::process::{Child, Output};
use std::sync::Once;

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

use super::{Outcome, TENON, Workspace, eventually};

/// Killed if it is dropped unfinished, so that a failed test leaves nothing behind.
pub struct Running {
    child: Child,
    /// Holds `stdout`, `stderr` and `report`.
    files: TempDir,
}

impl Running {
    /// A command that builds is also asked for a report, which [`Outcome`] then reads.
    pub(super) fn start(workspace: &Workspace, arguments: &[&str]) -> Self {
        unignore_signals_for_children();
        let files = tempfile::tempdir().unwrap();
        let mut command = workspace.program(TENON);
        let (first, rest) = arguments.split_at(arguments.len().min(1));
        // In its own process group, as a shell would start it. Otherwise SIGTSTP may not stop it.
        command.args(first).process_group(0);
        let builds = matches!(first, ["build" | "test" | "build-and-test" | "bat" | "run"]);
        if builds && !rest.iter().any(|word| matches!(*word, "--report" | "--dry-run" | "--help")) {
            command.arg("--report").arg(files.path().join("report"));
        }
        let file = |name| fs::File::create(files.path().join(name)).unwrap();
        Self {
            child: command
                .args(rest)
                .stdout(file("stdout"))
                .stderr(file("stderr"))
                .spawn()
                .unwrap(),
            files,
        }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.files.path().join(name)).unwrap_or_default()
    }

    pub fn stdout(&self) -> String {
        String::from_utf8_lossy(&self.read("stdout")).into()
    }

    /// What it has printed to standard error so far.
    pub fn stderr(&self) -> String {
        String::from_utf8_lossy(&self.read("stderr")).into()
    }

    #[track_caller]
    pub fn wait_until_it_says(&self, text: &str) {
        eventually(&format!("tenon says {text:?}"), || self.stderr().contains(text));
    }

    pub fn finish(mut self) -> Outcome {
        let status = self.child.wait().unwrap();
        let report = serde_json::from_slice(&self.read("report")).ok();
        Outcome::new(
            Output { status, stdout: self.read("stdout"), stderr: self.read("stderr") },
            report,
        )
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).ok();
    }
}

/// Under `nohup` or `&`, children would inherit ignored signals. A handler is not inherited, so
/// this installs one that does nothing.
fn unignore_signals_for_children() {
    static ONCE: Once = Once::new();
    extern "C" fn do_nothing(_: libc::c_int) {}
    // SAFETY: a handler that does nothing is safe at any moment.
    ONCE.call_once(|| unsafe {
        for signal in [libc::SIGHUP, libc::SIGQUIT] {
            let before = libc::signal(signal, do_nothing as *const () as libc::sighandler_t);
            if before != libc::SIG_IGN {
                libc::signal(signal, before);
            }
        }
    });
}
