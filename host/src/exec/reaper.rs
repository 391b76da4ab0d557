//! Kills a build's commands if Tenon itself is killed.
//!
//! Left alone they would go on writing outputs under the next build. So one small shell holds the
//! checkout's lock and waits for our end of a pipe to close. It then kills the process groups that
//! are listed in a file, their descendants, and the groups of those. It costs one process a build,
//! and none if no command runs.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

use parking_lot::Mutex;
use rustix::process::Pid;

use crate::os::{self, spawn};

/// Standard error is the list, and standard output the lock. It stays awake through a suspension.
const SCRIPT: &str = r#"
    add_descendants() {
        for list in /proc/"$1"/task/*/children; do
            children=; read -r children < "$list"
            for child in $children; do groups="$groups -$child $child"; add_descendants "$child"; done
        done
    }
    trap '' TSTP; read -r _; read -r groups <&2; exec 2> /dev/null
    for group in $groups; do groups="$groups ${group#-}"; add_descendants "${group#-}"; done
    kill -s KILL -- $groups"#;

pub struct Reaper(Mutex<State>);

struct State {
    lock: Option<File>,
    shell: Option<(Child, File)>,
    groups: Vec<Pid>,
}

/// Keeps a process group on the list until dropped.
pub struct Registration<'r>(&'r Reaper, Pid);

impl Reaper {
    pub fn new(lock: Option<File>) -> Self {
        Self(Mutex::new(State { lock, shell: None, groups: Vec::new() }))
    }

    /// Starts the shell unless it is running. Without it, a build loses only this protection.
    pub fn prepare(&self) {
        let mut state = self.0.lock();
        if state.shell.is_none() {
            state.shell = start(state.lock.take()).ok();
        }
    }

    pub fn register(&self, group: Pid) -> Registration<'_> {
        self.update(|groups| groups.push(group));
        Registration(self, group)
    }

    fn update(&self, change: impl FnOnce(&mut Vec<Pid>)) {
        let mut state = self.0.lock();
        change(&mut state.groups);
        if let Some((_, list)) = &state.shell {
            let groups: Vec<_> =
                state.groups.iter().map(|group| format!("-{}", group.as_raw_pid())).collect();
            list.write_all_at((groups.join(" ") + "\n").as_bytes(), 0).ok();
        }
    }
}

fn start(lock: Option<File>) -> std::io::Result<(Child, File)> {
    // It is written twice for each command.
    let list = os::files::in_memory()?;
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", SCRIPT]).current_dir("/").process_group(0);
    shell
        .stdin(Stdio::piped())
        .stdout(lock.map_or_else(Stdio::null, Stdio::from))
        .stderr(list.try_clone()?);
    Ok((spawn::command(&mut shell)?, list))
}

impl Drop for Registration<'_> {
    fn drop(&mut self) {
        self.0.update(|groups| groups.retain(|group| *group != self.1));
    }
}

impl Drop for Reaper {
    fn drop(&mut self) {
        if let Some((mut shell, _)) = self.0.get_mut().shell.take() {
            shell.kill().and_then(|()| shell.wait()).ok();
        }
    }
}
