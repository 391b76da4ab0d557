//! `programs`: running a program that an output kind has been granted.

use super::call::ImportResult;
use super::disk::open_to_append;
use crate::base::error::Locate;
use crate::base::{Digest, Error, Result, path};
use crate::plugin::program::{Finished, Program, Purpose};
use crate::plugin::sandbox::InstanceState;
use crate::plugin::wit::programs as wit;
use crate::store::disk;

impl wit::Host for InstanceState {
    fn run(
        &mut self,
        name: String,
        arguments: Vec<String>,
        stdin: Vec<String>,
        stdout: Option<String>,
    ) -> ImportResult<wit::Finished> {
        self.in_scope(|scope| {
            let mut program = Program::new(&self.setup, &name, Purpose::Output)?;
            program.command.args(arguments.iter().map(|it| path::to_os(it).into_owned()));
            program.command.current_dir(scope.files.root());
            let create = |path: &String| {
                scope.write_file(path, |path| {
                    Ok(disk::remove(&path).and_then(|()| open_to_append(&path))?)
                })
            };
            let stdout = stdout.as_ref().map(create).transpose()?;
            let stdin: Vec<Digest> =
                stdin.iter().map(|digest| digest.parse()).collect::<Result<_>>()?;
            let (blobs, doing) = (scope.blobs, format!("cannot run `{name}`"));
            // A program cannot be asked to unread a blob that turns out to be damaged.
            if let Some(digest) = stdin.iter().find(|digest| !blobs.is_valid(digest)) {
                return Err(Error::failed(format!("the blob {digest:.12} is missing or damaged"))
                    .within(doing));
            }
            scope.forget_link_free_directory();
            // A program may stop reading early; its status says whether that was a failure.
            let feed = |pipe: std::process::ChildStdin| {
                _ = stdin.iter().try_for_each(|digest| blobs.copy_to(digest, &pipe))
            };
            let Finished { status, stdout, stderr } = program.run(stdout, feed).within(doing)?;
            Ok(wit::Finished { status, stdout, stderr })
        })
    }
}
