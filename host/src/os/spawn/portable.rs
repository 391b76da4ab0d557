//! The standard library's way.

use super::args::{SpawnArgs, WITHHELD_VARIABLE};

use rustix::process::Pid;
use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

pub fn start(args: &SpawnArgs) -> io::Result<Pid> {
    let variables = args.variables.iter();
    let inherited = std::env::vars_os().filter(|(name, _)| args.inherits(name.as_encoded_bytes()));
    let child = Command::new(args.program)
        .args(args.arguments.iter().map(|argument| argument.as_os_str()))
        .env_clear()
        .envs(inherited)
        .env_remove(WITHHELD_VARIABLE)
        .envs(variables.map(|(name, value)| (name, value.as_os_str())))
        .current_dir(args.directory)
        .process_group(0)
        .stdin(Stdio::null())
        .stdout(args.output.try_clone_to_owned()?)
        .stderr(args.output.try_clone_to_owned()?)
        .spawn()?;
    Ok(Pid::from_child(&child))
}
