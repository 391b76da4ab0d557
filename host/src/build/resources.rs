//! Services that commands need. Each starts at most once, when a direct dependent is about to run a
//! command, and all are stopped in reverse order when the build ends, however it ends.

use std::fs::{self, File};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::command::{JobFactory, identify};
use super::event::{Event, Failure, Listener};
use crate::base::error::Locate;
use crate::base::text::shell_quote;
use crate::base::{Context, Digest, Error, Map, Result, path};
use crate::config::prefixed_names;
use crate::exec::{Exit, Job, Log, LogTail, Supervisor};
use crate::graph::{Graph, NodeId, Pairs, Resource};
use crate::os::clock;
use crate::store::disk;

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(300);
const READY_INTERVAL: Duration = Duration::from_millis(250);

type Start = OnceLock<Result<Pairs, Failure>>;

pub struct Resources<'a> {
    graph: &'a Graph,
    jobs: JobFactory<'a>,
    supervisor: &'a Supervisor,
    listener: &'a dyn Listener,
    starts: Mutex<Map<NodeId, Arc<Start>>>,
    /// Those whose `up` has run, well or not, in order and with their exports.
    to_stop: Mutex<Vec<(NodeId, Pairs)>>,
}

impl<'a> Resources<'a> {
    pub fn new(
        jobs: JobFactory<'a>,
        supervisor: &'a Supervisor,
        listener: &'a dyn Listener,
    ) -> Self {
        let (starts, to_stop) = Default::default();
        Self { graph: jobs.graph, jobs, supervisor, listener, starts, to_stop }
    }
    /// Starts the resources that a node depends on directly, and returns what they export.
    pub fn start_for(&self, id: NodeId) -> Result<Pairs, Failure> {
        let mut exports = Pairs::new();
        for dependency in self.graph.dependencies(id).map(|id| self.graph.actual(id)) {
            if let Some(resource) = self.graph.node(dependency).resource() {
                let start = self.starts.lock().entry(dependency).or_default().clone();
                exports.extend(start.get_or_init(|| self.start(dependency, resource)).clone()?);
            }
        }
        Ok(exports)
    }

    fn start(&self, id: NodeId, resource: &Resource) -> Result<Pairs, Failure> {
        let mut exports = self.start_for(id)?;
        let inherited = exports.len();
        exports.extend(resource.exports.iter().cloned());
        self.listener.on_event(Event::ResourceStarting(id));
        let started = clock::now();
        let came_up = self.bring_up(id, resource, &mut exports);
        self.to_stop.lock().push((id, exports.clone()));
        came_up?;
        self.await_ready(id, resource, &exports, started)?;
        Ok(exports.split_off(inherited))
    }

    fn bring_up(
        &self,
        id: NodeId,
        resource: &Resource,
        exports: &mut Pairs,
    ) -> Result<(), Failure> {
        let label = self.graph.label(id);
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
        let mut job = self.job(id, resource, &resource.up, exports);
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

    fn await_ready(
        &self,
        id: NodeId,
        resource: &Resource,
        exports: &Pairs,
        started: Instant,
    ) -> Result<(), Failure> {
        let Some(ready) = &resource.ready else { return Ok(()) };
        let limit = resource.timeout.unwrap_or(DEFAULT_TIMEOUT);
        loop {
            let timeout = Some(limit.saturating_sub(clock::since(started)).max(READY_INTERVAL));
            let mut log = Log::default();
            let job = Job { timeout, ..self.job(id, resource, ready, exports) };
            let exit = match self.supervisor.run(&job, &mut log)? {
                Exit::SUCCESS => return Ok(()),
                Exit::Cancelled => Exit::Cancelled,
                _ if clock::since(started) >= limit => Exit::TimedOut(limit),
                _ => {
                    std::thread::sleep(READY_INTERVAL);
                    continue;
                }
            };
            let what = format!("waiting for the resource {} to be ready", self.graph.label(id));
            return Err(Failure::of_command(&what, exit, log.finish()));
        }
    }

    pub fn stop_all(&self) {
        for (id, exports) in self.to_stop.lock().drain(..).rev() {
            let node = self.graph.node(id);
            let Some((resource, down)) =
                node.resource().and_then(|resource| Some((resource, resource.down.as_ref()?)))
            else {
                continue;
            };
            self.listener.on_event(Event::ResourceStopping(id));
            let mut log = Log::default();
            let job = Job { is_cleanup: true, ..self.job(id, resource, down, &exports) };
            let error = match self.supervisor.run(&job, &mut log) {
                Ok(Exit::SUCCESS) => continue,
                Ok(exit) => format!("{exit}\n{}", log.finish().tail),
                Err(error) => format!("failed: {error}"),
            };
            Error::failed(format!("`down` of the resource {} {}", node.label, error.trim_end()))
                .warn();
        }
    }

    fn job(&self, id: NodeId, resource: &Resource, command: &str, exports: &Pairs) -> Job {
        let label = self.graph.label(id);
        let definition = format!("{:.12}", Digest::of_value(&(label, resource)));
        let mut variables: Pairs =
            self.jobs.workspace.variables.configured.clone().into_iter().collect();
        variables.extend(identify(&self.jobs.workspace.variables, "RESOURCE", label));
        variables.extend(prefixed_names("RESOURCE_ID").map(|name| (name, definition.clone())));
        variables.extend(exports.iter().cloned());
        let timeout = Some(resource.timeout.unwrap_or(DEFAULT_TIMEOUT));
        Job { timeout, ..self.jobs.for_script(id, format!("set -eu; {command}"), variables) }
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
