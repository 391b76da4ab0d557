//! Answers probes, starting a program only if nothing remembered will do.

use std::os::unix::fs::MetadataExt;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use crate::base::{Digest, Error, Map, Result};
use crate::graph::Input;
use crate::os;
use crate::plugin::{Finished, Probe, Registry};
use crate::store::Table;
use crate::workspace::inputs::InputResolver;

type Answer = Arc<OnceLock<Result<Finished>>>;

pub struct Prober {
    inputs: Arc<InputResolver>,
    plugins: Arc<Registry>,
    /// By a digest of the probe and of what its answer depends on.
    asked: Mutex<Map<Digest, Answer>>,
}

impl Prober {
    pub fn new(inputs: Arc<InputResolver>, plugins: Arc<Registry>) -> Self {
        Self { inputs, plugins, asked: Mutex::default() }
    }

    pub fn ask(&self, probe: &Probe) -> Result<Finished> {
        let Some(files) = &probe.files else { return self.run_once(probe, None) };
        let (memo, name) = (self.inputs.files.memo(), Digest::of_value(probe).hex());
        let state = self.state(probe, files)?;
        if let Some((_, answer)) =
            memo.get::<(Digest, _)>(Table::Probe, &name).filter(|it| it.0 == state)
        {
            return Ok(answer);
        }
        let answer = self.run_once(probe, Some(state))?;
        // A failure may pass, and a file may have changed while the program read it.
        if answer.status == 0 && self.state(probe, files)? == state {
            memo.put(Table::Probe, &name, &(state, &answer));
        }
        Ok(answer)
    }

    fn run_once(&self, probe: &Probe, state: Option<Digest>) -> Result<Finished> {
        let answer =
            self.asked.lock().entry(Digest::of_value(&(probe, state))).or_default().clone();
        let run = || {
            let plugin = self.plugins.plugins().iter().find(|it| it.setup.name == probe.plugin);
            let plugin = plugin.ok_or_else(|| Error::failed("its plugin is no longer loaded"))?;
            probe.run(&plugin.setup, &self.inputs.files.absolute(&probe.directory))
        };
        answer.get_or_init(run).clone()
    }

    /// Changes with the program's own file, and with the files that the probe names.
    fn state(&self, probe: &Probe, files: &[String]) -> Result<Digest> {
        let program = os::process::find_program(&probe.program).and_then(|path| {
            let it = path.metadata().ok()?;
            Some((path.into_os_string(), it.ino(), it.len(), it.ctime(), it.ctime_nsec()))
        });
        let (included, excluded) = Input::parse_list(files, &probe.directory)?;
        let entries = self.inputs.set(&included, &excluded)?.expand()?;
        let contents = entries.iter().map(|it| Ok((&it.path, it.content(&self.inputs.files)?)));
        Ok(Digest::of_value(&(program, contents.collect::<Result<Vec<_>>>()?)))
    }
}
