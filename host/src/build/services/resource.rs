//! A resource: brought up for its first user, and taken down after its last, however that ends.

use std::fs::{self, File};
use std::sync::Arc;

use parking_lot::Mutex;

use super::starter::Needs;
use super::{ServiceContext, ServiceEvent, ready};
use crate::base::error::Locate;
use crate::base::text::shell_quote;
use crate::base::{Context, Digest, Error, Result, path};
use crate::build::command::{JobFactory, identity_variables};
use crate::build::event::Failure;
use crate::config::prefixed_names;
use crate::exec::{Exit, Job, Log, LogTail, Supervisor};
use crate::graph::{Label, NodeId, Pairs, Resource};
use crate::os::clock;
use crate::store::disk;

pub struct SharedResource {
    label: Label,
    context: Arc<ServiceContext>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    users: usize,
    up: Option<Up>,
}

struct Up {
    definition: Digest,
    exports: Pairs,
    down: Option<Job>,
    /// They go down after it.
    _needs: Needs,
}

/// Keeps a resource up until dropped.
pub struct ResourceUse {
    resource: Arc<SharedResource>,
    pub exports: Pairs,
}

/// A resource as one build knows it.
pub struct ResourceSpec<'a> {
    pub jobs: JobFactory<'a>,
    pub supervisor: &'a Supervisor,
    pub id: NodeId,
    pub resource: &'a Resource,
}

impl SharedResource {
    pub fn new(label: Label, context: Arc<ServiceContext>) -> Self {
        Self { label, context, state: Mutex::default() }
    }

    /// Brings it up, unless it is up as specified.
    pub fn start(
        self: Arc<Self>,
        spec: &ResourceSpec,
        needs: Needs,
    ) -> Result<ResourceUse, Failure> {
        let mut state = self.state.lock();
        let up = match state.up.take() {
            Some(up) if up.definition == spec.definition() => up,
            outdated => {
                outdated.into_iter().for_each(|up| self.take_down(up.down));
                self.bring_up(spec, needs)?
            }
        };
        let exports = up.exports.clone();
        *state = State { users: state.users + 1, up: Some(up) };
        drop(state);
        Ok(ResourceUse { resource: self, exports })
    }

    fn bring_up(&self, spec: &ResourceSpec, needs: Needs) -> Result<Up, Failure> {
        let mut exports = [&needs.exports[..], &spec.resource.exports].concat();
        self.context.listener.on_event(&self.label, ServiceEvent::Starting);
        let (started, what) = (clock::now(), format!("the resource {}", self.label));
        let came_up = spec.run_up(&mut exports).and_then(|()| {
            let mut checks = spec.resource.ready.iter().map(|check| spec.job(check, &exports));
            checks.try_for_each(|check| ready::wait(spec.supervisor, &check, started, &what))
        });
        let down = spec
            .resource
            .down
            .as_ref()
            .map(|down| Job { is_cleanup: true, ..spec.job(down, &exports) });
        if let Err(failure) = came_up {
            self.take_down(down);
            return Err(failure);
        }
        let exports = exports.split_off(needs.exports.len());
        Ok(Up { definition: spec.definition(), exports, down, _needs: needs })
    }

    fn take_down(&self, down: Option<Job>) {
        let Some(down) = down else { return };
        self.context.listener.on_event(&self.label, ServiceEvent::Stopping);
        let mut log = Log::default();
        let error = match self.context.supervisor.run(&down, &mut log) {
            Ok(Exit::SUCCESS) => return,
            Ok(exit) => format!("{exit}\n{}", log.finish().tail),
            Err(error) => format!("failed: {error}"),
        };
        Error::failed(format!("`down` of the resource {} {}", self.label, error.trim_end())).warn();
    }
}

impl Drop for ResourceUse {
    fn drop(&mut self) {
        let mut state = self.resource.state.lock();
        state.users -= 1;
        if state.users == 0
            && let Some(up) = state.up.take()
        {
            self.resource.take_down(up.down);
        }
    }
}

impl ResourceSpec<'_> {
    fn label(&self) -> &Label {
        self.jobs.graph.label(self.id)
    }

    fn definition(&self) -> Digest {
        Digest::of_value(&(self.label(), self.resource))
    }

    fn run_up(&self, exports: &mut Pairs) -> Result<(), Failure> {
        let label = self.label();
        let scratch = self.jobs.workspace.blobs.scratch()?;
        let exports_file = scratch.path().join("exports");
        File::create(&exports_file).context(|| "cannot make a file for a resource's exports")?;
        // What `up` leaves running keeps printing, so it gets a file rather than a pipe that we close.
        let mut log = self.jobs.workspace.checkout.log(label);
        // On a full disk the file can be made, but whatever prints to it fails.
        let probe = disk::creating(disk::parent(&log), || fs::write(&log, "room"));
        if File::create(&log).and(probe).is_err() {
            log = scratch.path().join("log");
        }
        let mut job = self.job(&self.resource.up, exports);
        job.script.insert_str(0, &format!("exec >>{} 2>&1; ", shell_quote(&path::from_os(&log))));
        job.variables.extend(
            prefixed_names("RESOURCE_EXPORTS_FILE")
                .map(|name| (name, path::from_os(&exports_file).into())),
        );

        let what = format!("`up` of the resource {label}");
        let mut early = Log::default();
        let exit = self.supervisor.run(&job, &mut early)?;
        let written = read_exports(&fs::read(exports_file).unwrap_or_default(), exports);
        if exit != Exit::SUCCESS {
            // The shell reports a syntax error before it has redirected anything.
            let log_tail = LogTail::from_file(log).ok().filter(|logged| !logged.tail.is_empty());
            return Err(Failure::of_command(&what, exit, log_tail.unwrap_or(early.finish())));
        }
        Ok(written.within(what)?)
    }

    fn job(&self, command: &str, exports: &Pairs) -> Job {
        let definition = format!("{:.12}", self.definition());
        let workspace = self.jobs.workspace;
        let mut variables: Pairs = workspace.variables.configured.clone().into_iter().collect();
        variables.extend(identity_variables(&workspace.variables, "RESOURCE", self.label()));
        variables.extend(prefixed_names("RESOURCE_ID").map(|name| (name, definition.clone())));
        variables.extend(exports.iter().cloned());
        let timeout = Some(self.resource.timeout.unwrap_or(ready::DEFAULT_TIMEOUT));
        Job { timeout, ..self.jobs.for_script(self.id, format!("set -eu; {command}"), variables) }
    }
}

/// Adds the `NAME=value` lines that `up` wrote. A value may be a secret, so no line is quoted back.
fn read_exports(bytes: &[u8], exports: &mut Pairs) -> Result<()> {
    for (number, line) in (1..).zip(String::from_utf8_lossy(bytes).lines().map(str::trim)) {
        match line.split_once('=') {
            _ if line.is_empty() || line.starts_with('#') => {}
            Some((name, value)) if !name.trim().is_empty() => {
                exports.push((name.trim().into(), value.into()))
            }
            _ => {
                return Err(Error::failed(format!(
                    "line {number} of its exports file is not `NAME=value`"
                )));
            }
        }
    }
    Ok(())
}
