//! The standard library's way.

use std::io::{self, PipeWriter};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use rustix::process::Pid;

use super::SpawnArgs;
use crate::base::path;

/// The caller must wait for the process.
pub fn start(launch: &SpawnArgs, output: &PipeWriter) -> io::Result<Pid> {
    let variables = launch.variables.iter();
    let child = Command::new(launch.program)
        .args(launch.arguments.iter().map(|argument| argument.as_os_str()))
        .env_remove(super::WITHHELD)
        .envs(variables.map(|(name, value)| (name, path::to_os(value).into_owned())))
        .current_dir(launch.directory)
        .process_group(0)
        .stdin(Stdio::null())
        .stdout(output.try_clone()?)
        .stderr(output.try_clone()?)
        .spawn()?;
    Ok(Pid::from_child(&child))
}
