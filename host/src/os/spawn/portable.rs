//! Starts a program through the standard library, on systems other than Linux.

use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use rustix::process::Pid;

use super::args::{SpawnArgs, WITHHELD_VARIABLE};
use crate::os::terminal;

pub fn start(args: &SpawnArgs) -> io::Result<Pid> {
    let variables = args.variables.iter();
    let inherited = std::env::vars_os().filter(|(name, _)| args.inherits(name.as_encoded_bytes()));
    let mut command = Command::new(args.program);
    command
        .args(args.arguments.iter().map(|argument| argument.as_os_str()))
        .env_clear()
        .envs(inherited)
        .env_remove(WITHHELD_VARIABLE)
        .envs(variables.map(|(name, value)| (name, value.as_os_str())))
        .current_dir(args.directory);
    if let Some(output) = args.output {
        command.process_group(0).stdin(Stdio::null());
        command.stdout(output.try_clone_to_owned()?).stderr(output.try_clone_to_owned()?);
    }
    let terminal = args.output.and(terminal::handle());
    let handles = Vec::from_iter(args.handles.iter().map(AsRawFd::as_raw_fd));
    // SAFETY: these are plain system calls, on handles that outlive the start.
    unsafe {
        command.pre_exec(move || {
            terminal.into_iter().for_each(terminal::detach);
            handles.iter().for_each(|handle| _ = libc::fcntl(*handle, libc::F_SETFD, 0));
            Ok(())
        })
    };
    Ok(Pid::from_child(&command.spawn()?))
}
