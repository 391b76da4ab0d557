//! `programs`: running a program that the plugin has been granted.

use std::io::{self, Read};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::sync::atomic::Ordering;

use super::call::ImportResult;
use super::disk::open_to_append;
use super::output_scope::OutputScope;
use crate::base::error::Locate;
use crate::base::{Context, Digest, Error, Result, path};
use crate::os::{self, spawn};
use crate::plugin::sandbox::InstanceState;
use crate::plugin::setup::ProgramAccess;
use crate::plugin::wit::programs::{Finished, Host};
use crate::store::disk;

const MAX_STDOUT: u64 = 16 << 20;
const STDERR_TAIL: usize = 8 << 10;

impl Host for InstanceState {
    fn run(
        &mut self,
        program: String,
        arguments: Vec<String>,
        stdin: Vec<String>,
        stdout: Option<String>,
    ) -> ImportResult<Finished> {
        if !self.setup.grants.allows_program(&program) {
            return Ok(Err(
                self.refuse(&format!("run `{program}`"), &format!("run = [{program:?}]"))
            ));
        }
        let mut command = Command::new(&program);
        let access = match &self.setup.programs {
            ProgramAccess::All => Ok(()),
            ProgramAccess::Installed => {
                Ok(_ = command.env("PATH", os::process::absolute_search_path()))
            }
            ProgramAccess::None(has_tried) => {
                has_tried.store(true, Ordering::Relaxed);
                Err(untrusted(&self.setup.name, &program))
            }
        };
        self.in_scope(|scope| {
            access.inspect_err(|refusal| refusal.clone().warn())?;
            command.args(arguments.iter().map(|argument| path::to_os(argument).into_owned()));
            command.stdout(match &stdout {
                Some(path) => scope.change(path, |path| {
                    disk::remove(&path)?;
                    Ok(Stdio::from(open_to_append(&path)?))
                })?,
                None => Stdio::piped(),
            });
            let stdin: Vec<_> = stdin.iter().map(|digest| digest.parse()).collect::<Result<_>>()?;
            scope.run(command, &stdin).within(format_args!("cannot run `{program}`"))
        })
    }
}

fn untrusted(plugin: &str, program: &str) -> Error {
    Error::input(format!(
        "the plugin `{plugin}` was not allowed to start `{program}`, since you have not built with it in this checkout"
    ))
    .hint("if you trust this checkout, pass `--trust`, or build once")
}

impl OutputScope<'_> {
    fn run(&self, mut command: Command, stdin: &[Digest]) -> Result<Finished> {
        // A program cannot be asked to unread a blob that turns out to be damaged.
        if let Some(digest) = stdin.iter().find(|digest| !self.blobs.is_valid(digest)) {
            return Err(Error::failed(format!("the blob {digest:.12} is missing or damaged")));
        }
        self.forget_link_free_directory();
        command.current_dir(self.files.root()).stdin(Stdio::piped()).stderr(Stdio::piped());
        let mut child = spawn::command(&mut command)?;
        let (input, output, errors) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take());
        let blobs = self.blobs;
        let (stdout, stderr) = std::thread::scope(|scope| {
            // A program may stop reading early; its status says whether that was a failure.
            scope.spawn(move || {
                input.map(|pipe| stdin.iter().try_for_each(|digest| blobs.copy_to(digest, &pipe)))
            });
            let stderr = scope.spawn(|| errors.map(tail));
            (output.map(head), stderr.join().ok().flatten())
        });
        let status = child.wait().context(|| "lost track of it")?;
        Ok(Finished {
            status: status.code().unwrap_or(128 + status.signal().unwrap_or(0)),
            stdout: stdout.transpose()?.unwrap_or_default(),
            stderr: stderr.unwrap_or_default(),
        })
    }
}

fn head(mut pipe: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    pipe.by_ref().take(MAX_STDOUT).read_to_end(&mut bytes)?;
    io::copy(&mut pipe, &mut io::sink())?;
    Ok(bytes)
}

fn tail(mut pipe: impl Read) -> String {
    let mut bytes = Vec::new();
    while pipe.by_ref().take(STDERR_TAIL as u64).read_to_end(&mut bytes).is_ok_and(|read| read > 0)
    {
        bytes.drain(..bytes.len().saturating_sub(STDERR_TAIL));
    }
    String::from_utf8_lossy(&bytes).into()
}
