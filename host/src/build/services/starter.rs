//! Starts what a node of one build needs: the resources and persistent targets that it depends on.
//!
//! Nothing starts before a dependent is about to run, so a cached build starts nothing.

use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use unicode_width::UnicodeWidthStr;

use super::program::ProgramSpec;
use super::resource::{ResourceSpec, ResourceUse};
use super::{LabelColumn, Services};
use crate::base::{Digest, Map, Result};
use crate::build::command::JobFactory;
use crate::build::event::Failure;
use crate::build::programs::{Programs, persistent_dependencies};
use crate::exec::{Job, Streams, Supervisor};
use crate::graph::{NodeId, Pairs, Resource, Target};

/// What must be there for a node's command.
#[derive(Default)]
pub struct Needs {
    pub(super) exports: Pairs,
    resources: Vec<Arc<ResourceUse>>,
    pub(super) programs: Vec<Arc<ProgramSpec>>,
}

/// Worked out once for each node, a failure too.
type PerNode<T> = Mutex<Map<NodeId, Arc<OnceLock<Result<Arc<T>, Failure>>>>>;

pub struct Starter<'a> {
    jobs: JobFactory<'a>,
    programs: &'a Programs,
    supervisor: &'a Supervisor,
    services: &'a Services,
    fingerprints: Mutex<Map<NodeId, Digest>>,
    specs: PerNode<ProgramSpec>,
    resources: PerNode<ResourceUse>,
    /// In the order in which they came up.
    in_use: Mutex<Vec<Arc<ResourceUse>>>,
}

impl<'a> Starter<'a> {
    pub fn new(
        jobs: JobFactory<'a>,
        programs: &'a Programs,
        supervisor: &'a Supervisor,
        services: &'a Services,
    ) -> Self {
        let (fingerprints, specs, resources, in_use) = Default::default();
        Self { jobs, programs, supervisor, services, fingerprints, specs, resources, in_use }
    }

    /// Returns the variables that its resources export, once all is ready.
    pub fn start_for(&self, id: NodeId) -> Result<Pairs, Failure> {
        Ok(self.started_needs(id)?.exports)
    }

    fn started_needs(&self, id: NodeId) -> Result<Needs, Failure> {
        let needs = self.needs(id)?;
        let programs =
            Vec::from_iter(needs.programs.iter().map(|spec| self.services.program(spec)));
        let is_cancelled =
            || self.supervisor.is_stopping() || self.jobs.cancellation(id).is_cancelled();
        programs.iter().try_for_each(|program| program.status().wait_until_ready(is_cancelled))?;
        Ok(needs)
    }

    fn needs(&self, id: NodeId) -> Result<Needs, Failure> {
        let (graph, mut needs) = (self.jobs.graph, Needs::default());
        for dependency in graph.dependencies(id).map(|id| graph.actual(id)) {
            if let Some(resource) = graph.node(dependency).resource() {
                let used = once(&self.resources, dependency, || self.start(dependency, resource))?;
                needs.exports.extend(used.exports.iter().cloned());
                needs.resources.push(used);
            }
        }
        if self.programs.has_persistent {
            for (id, target) in persistent_dependencies(graph, id) {
                needs.programs.push(self.spec(id, target)?);
            }
        }
        Ok(needs)
    }

    fn start(&self, id: NodeId, resource: &Resource) -> Result<Arc<ResourceUse>, Failure> {
        let spec = ResourceSpec { jobs: self.jobs, supervisor: self.supervisor, id, resource };
        let shared = self.services.resource(self.jobs.graph.label(id));
        let used = Arc::new(shared.start(&spec, self.started_needs(id)?)?);
        self.in_use.lock().push(used.clone());
        Ok(used)
    }

    /// Says that a program could start now. `fingerprint` stands for all that would make it a new one.
    pub fn note_built(&self, id: NodeId, fingerprint: Digest) {
        self.fingerprints.lock().insert(id, fingerprint);
    }

    /// Brings up the resources of a program that is built.
    pub fn spec(&self, id: NodeId, target: &Target) -> Result<Arc<ProgramSpec>, Failure> {
        once(&self.specs, id, || self.new_spec(id, target).map(Arc::new))
    }

    fn new_spec(&self, id: NodeId, target: &Target) -> Result<ProgramSpec, Failure> {
        let (JobFactory { workspace, graph, .. }, programs) = (self.jobs, self.programs);
        let is_binary = target.bin_output().is_some();
        let (job, needs) = if is_binary {
            // Its resources were for the command that built it.
            let specs =
                persistent_dependencies(graph, id).into_iter().map(|(id, it)| self.spec(id, it));
            let needs = Needs { programs: specs.collect::<Result<_, _>>()?, ..Needs::default() };
            (self.jobs.for_binary(id, target, programs.in_package), needs)
        } else {
            let needs = self.needs(id)?;
            (self.jobs.for_target(id, target, &target.command, needs.exports.clone())?, needs)
        };
        let ready = target.ready.as_ref().filter(|_| target.is_persistent);
        let ready =
            ready.map(|check| self.jobs.for_target(id, target, check, needs.exports.clone()));
        let position = programs.shown.iter().position(|shown| *shown == id);
        let labels = programs.shown.iter().chain([&id]).map(|id| graph.label(*id).as_str());
        let width = labels.map(str::width).max().unwrap_or(0);
        let position = position.or(workspace.config.stream_logs.then_some(id.index()));
        let job = Job {
            arguments: programs.arguments_for(id).to_vec(),
            streams: self.streams(id, target, width),
            timeout: job.timeout.filter(|_| !target.is_persistent),
            ..JobFactory::outside_build(job)
        };
        let built = self.fingerprints.lock().get(&id).copied();
        Ok(ProgramSpec {
            label: graph.label(id).clone(),
            fingerprint: Digest::of_value(&(built, &target.ready, job.streams.are_tenons())),
            job,
            ready: ready.transpose()?.map(JobFactory::outside_build),
            needs,
            log: workspace.checkout.log(graph.label(id)),
            column: position.map(|position| LabelColumn { position, width }),
            is_persistent: target.is_persistent,
            is_announced: target.is_persistent
                || programs.shown.len() > 1
                || self.jobs.round.is_some(),
        })
    }

    fn streams(&self, id: NodeId, target: &Target, label_width: usize) -> Streams {
        let has_terminal = self.services.context.listener.has_color_terminal();
        match self.programs.with_terminal == Some(id) {
            true if target.is_persistent || self.jobs.round.is_some() => Streams::Shared,
            true => Streams::Interactive,
            // A script may be reading what binaries print.
            false if target.bin_output().is_some() && !has_terminal => Streams::Shared,
            false if has_terminal => Streams::labelled(label_width),
            false => Streams::Pipe,
        }
    }

    /// Returns the wanted programs that can start, and lets go of resources, the latest first.
    pub fn finish(self) -> Vec<Arc<ProgramSpec>> {
        let (specs, mut in_use) = (self.specs.into_inner(), self.in_use.into_inner());
        let spec = |id| specs.get(id)?.get()?.clone().ok();
        let wanted = self.programs.wanted.iter().filter_map(spec).collect();
        drop((specs, self.resources));
        while in_use.pop().is_some() {}
        wanted
    }
}

fn once<T>(
    known: &PerNode<T>,
    id: NodeId,
    make: impl FnOnce() -> Result<Arc<T>, Failure>,
) -> Result<Arc<T>, Failure> {
    let cell = known.lock().entry(id).or_default().clone();
    cell.get_or_init(make).clone()
}
