//! Finds all that a program has started. It shares the watch's process group, so that cannot tell.

use rustix::process::{Pid, getpid};

use crate::base::Map;

/// While this is on, a process whose parent ends stays our descendant, where the system offers that.
/// It is off during a build, whose commands may leave daemons on purpose.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn adopt_orphans(is_on: bool) {
    #[cfg(target_os = "linux")]
    rustix::process::set_child_subreaper(is_on.then(getpid)).ok();
}

pub fn of_this_process() -> Vec<Pid> {
    let mut children: Map<i32, Vec<i32>> = Map::default();
    for (id, parent) in parents() {
        children.entry(parent).or_default().push(id);
    }
    let (mut found, mut pending) = (Vec::new(), vec![getpid().as_raw_pid()]);
    while let Some(id) = pending.pop() {
        let below = children.remove(&id).unwrap_or_default();
        found.extend(below.iter().copied().filter_map(Pid::from_raw));
        pending.extend(below);
    }
    found
}

/// Every process, with its parent.
#[cfg(target_os = "linux")]
fn parents() -> Vec<(i32, i32)> {
    let read = |entry: std::fs::DirEntry| {
        let id = entry.file_name().to_str()?.parse().ok()?;
        let stat = std::fs::read(entry.path().join("stat")).ok()?;
        // "ID (NAME) STATE PARENT ...", where the name may hold anything.
        let stat = String::from_utf8_lossy(&stat);
        Some((id, stat.rsplit_once(')')?.1.split_whitespace().nth(1)?.parse().ok()?))
    };
    std::fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(read).collect()
}

#[cfg(not(target_os = "linux"))]
fn parents() -> Vec<(i32, i32)> {
    let mut ps = std::process::Command::new("ps");
    ps.args(["-A", "-o", "pid=", "-o", "ppid="]).stdout(std::process::Stdio::piped());
    let Ok(ps) = ps.spawn() else { return Vec::new() };
    let own = ps.id() as i32;
    let table = ps.wait_with_output().map(|output| output.stdout).unwrap_or_default();
    let read = |line: &str| {
        let (id, parent) = line.trim().split_once(' ')?;
        Some((id.parse().ok()?, parent.trim().parse().ok()?))
    };
    String::from_utf8_lossy(&table).lines().filter_map(read).filter(|(id, _)| *id != own).collect()
}
