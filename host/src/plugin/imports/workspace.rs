//! `workspace`: what a format or a policy may learn about the files.

use super::call::{CURRENT, Call, DecideCall, FormatHost, ImportResult, answer, not_allowed_here};
use super::output_scope::refusal;
use crate::base::error::Locate;
use crate::base::{Error, Result, path, text};
use crate::plugin::sandbox::InstanceState;
use crate::plugin::wit;

fn ask<T>(question: impl FnOnce(&dyn FormatHost) -> T) -> wasmtime::Result<T> {
    CURRENT.with(|call| match call {
        Call::Parse(host) => Ok(question(host)),
        Call::Decide(DecideCall { workspace, .. }) => {
            call.mark_volatile();
            Ok(question(*workspace))
        }
        Call::Key(call) => {
            // The next target's dependencies may have changed the files.
            call.is_target_specific.set(true);
            Ok(question(call.workspace))
        }
        _ => not_allowed_here("workspace"),
    })
}

impl InstanceState {
    pub(super) fn ask_about<T>(
        &self,
        written: &str,
        question: impl FnOnce(&dyn FormatHost, &str) -> Result<T>,
    ) -> ImportResult<T> {
        ask(|host| {
            answer(match path::resolve("", written).filter(|path| host.stays_inside(path)) {
                Some(path) => self.meter.excluding(|| question(host, &path)),
                None => Err(self.outside(written)),
            })
        })
    }

    fn outside(&self, written: &str) -> Error {
        refusal(&self.setup.name, format_args!("`{written}` is outside the workspace"))
    }
}

fn climbs_out(directory: &str, pattern: &str) -> bool {
    let pattern = pattern.strip_prefix('!').unwrap_or(pattern);
    let (base, rest) = pattern.strip_prefix("//").map_or((directory, pattern), |rest| ("", rest));
    path::resolve(base, rest).is_none()
}

impl wit::workspace::Host for InstanceState {
    fn read(&mut self, path: String) -> ImportResult<Option<Vec<u8>>> {
        self.ask_about(&path, |host, path| host.read(path))
    }

    fn read_text(&mut self, path: String) -> ImportResult<Option<String>> {
        self.ask_about(&path, |host, path| {
            let decode = |bytes: Vec<u8>| text::decode(&bytes).in_file(path);
            host.read(path)?.map(decode).transpose()
        })
    }

    fn list_directory(&mut self, path: String) -> ImportResult<Vec<String>> {
        self.ask_about(&path, |host, path| host.list(path))
    }

    fn glob(&mut self, directory: String, patterns: Vec<String>) -> ImportResult<Vec<String>> {
        self.ask_about(&directory, |host, directory| {
            match patterns.iter().find(|pattern| climbs_out(directory, pattern)) {
                Some(pattern) => Err(self.outside(pattern)),
                None => host.glob(directory, patterns),
            }
        })
    }

    fn variable_names(&mut self) -> wasmtime::Result<Vec<String>> {
        ask(|host| host.variable_names())
    }

    fn variable(&mut self, name: String) -> wasmtime::Result<Option<String>> {
        ask(|host| host.variable(&name))
    }

    fn option_value(&mut self, name: String) -> wasmtime::Result<Option<String>> {
        ask(|host| host.option(&name))
    }
}
