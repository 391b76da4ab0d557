//! Runs `tenon` in a terminal at which nobody types.

use std::io::Read;
use std::os::unix::process::CommandExt;

use super::{TENON, Workspace};

#[path = "../../../host/src/os/pty.rs"]
mod os;

impl Workspace {
    /// Returns all that it wrote there, escape sequences too.
    pub fn in_terminal(&self, arguments: &str) -> String {
        let (mut ours, theirs) = os::open().unwrap();
        let mut command = self.program(TENON);
        let stream = || theirs.try_clone().unwrap();
        command.args(arguments.split(' ')).env("TERM", "xterm");
        command.stdin(stream()).stdout(stream()).stderr(stream());
        // SAFETY: these are plain system calls.
        unsafe {
            command.pre_exec(|| {
                libc::setsid();
                libc::ioctl(0, libc::TIOCSCTTY as _, 0);
                Ok(())
            })
        };
        let mut child = command.spawn().unwrap();
        drop((command, theirs));
        let mut shown = Vec::new();
        // Linux reports the end as an error.
        ours.read_to_end(&mut shown).ok();
        child.wait().unwrap();
        String::from_utf8_lossy(&shown).into()
    }
}
