//! Runs `git` or `jj`.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::base::{Context, Error, Result, path};
use crate::os::{self, spawn};

pub fn command_for(program: &str, root: &Path) -> Command {
    let mut command = Command::new(program);
    command.current_dir(root).env("PATH", os::process::absolute_search_path());
    command
}

/// What a program prints, if it succeeds.
pub fn output_of(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let output = spawn::command(command)
        .and_then(|child| child.wait_with_output())
        .context(|| format!("cannot run {program}"))?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        return Err(Error::failed(format!("{program} failed\n{}", said.trim())));
    }
    Ok(path::from_os(std::ffi::OsStr::from_bytes(&output.stdout)).into_owned())
}

pub fn split_at_nuls(listing: &str) -> Vec<String> {
    listing.split('\0').filter(|path| !path.is_empty()).map(String::from).collect()
}
