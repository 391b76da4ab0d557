//! Runs built programs for `tenon run`, with the terminal.

use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};

use super::shebang;
use crate::base::{Error, Result};
use crate::os::signals;

/// How long a program has to end by itself.
pub const GRACE: Duration = Duration::from_secs(3);

const POLL: Duration = Duration::from_millis(10);

/// Returns the exit status, if it returns.
pub fn run(programs: &mut [Command]) -> Result<u8> {
    // `#!/usr/bin/env sh` does start, and fails where Tenon can no longer explain.
    programs.iter().filter_map(diagnose).for_each(|fault| Error::failed(fault).warn());
    match programs {
        // Becoming the program gives it the terminal, the signals and the exit status.
        [only] => {
            let cause = only.exec();
            Err(cannot_run(only, &cause))
        }
        several => side_by_side(several),
    }
}

/// The first to fail stops the rest, and its status is the result.
fn side_by_side(programs: &mut [Command]) -> Result<u8> {
    let mut running = Vec::new();
    let start = |program: &mut Command| {
        let child = program.spawn().map_err(|cause| cannot_run(program, &cause));
        child.map(|child| running.push(child))
    };
    let outcome =
        programs.iter_mut().try_for_each(start).and_then(|()| first_failure(&mut running));
    for child in &running {
        kill_process(Pid::from_child(child), Signal::TERM).ok();
    }
    let asked = Instant::now();
    for mut child in running {
        while matches!(child.try_wait(), Ok(None))
            && asked.elapsed() < GRACE
            && !signals::is_urgent()
        {
            std::thread::sleep(POLL);
        }
        child.kill().and_then(|()| child.wait()).ok();
    }
    outcome
}

fn first_failure(running: &mut Vec<Child>) -> Result<u8> {
    while !running.is_empty() {
        if let Some(signal) = signals::received() {
            return Ok(signals::exit_code(signal.as_raw()));
        }
        for index in (0..running.len()).rev() {
            if let Some(exit) = running[index].try_wait()? {
                running.remove(index).wait()?;
                if !exit.success() {
                    let killed = || signals::exit_code(exit.signal().unwrap_or(0));
                    return Ok(exit.code().map_or_else(killed, |code| code as u8));
                }
            }
        }
        std::thread::sleep(POLL);
    }
    Ok(0)
}

fn cannot_run(program: &Command, cause: &std::io::Error) -> Error {
    Error::failed(format!("cannot run {}: {cause}", program.get_program().display()))
}

fn diagnose(program: &Command) -> Option<String> {
    let path = std::path::Path::new(program.get_program());
    shebang::diagnose(path, &path.file_name()?.to_string_lossy())
}
