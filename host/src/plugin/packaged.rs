//! Built-in plugins that were compiled ahead of time, and came in a package with the executable.
//!
//! They lie in `lib/tenon`, beside the executable's directory. They are native code, so only a file
//! that belongs to the executable's owner counts: `/tmp/lib` is anyone's to make.

use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::base::Digest;

pub fn path_in(directory: &Path, component: &Digest) -> PathBuf {
    directory.join(format!("{component}.code"))
}

pub fn read(component: &Digest) -> Option<Vec<u8>> {
    let executable = fs::canonicalize(std::env::current_exe().ok()?).ok()?;
    let directory = executable.parent()?.parent()?.join("lib/tenon");
    let (mut file, mut bytes) = (File::open(path_in(&directory, component)).ok()?, Vec::new());
    let is_ours = file.metadata().ok()?.uid() == fs::metadata(&executable).ok()?.uid();
    (is_ours && file.read_to_end(&mut bytes).is_ok()).then_some(bytes)
}
