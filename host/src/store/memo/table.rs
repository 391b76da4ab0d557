//! The sorts of entry in the memo.

/// What sort of thing an entry is. The numbers are stored: give a changed type a new one.
#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Table {
    FileDigest = 1,
    Listing = 2,
    Package = 3,
    LastBuild = 4,
    LastKey = 5,
    Inputs = 6,
    Match = 7,
    LastRuns = 8,
    Authorship = 9,
}
