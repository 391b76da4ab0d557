//! What to start, and how.

use std::borrow::Cow;
use std::os::fd::BorrowedFd;
use std::path::Path;

/// Never inherited. It may name the checkout through a link, a spelling that outputs are not searched for.
pub(super) const WITHHELD_VARIABLE: &str = "PWD";

pub struct SpawnArgs<'a> {
    /// An absolute path.
    pub program: &'a str,
    pub arguments: Vec<Cow<'a, Path>>,
    pub directory: &'a Path,
    /// Added to Tenon's own environment, the later winning.
    pub variables: Vec<(&'a str, Cow<'a, Path>)>,
    /// Standard output and error.
    pub output: BorrowedFd<'a>,
}
