//! What runs beside a build and may outlive it: resources, and programs such as dev servers.
//!
//! [`Starter`] belongs to one build, and works out what a node needs. [`Services`] belongs to the
//! whole command, borrows nothing from any build, and keeps those things running.

mod program;
mod ready;
mod resource;
mod starter;

use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

pub use self::program::{Ending, ProgramSpec};
pub use self::starter::Starter;

use self::program::Program;
use self::resource::SharedResource;
use crate::base::Map;
use crate::exec::{JobSlots, Supervisor};
use crate::graph::Label;
use crate::os::signals;

const POLL_INTERVAL: Duration = Duration::from_millis(10);

pub trait ServiceListener: Send + Sync {
    fn on_event(&self, label: &Label, event: ServiceEvent);

    /// Whether programs' lines go to a terminal that shows colour.
    fn has_color_terminal(&self) -> bool;
}

pub enum ServiceEvent<'a> {
    Starting,
    Printed {
        line: &'a str,
        column: LabelColumn,
    },
    Ready,
    /// By itself.
    Ended(&'a Ending),
    Stopping,
    Terminal(TerminalEvent),
}

/// A command or a program is using the terminal itself.
#[derive(Clone, Copy, PartialEq)]
pub enum TerminalEvent {
    /// If `is_alone`, Tenon's own lines must wait.
    Taken {
        is_alone: bool,
    },
    Returned {
        was_alone: bool,
    },
}

/// How a program's label stands before its lines.
#[derive(Clone, Copy)]
pub struct LabelColumn {
    /// Among the programs that share the screen.
    pub position: usize,
    /// That of the longest label.
    pub width: usize,
}

/// What a service needs of the command that it is part of.
struct ServiceContext {
    supervisor: LazyLock<Supervisor>,
    listener: Box<dyn ServiceListener>,
}

/// Stops everything when dropped.
pub struct Services {
    context: Arc<ServiceContext>,
    resources: Mutex<Map<Label, Arc<SharedResource>>>,
    programs: Mutex<Map<Label, Arc<Program>>>,
}

impl Services {
    pub fn new(listener: impl ServiceListener + 'static) -> Self {
        let supervisor: LazyLock<_> =
            LazyLock::new(|| Supervisor::new(JobSlots::new(0).into(), None));
        let context = Arc::new(ServiceContext { supervisor, listener: Box::new(listener) });
        Self { context, resources: Mutex::default(), programs: Mutex::default() }
    }

    fn resource(&self, label: &Label) -> Arc<SharedResource> {
        let new = || Arc::new(SharedResource::new(label.clone(), self.context.clone()));
        self.resources.lock().entry(label.clone()).or_insert_with(new).clone()
    }

    /// Starts a program, after those that it needs, and does not wait. One that is already running as
    /// specified is left alone.
    pub fn start(&self, spec: &Arc<ProgramSpec>) {
        self.program(spec);
    }

    fn program(&self, spec: &Arc<ProgramSpec>) -> Arc<Program> {
        let is_current = |program: &Arc<Program>| program.is_current_for(spec);
        let needed =
            spec.needs.programs.iter().map(|needed| self.program(needed).status()).collect();
        let mut programs = self.programs.lock();
        let program = match programs.remove(&spec.label) {
            Some(program) if is_current(&program) => program,
            earlier => {
                Arc::new(Program::start(spec.clone(), self.context.clone(), needed, earlier))
            }
        };
        programs.insert(spec.label.clone(), program.clone());
        program
    }

    /// Waits until these programs have ended, or any has failed. Returns the exit status.
    pub fn wait_for(&self, wanted: &[Arc<ProgramSpec>]) -> u8 {
        loop {
            let programs = self.all();
            let endings =
                Vec::from_iter(programs.iter().filter_map(|it| Some((it.label(), it.ending()?))));
            if let Some(signal) = signals::received() {
                return signals::exit_code(signal.as_raw());
            }
            let failures = endings.iter().map(|(_, ending)| ending).filter(|it| it.status != 0);
            if let Some(first) = failures.min_by_key(|ending| ending.at) {
                return first.status;
            }
            if wanted.iter().all(|spec| endings.iter().any(|(label, _)| **label == spec.label)) {
                // What a chore has left running, it has left on purpose.
                programs.iter().filter(|it| it.ending().is_some()).for_each(|it| it.detach());
                return 0;
            }
            std::thread::sleep(POLL_INTERVAL);
        }
    }

    pub fn labels(&self) -> Vec<Label> {
        self.programs.lock().keys().cloned().collect()
    }

    pub fn are_any_running(&self) -> bool {
        self.all().iter().any(|program| program.ending().is_none())
    }

    /// When the latest program was started.
    pub fn last_start(&self) -> Option<Instant> {
        self.all().iter().map(|program| program.started).max()
    }

    /// Returns once nothing of it is left. Its resources stay up, for when it starts again.
    pub fn stop(&self, label: &Label) {
        let program = self.programs.lock().get(label).cloned();
        program.inspect(|program| program.stop());
    }

    /// Stops the other programs for good.
    pub fn keep_only(&self, is_kept: impl Fn(&Label) -> bool) {
        let unwanted = Vec::from_iter(self.programs.lock().extract_if(|label, _| !is_kept(label)));
        std::thread::scope(|scope| {
            unwanted.iter().for_each(|(_, program)| _ = scope.spawn(|| program.stop()));
        });
    }

    fn all(&self) -> Vec<Arc<Program>> {
        self.programs.lock().values().cloned().collect()
    }
}

impl Drop for Services {
    fn drop(&mut self) {
        self.keep_only(|_| false);
    }
}
