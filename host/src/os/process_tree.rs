//! Finds what a process has started, however indirectly.

use rustix::process::{Pid, Signal, getpgid, getpgrp, kill_process_group, test_kill_process_group};
use std::io::PipeReader;
use std::os::fd::AsRawFd;

/// Each comes after its parent.
pub fn descendants(ancestor: Pid) -> Vec<Pid> {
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

/// The processes whose standard output or error is this pipe, where `/proc` tells.
fn printing_to(pipe: &PipeReader) -> Vec<Pid> {
    let Ok(pipe) = std::fs::read_link(format!("/proc/self/fd/{}", pipe.as_raw_fd())) else {
        return Vec::new();
    };
    let printer = |process: std::fs::DirEntry| {
        let id = Pid::from_raw(process.file_name().to_str()?.parse().ok()?)?;
        let is_pipe = |stream| process.path().join(stream).read_link().is_ok_and(|it| it == pipe);
        ["fd/1", "fd/2"].into_iter().any(is_pipe).then_some(id)
    };
    std::fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(printer).collect()
}

/// Some process groups.
pub struct ProcessGroups(Vec<Pid>);

impl ProcessGroups {
    /// Those that descendants have founded, as jobs do, and `timeout` and `setsid` within them.
    pub fn below(ancestor: Pid) -> Self {
        Self(descendants(ancestor).into_iter().filter(|id| getpgid(Some(*id)) == Ok(*id)).collect())
    }

    /// A job's own group, those below it, and those of orphans that still print to its `output`. One
    /// that has let go of that too is a daemon, and is left alone.
    pub fn of_job(shell: Pid, output: Option<&PipeReader>) -> Self {
        let orphans = output.into_iter().flat_map(printing_to);
        let mut groups: Vec<_> = orphans.filter_map(|id| getpgid(Some(id)).ok()).collect();
        groups.extend(Self::below(shell).0.into_iter().chain([shell]));
        groups.retain(|group| *group != getpgrp());
        groups.sort_unstable_by_key(|group| group.as_raw_pid());
        groups.dedup();
        Self(groups)
    }

    pub fn send(&self, signal: Signal) {
        self.0.iter().for_each(|group| _ = kill_process_group(*group, signal));
    }

    pub fn are_gone(&self) -> bool {
        self.0.iter().all(|group| test_kill_process_group(*group).is_err())
    }
}

/// The ids of this process's parent, its parent's parent and so on, where `/proc` tells.
pub fn ancestors() -> impl Iterator<Item = String> {
    let parent = |process: &String| {
        let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
        status.lines().find_map(|line| Some(line.strip_prefix("PPid:")?.trim().to_owned()))
    };
    std::iter::successors(parent(&"self".into()), parent)
}
