//! Turns Tenon into a built program, which gives that the terminal, the signals and the exit status.

use std::os::unix::process::CommandExt;
use std::process::Command;

use super::job::Job;
use crate::base::{Error, path};

/// The job's name is the program's path. It returns only if that cannot be run.
pub fn exec(job: &Job) -> Error {
    let mut command = Command::new(&*path::to_os(&job.name));
    command
        .args(&job.arguments)
        .envs(job.variables.iter().map(|(name, value)| (name, path::to_os(value).into_owned())));
    if job.directory.is_absolute() {
        command.current_dir(&job.directory).env("PWD", &job.directory);
    }
    Error::failed(format!("cannot run {}: {}", job.name, command.exec()))
}
