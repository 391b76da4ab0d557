//! The arguments for starting a program.

use std::borrow::Cow;
use std::os::fd::BorrowedFd;
use std::path::Path;

use crate::os::trace::TracerAddress;

/// Never inherited. It may name the checkout through a link, a spelling that outputs are not searched for.
pub(super) const WITHHELD_VARIABLE: &str = "PWD";

pub struct SpawnArgs<'a> {
    /// An absolute path.
    pub program: &'a str,
    pub arguments: Vec<Cow<'a, Path>>,
    pub directory: &'a Path,
    /// Added to Tenon's own environment, the later winning.
    pub variables: Vec<(&'a str, Cow<'a, Path>)>,
    /// The only names that it gets from Tenon's own environment, if not all.
    pub inherited: Option<&'a [String]>,
    /// Standard output and error. With `None` it shares Tenon's streams, process group and terminal.
    pub output: Option<BorrowedFd<'a>>,
    /// Further handles that it inherits, under the same numbers.
    pub handles: &'a [BorrowedFd<'a>],
    #[cfg_attr(not(target_os = "linux"), allow(dead_code))]
    pub tracer: Option<TracerAddress<'a>>,
}

impl SpawnArgs<'_> {
    pub(super) fn inherits(&self, name: &[u8]) -> bool {
        self.inherited.is_none_or(|names| names.iter().any(|it| it.as_bytes() == name))
    }
}
