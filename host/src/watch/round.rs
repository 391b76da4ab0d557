//! One round: this same command line, run again under a name that tells it to do the work once.
//!
//! While it builds, it has a process group of its own and hears of signals only through the watch.
//! Under `run` it then joins the watch's group, so that the program can use the terminal, and stops
//! itself until the watch has seen what the build left.

use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use rustix::process::{self, Pid, Signal, WaitOptions};
use rustix::termios::{self, OptionalActions, Termios};

use super::debouncer::POLL_INTERVAL;
use crate::base::{Context, Result};
use crate::exec::Exit;
use crate::exec::foreground::GRACE;
use crate::os::{self, process_tree, signals};

const NAME: &str = "tenon-watch-round";

pub fn is_this_process() -> bool {
    std::env::args_os().next().is_some_and(|name| name == NAME)
}

/// The other side of [`Round::release`].
pub fn await_release() {
    process::getpgid(process::getppid()).and_then(|group| process::setpgid(None, Some(group))).ok();
    process::kill_process(process::getpid(), Signal::STOP).ok();
}

#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    Building,
    /// The program is waiting to be released.
    Built,
    Running,
    Over(Exit),
}

pub struct Round {
    id: Pid,
    stage: Stage,
    pub started: Instant,
    /// The terminal's modes, which a program that is stopped may not get to put back.
    modes: Option<Termios>,
}

impl Round {
    pub fn start(tenon: &Path, directory: Option<&Path>) -> Result<Self> {
        let mut command = Command::new(tenon);
        command.arg0(NAME).args(std::env::args_os().skip(1)).process_group(0);
        if let Some(directory) = directory {
            command.current_dir(directory);
        }
        let child = command.spawn().context(|| format!("cannot run {}", tenon.display()))?;
        let id = Pid::from_child(&child);
        Ok(Self { id, stage: Stage::Building, started: Instant::now(), modes: None })
    }

    /// Also reaps what the program has orphaned.
    pub fn stage(&mut self) -> Stage {
        while let Ok(Some((id, status))) =
            process::wait(WaitOptions::NOHANG | WaitOptions::UNTRACED)
        {
            let exit = status.exit_status().map(Exit::Code);
            match exit.or(status.terminating_signal().map(Exit::Signal)) {
                _ if id != self.id => {}
                Some(exit) => self.stage = Stage::Over(exit),
                None if self.stage == Stage::Building
                    && status.stopping_signal() == Some(libc::SIGSTOP) =>
                {
                    self.stage = Stage::Built;
                }
                None => {}
            }
        }
        self.stage
    }

    /// Lets the program start.
    pub fn release(&mut self) {
        self.modes = has_terminal().then(|| termios::tcgetattr(std::io::stdin()).ok()).flatten();
        os::process::adopt_orphans(true);
        self.stage = Stage::Running;
        self.send(Signal::CONT);
    }

    /// Returns once nothing of the round is left.
    pub fn stop(mut self, signal: Signal) {
        if self.stage() == Stage::Building {
            self.stop_build(signal);
        }
        if self.stage == Stage::Built {
            self.send(Signal::KILL);
        }
        self.stop_program();
        // A build may leave daemons on purpose.
        os::process::adopt_orphans(false);
        if let Some(modes) = self.modes.filter(|_| has_terminal()) {
            termios::tcsetattr(std::io::stdin(), OptionalActions::Now, &modes).ok();
        }
    }

    /// A build stops its own commands, and takes its resources down however long that needs.
    fn stop_build(&mut self, signal: Signal) {
        self.send(signal);
        self.send(Signal::CONT);
        let mut is_hurried = false;
        while self.stage() == Stage::Building {
            if signals::is_urgent() && !std::mem::replace(&mut is_hurried, true) {
                self.send(signal);
            }
            std::thread::sleep(POLL_INTERVAL);
        }
    }

    fn stop_program(&mut self) {
        let asked = Instant::now();
        // The program shares the watch's process group, so that cannot tell what it has started.
        let mut left = process_tree::descendants(process::getpid());
        // Some systems do not list a process's children.
        if self.stage == Stage::Running && !left.contains(&self.id) {
            left.push(self.id);
        }
        let send = |ids: &[Pid], signal| {
            ids.iter().for_each(|id| _ = process::kill_process(*id, signal));
        };
        send(&left, Signal::TERM);
        send(&left, Signal::CONT);
        // What another user owns cannot be killed, and is not waited for.
        while !left.is_empty() && asked.elapsed() < 2 * GRACE {
            if asked.elapsed() >= GRACE || signals::is_urgent() {
                send(&left, Signal::KILL);
            }
            std::thread::sleep(POLL_INTERVAL);
            self.stage();
            left.retain(|id| process::test_kill_process(*id).is_ok());
            left.extend(process_tree::descendants(process::getpid()));
            left.sort_unstable_by_key(|id| id.as_raw_pid());
            left.dedup();
        }
    }

    fn send(&self, signal: Signal) {
        process::kill_process(self.id, signal).ok();
    }
}

fn has_terminal() -> bool {
    termios::tcgetpgrp(std::io::stdin()) == Ok(process::getpgrp())
}
