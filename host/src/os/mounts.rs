//! Where file systems are mounted. Only the mount table shows a bind mount from the same disk.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

static MOUNT_POINTS: LazyLock<Vec<PathBuf>> = LazyLock::new(read_table);

/// Every path that this module is given must be absolute and free of links.
pub fn is_mount_point(path: &Path) -> bool {
    MOUNT_POINTS.iter().any(|point| point.as_os_str() == path.as_os_str())
}

/// A mount point that lies below `directory`, if there is one.
pub fn first_below(directory: &Path) -> Option<&'static Path> {
    let is_below = |point: &&Path| {
        point.as_os_str().len() > directory.as_os_str().len() && point.starts_with(directory)
    };
    MOUNT_POINTS.iter().map(PathBuf::as_path).find(is_below)
}

#[cfg(target_os = "linux")]
fn read_table() -> Vec<PathBuf> {
    let table = std::fs::read("/proc/self/mountinfo").unwrap_or_default();
    let lines = table.split(|byte| *byte == b'\n');
    lines.filter_map(|line| line.split(|byte| *byte == b' ').nth(4)).map(unescape).collect()
}

/// The kernel writes a space, for one, as `\040`.
#[cfg(target_os = "linux")]
fn unescape(field: &[u8]) -> PathBuf {
    let mut pieces = field.split(|byte| *byte == b'\\');
    let mut bytes = pieces.next().unwrap_or_default().to_vec();
    for (octal, rest) in pieces.filter_map(<[u8]>::split_first_chunk::<3>) {
        bytes.push(octal.iter().fold(0, |byte, digit| byte << 3 | digit & 7));
        bytes.extend(rest);
    }
    <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into()
}

#[cfg(not(target_os = "linux"))]
fn read_table() -> Vec<PathBuf> {
    let output = std::process::Command::new("/sbin/mount").output();
    let table = output.map(|output| output.stdout).unwrap_or_default();
    let point = |line: &str| Some(line.split_once(" on ")?.1.rsplit_once(" (")?.0.into());
    String::from_utf8_lossy(&table).lines().filter_map(point).collect()
}
