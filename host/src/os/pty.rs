//! Opens a pseudo-terminal.

use std::ffi::{CStr, OsStr};
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use parking_lot::Mutex;

/// Returns our end and the program's. It becomes nobody's controlling terminal.
pub fn open() -> io::Result<(File, File)> {
    static NAMING: Mutex<()> = Mutex::new(());
    let open = |path: &Path| {
        File::options().read(true).write(true).custom_flags(libc::O_NOCTTY).open(path)
    };
    let ours = open("/dev/ptmx".as_ref())?;
    let (handle, _naming) = (ours.as_raw_fd(), NAMING.lock());
    // SAFETY: the handle is open, and the lock guards the buffer in which `ptsname` answers.
    let name = unsafe {
        let is_unlocked = libc::grantpt(handle) == 0 && libc::unlockpt(handle) == 0;
        let name = if is_unlocked { libc::ptsname(handle) } else { std::ptr::null_mut() };
        CStr::from_ptr(name.as_ref().ok_or_else(io::Error::last_os_error)?)
    };
    Ok((ours, open(OsStr::from_bytes(name.to_bytes()).as_ref())?))
}
