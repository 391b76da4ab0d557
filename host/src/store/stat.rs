//! What one `stat` says of a file, and when that may stand for its content.
//!
//! A stamp covers inode, size, mtime and ctime. No tool can put a ctime back. But a file changed again
//! within the clock tick of its last change would look untouched, so nothing that young is remembered.

use std::time::Duration;

use rustix::fs::FileType;

use crate::base::units::since_epoch;

/// Longer than a tick of the kernel's file clock, which is at most 10 ms.
pub(super) const TICK: Duration = Duration::from_millis(20);

/// The same for file systems that keep only whole seconds, or every other one.
const COARSE_TICK: Duration = Duration::from_millis(2020);

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum FileKind {
    File,
    Directory,
    Link,
    /// A socket, pipe or device.
    Special,
}

#[derive(Clone, Copy, Debug)]
pub struct Stat {
    pub kind: FileKind,
    /// Permission bits.
    pub mode: u32,
    pub size: u64,
    /// Changes whenever the content may have.
    pub(super) stamp: u64,
    /// Its ctime, in seconds and nanoseconds.
    changed_at: (u64, u32),
}

impl Stat {
    #[allow(clippy::unnecessary_cast, reason = "the fields' types differ between platforms")]
    pub fn new(raw: &rustix::fs::Stat) -> Self {
        let kind = match FileType::from_raw_mode(raw.st_mode) {
            FileType::RegularFile => FileKind::File,
            FileType::Directory => FileKind::Directory,
            FileType::Symlink => FileKind::Link,
            _ => FileKind::Special,
        };
        let (size, ctime, nanos) =
            (raw.st_size as u64, raw.st_ctime as u64, raw.st_ctime_nsec as u64);
        let facts =
            [raw.st_ino as u64, size, raw.st_mtime as u64, raw.st_mtime_nsec as u64, ctime, nanos];
        Self {
            kind,
            mode: raw.st_mode as u32 & 0o777,
            size,
            stamp: xxhash_rust::xxh3::xxh3_64(facts.map(u64::to_le_bytes).as_flattened()),
            changed_at: (ctime, nanos as u32),
        }
    }

    /// The time from which a further change is sure to alter the stamp.
    fn stable_at(&self) -> Duration {
        let (seconds, nanos) = self.changed_at;
        let tick = if nanos % 10_000_000 == 0 { COARSE_TICK } else { TICK };
        Duration::new(seconds, nanos).saturating_add(tick)
    }

    pub fn is_executable(&self) -> bool {
        self.mode & 0o100 != 0
    }

    /// Whether nothing has written to the file between the two `stat` calls.
    pub fn is_same_as(&self, other: &Self) -> bool {
        self.stamp == other.stamp
    }

    /// Whether it is old enough for its stamp to stand for whatever is read from `time` on.
    pub(super) fn is_stable_at(&self, time: Duration) -> bool {
        self.stable_at() <= time
    }

    /// How long until what is read from the file may be remembered.
    pub(super) fn time_until_stable(&self) -> Duration {
        self.stable_at().saturating_sub(since_epoch())
    }
}
