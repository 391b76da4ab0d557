//! Finds what a process has started, however indirectly.

use rustix::process::{Pid, Signal, getpgid, kill_process_group, test_kill_process_group};

/// Each comes after its parent.
pub fn of(ancestor: Pid) -> Vec<Pid> {
    let (mut found, mut visited) = (children(ancestor), 0);
    while let Some(&next) = found.get(visited) {
        found.extend(children(next));
        visited += 1;
    }
    found
}

fn children(parent: Pid) -> Vec<Pid> {
    let lists = lists_of_children(parent.as_raw_pid()).join(" ");
    lists.split_whitespace().filter_map(|id| Pid::from_raw(id.parse().ok()?)).collect()
}

#[cfg(target_os = "linux")]
fn lists_of_children(parent: i32) -> Vec<String> {
    let threads = std::fs::read_dir(format!("/proc/{parent}/task")).into_iter().flatten().flatten();
    threads.filter_map(|task| std::fs::read_to_string(task.path().join("children")).ok()).collect()
}

#[cfg(not(target_os = "linux"))]
fn lists_of_children(parent: i32) -> Vec<String> {
    let found = std::process::Command::new("pgrep").args(["-P", &parent.to_string()]).output();
    found.into_iter().map(|found| String::from_utf8_lossy(&found.stdout).into()).collect()
}

/// Some process groups.
pub struct Groups(Vec<Pid>);

impl Groups {
    /// Those that descendants have founded, as jobs do, and `timeout` and `setsid` within them.
    pub fn below(ancestor: Pid) -> Self {
        Self(of(ancestor).into_iter().filter(|id| getpgid(Some(*id)) == Ok(*id)).collect())
    }

    /// A job's own group, and those below it.
    pub fn of_job(shell: Pid) -> Self {
        Self([vec![shell], Self::below(shell).0].concat())
    }

    pub fn send(&self, signal: Signal) {
        self.0.iter().for_each(|group| _ = kill_process_group(*group, signal));
    }

    pub fn are_gone(&self) -> bool {
        self.0.iter().all(|group| test_kill_process_group(*group).is_err())
    }
}
