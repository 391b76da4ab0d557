//! Finds what a process has started, however indirectly.

use std::os::fd::{AsRawFd, BorrowedFd};
use std::path::{Path, PathBuf};

use rustix::process::{
    Pid, Signal, getpgid, getpgrp, kill_process, kill_process_group, test_kill_process,
    test_kill_process_group,
};

/// Each comes after its parent.
pub fn descendants(ancestor: Pid) -> Vec<Pid> {
    let (mut found, mut visited) = (children(ancestor), 0);
    while let Some(&next) = found.get(visited) {
        found.extend(children(next));
        visited += 1;
    }
    found
}

pub(super) fn children(parent: Pid) -> Vec<Pid> {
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

/// The processes whose directories in `/proc` pass a test. Without `/proc` there are none.
fn find(test: impl Fn(&Path) -> bool) -> Vec<Pid> {
    let id = |directory: PathBuf| {
        let id = Pid::from_raw(directory.file_name()?.to_str()?.parse().ok()?)?;
        test(&directory).then_some(id)
    };
    std::fs::read_dir("/proc")
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(|it| id(it.path()))
        .collect()
}

/// The processes whose standard output or error is this pipe or terminal.
pub fn printing_to(output: BorrowedFd) -> Vec<Pid> {
    let Ok(output) = std::fs::read_link(format!("/proc/self/fd/{}", output.as_raw_fd())) else {
        return Vec::new();
    };
    find(|process| {
        ["fd/1", "fd/2"]
            .iter()
            .any(|stream| process.join(stream).read_link().is_ok_and(|it| it == output))
    })
}

/// The processes that were started with this text somewhere in their environment.
pub fn with_environment(text: &str) -> Vec<Pid> {
    find(|process| {
        let environment = std::fs::read(process.join("environ")).unwrap_or_default();
        memchr::memmem::find(&environment, text.as_bytes()).is_some()
    })
}

/// Some processes, each with its whole group, unless that is Tenon's.
pub struct Processes {
    groups: Vec<Pid>,
    in_our_group: Vec<Pid>,
}

impl Processes {
    pub fn of(ids: impl IntoIterator<Item = Pid>) -> Self {
        let (mut groups, mut in_our_group) = (Vec::new(), Vec::new());
        for id in ids {
            let (list, id) = match getpgid(Some(id)) {
                Ok(group) if group == getpgrp() => (&mut in_our_group, id),
                // The group of a shell that has ended may still have members.
                group => (&mut groups, group.unwrap_or(id)),
            };
            if !list.contains(&id) {
                list.push(id);
            }
        }
        Self { groups, in_our_group }
    }

    /// Leaves out those that the terminal's keys reach by themselves.
    pub fn outside_our_group(&self) -> Self {
        Self { groups: self.groups.clone(), in_our_group: Vec::new() }
    }

    pub fn send(&self, signal: Signal) {
        self.groups.iter().for_each(|group| _ = kill_process_group(*group, signal));
        self.in_our_group.iter().for_each(|id| _ = kill_process(*id, signal));
    }

    pub fn are_gone(&self) -> bool {
        super::orphans::reap();
        let are_reaped = self.groups.iter().all(|group| test_kill_process_group(*group).is_err())
            && self.in_our_group.iter().all(|id| test_kill_process(*id).is_err());
        // In many containers nobody reaps orphans.
        let are_dead =
            || cfg!(target_os = "linux") && !find(is_alive).into_iter().any(|id| self.contains(id));
        are_reaped || are_dead().then(super::orphans::reap).is_some()
    }

    fn contains(&self, id: Pid) -> bool {
        // Some kernel threads have no group, which `getpgid` in rustix does not expect.
        // SAFETY: it only reads.
        let group = Pid::from_raw(unsafe { libc::getpgid(id.as_raw_pid()) }.max(0));
        self.in_our_group.contains(&id) || group.is_some_and(|group| self.groups.contains(&group))
    }
}

fn is_alive(process: &Path) -> bool {
    let stat = std::fs::read(process.join("stat")).unwrap_or_default();
    stat.rsplit(|byte| *byte == b')')
        .next()
        .is_some_and(|rest| !rest.is_empty() && !rest.starts_with(b" Z"))
}

/// The ids of this process's parent, its parent's parent and so on, where `/proc` tells.
pub fn ancestors() -> impl Iterator<Item = String> {
    let parent = |process: &String| {
        let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
        status.lines().find_map(|line| Some(line.strip_prefix("PPid:")?.trim().to_owned()))
    };
    std::iter::successors(parent(&"self".into()), parent)
}
