//! `probes`: a question that a format or a policy asks of a program.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::call::ImportResult;
use crate::base::error::Locate;
use crate::base::{Result, path};
use crate::plugin::program::{Finished, Program, Purpose};
use crate::plugin::sandbox::InstanceState;
use crate::plugin::setup::Setup;
use crate::plugin::wit::probes as wit;

/// The contract's `probe` says what each of these means.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Probe {
    /// The name of the plugin that asks, whose grants apply.
    pub plugin: String,
    pub program: String,
    pub arguments: Vec<String>,
    pub directory: String,
    pub files: Option<Vec<String>>,
}

impl Probe {
    pub fn run(&self, setup: &Setup, directory: &Path) -> Result<Finished> {
        let mut program = Program::new(setup, &self.program, Purpose::Probe)?;
        program.command.args(self.arguments.iter().map(|it| path::to_os(it).into_owned()));
        program.command.current_dir(directory).env("PWD", directory);
        program.run(None, drop).within(format_args!("cannot run `{}`", self.program))
    }
}

impl wit::Host for InstanceState {
    fn ask(&mut self, probe: wit::Probe) -> ImportResult<wit::Answer> {
        let wit::Probe { program, arguments, directory, files } = probe;
        self.ask_about(&directory, |host, directory| {
            // Not even a remembered answer is for a plugin that has lost its grant.
            if !self.setup.grants.allows_program(&program) {
                Program::new(&self.setup, &program, Purpose::Probe)?;
            }
            let (plugin, directory) = (self.setup.name.clone(), directory.into());
            let Finished { status, stdout, stderr } =
                host.probe(Probe { plugin, program, arguments, directory, files })?;
            Ok(wit::Answer { status, stdout, stderr })
        })
    }
}
