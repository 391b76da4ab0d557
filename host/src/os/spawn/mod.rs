//! Starts a program, as a rule in a process group of its own, with no terminal, nothing to read and
//! one place to write.

use std::io;
use std::process::{Child, Command};

use parking_lot::{RwLock, RwLockWriteGuard};
use rustix::process::Pid;

use super::orphans;

pub use args::SpawnArgs;

mod args;
#[cfg(target_os = "linux")]
mod linux;
#[cfg(any(test, not(target_os = "linux")))]
mod portable;

/// A child holds copies of all our descriptors until it has started its program, and a file that
/// anyone has open for writing cannot be executed. So every process is started under this lock.
static SPAWNING: RwLock<()> = RwLock::new(());

pub fn command(command: &mut Command) -> io::Result<Child> {
    let _spawning = SPAWNING.read();
    command.spawn().inspect(|child| orphans::note_own_child(Pid::from_child(child)))
}

/// Waits until no child can still hold a file that we have closed, so that it can be executed.
pub fn wait_for_pending() {
    drop(pause());
}

/// No process starts while this is held.
pub(super) fn pause() -> RwLockWriteGuard<'static, ()> {
    SPAWNING.write()
}

/// The caller must wait for the process.
pub fn start(args: &SpawnArgs) -> io::Result<Pid> {
    let _spawning = SPAWNING.read();
    #[cfg(target_os = "linux")]
    let id = linux::start(args);
    #[cfg(not(target_os = "linux"))]
    let id = portable::start(args);
    id.inspect(|id| orphans::note_own_child(*id))
}

#[cfg(test)]
mod tests {
    use std::io::ErrorKind;
    use std::os::fd::AsFd;
    use std::path::Path;

    use rustix::process::{WaitOptions, waitpid};

    use super::*;

    type Start = fn(&SpawnArgs) -> io::Result<Pid>;

    const BOTH_WAYS: [Start; 2] = [start, portable::start];

    fn run(start: Start, directory: &str, script: &str) -> io::Result<String> {
        let variables = [("HOME", "early"), ("EXTRA", "a=b"), ("HOME", "late")];
        let (reader, writer) = io::pipe()?;
        let args = SpawnArgs {
            program: "/bin/sh",
            arguments: ["-c", script].map(|word| Path::new(word).into()).into(),
            directory: directory.as_ref(),
            variables: variables.map(|(name, value)| (name, Path::new(value).into())).into(),
            inherited: None,
            output: Some(writer.as_fd()),
            handles: &[],
            tracer: None,
        };
        let id = start(&args)?;
        drop(writer);
        let printed = io::read_to_string(reader);
        waitpid(Some(id), WaitOptions::empty())?;
        printed
    }

    #[test]
    fn a_program_gets_its_place_its_variables_and_its_own_group() {
        let script = r#"cat; pwd; echo "$HOME $EXTRA $PATH" >&2; kill -s 0 -- -$$ && echo leader"#;
        let expected = format!("/\nlate a=b {}\nleader\n", std::env::var("PATH").unwrap());
        for start in BOTH_WAYS {
            assert_eq!(run(start, "/", script).unwrap(), expected);
        }
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn neither_we_nor_the_program_lose_any_core() {
        let status = || std::fs::read_to_string("/proc/thread-self/status").unwrap();
        let before = status();
        for start in BOTH_WAYS {
            let theirs = run(start, "/", "grep Cpus_allowed: /proc/$$/status").unwrap();
            assert!(theirs.starts_with("Cpus") && before.contains(&theirs), "{theirs}");
            assert!(status().contains(&theirs));
        }
    }

    #[test]
    fn signals_have_their_usual_effect() {
        for start in BOTH_WAYS {
            for signal in ["PIPE", "TERM"] {
                let script = format!("echo before; kill -s {signal} $$; echo after");
                assert_eq!(run(start, "/", &script).unwrap(), "before\n");
            }
        }
    }

    #[test]
    fn a_failure_to_start_comes_with_its_cause() {
        for start in BOTH_WAYS {
            let cause = |directory, script| run(start, directory, script).unwrap_err().kind();
            assert_eq!(cause("/no/such/place", ""), ErrorKind::NotFound);
            assert_eq!(cause("/", "echo \0"), ErrorKind::InvalidInput);
            assert_eq!(cause("/", " ".repeat(4 << 20).leak()), ErrorKind::ArgumentListTooLong);
        }
    }
}
