//! Turns a target's command into a job, and runs it until it succeeds or is out of retries.

use super::event::{Event, Failure, Run};
use super::{Build, functions};
use crate::base::Result;
use crate::exec::{Exit, Job, Log};
use crate::graph::{Graph, Label, NodeId, Pairs, Target};
use crate::store::NESTING_VARIABLE;
use crate::workspace::{Workspace, spellings};

/// What a target's command, and its binary under `tenon run`, find in their environment.
pub fn variables_for(workspace: &Workspace, graph: &Graph, id: NodeId, target: &Target) -> Pairs {
    let declared = workspace.declared_variables(graph.package(id), target);
    declared.into_iter().chain(identify(workspace, "TARGET", graph.label(id))).collect()
}

/// The facts about the workspace, and the variables that say whose command this is.
pub(super) fn identify(
    workspace: &Workspace,
    role: &str,
    label: &Label,
) -> impl Iterator<Item = (String, String)> {
    let own = [(role, label.as_str()), ("PACKAGE", label.package())];
    workspace.facts().chain(
        own.into_iter().flat_map(|(name, value)| spellings(name).map(|name| (name, value.into()))),
    )
}

impl Build<'_> {
    /// Readies all that a command of this target may use, and returns its resources' variables.
    pub(super) fn prepare(&self, id: NodeId) -> Result<Pairs, Failure> {
        self.load_dependencies(id)?;
        self.start_resources(id)
    }

    /// A job in the package's directory that knows it is part of this build.
    pub(super) fn job(&self, id: NodeId, script: String, mut variables: Pairs) -> Job {
        let label = self.graph.label(id);
        let outer = std::env::var(NESTING_VARIABLE).map(|ids| ids + ",").unwrap_or_default();
        variables.push((NESTING_VARIABLE.into(), outer + self.workspace.checkout.id()));
        Job {
            name: label.to_string(),
            script,
            arguments: Vec::new(),
            directory: self.workspace.files.absolute(label.package()),
            variables,
            timeout: None,
            is_cleanup: false,
        }
    }

    /// A job for the target's command or for one of its checks.
    pub(super) fn target_job(
        &self,
        id: NodeId,
        target: &Target,
        command: &str,
        exports: Pairs,
    ) -> Result<Job> {
        let flags =
            if self.workspace.config.disable_default_shell_flags { "" } else { "set -eu; " };
        // All on the command's first line, so that the shell's line numbers are the user's.
        let script =
            [&functions::define(self.workspace, self.graph, id, target, command)?, flags, command]
                .concat();
        let variables = [variables_for(self.workspace, self.graph, id, target), exports].concat();
        Ok(Job { timeout: target.timeout, ..self.job(id, script, variables) })
    }

    /// `reset` is called before each attempt.
    pub(super) fn run_command(
        &self,
        id: NodeId,
        target: &Target,
        exports: Pairs,
        reset: impl Fn() -> Result<()>,
    ) -> Result<Run, Failure> {
        let mut run = Run { attempts: 1, place: "local" };
        let node = self.graph.node(id);
        let stream = |line: &str| self.listener.hear(Event::Printed { id, line });
        let listener = self.workspace.config.stream_logs.then_some(&stream as &dyn Fn(&str));
        let mut log = Log::new(self.workspace.checkout.log(&node.label), listener);
        if target.command.is_empty() {
            return Ok(run);
        }
        let arguments = self.plan.arguments_for(node).to_vec();
        let job = Job { arguments, ..self.target_job(id, target, &target.command, exports)? };
        loop {
            reset()?;
            match self.supervisor.run(&job, &mut log)? {
                Exit::SUCCESS => {
                    log.finish();
                    return Ok(run);
                }
                exit if exit == Exit::Cancelled || run.attempts > target.retries => {
                    return Err(Failure {
                        run: Some(run),
                        ..Failure::of_command("the command", exit, log.finish())
                    });
                }
                exit => {
                    self.listener.hear(Event::Retrying {
                        id,
                        exit,
                        attempt: run.attempts,
                        of: target.retries,
                    });
                    run.attempts += 1;
                }
            }
        }
    }
}
