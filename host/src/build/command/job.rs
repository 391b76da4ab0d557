//! Turns shell text into a job: its script, its directory and its variables.

use super::shell_functions;
use crate::base::{Result, path};
use crate::build::rounds::Round;
use crate::config::prefixed_names;
use crate::exec::{Cancellation, Job, Streams};
use crate::graph::{Graph, Label, NodeId, Pairs, Target};
use crate::store::INSIDE_BUILD_VARIABLE;
use crate::workspace::{Variables, Workspace, environment};

/// What a target's command, and its binary under `tenon run`, find in their environment.
fn variables_for(variables: &Variables, graph: &Graph, id: NodeId, target: &Target) -> Pairs {
    let declared = variables.declared(graph.package(id), target);
    declared.into_iter().chain(identity_variables(variables, "TARGET", graph.label(id))).collect()
}

/// The facts about the workspace, and the variables that say whose command this is.
pub fn identity_variables(
    variables: &Variables,
    role: &str,
    label: &Label,
) -> impl Iterator<Item = (String, String)> {
    let own = [(role, label.as_str()), ("PACKAGE", label.package())];
    variables.builtin().chain(
        own.into_iter()
            .flat_map(|(name, value)| prefixed_names(name).map(|name| (name, value.into()))),
    )
}

#[derive(Clone, Copy)]
pub struct JobFactory<'a> {
    pub workspace: &'a Workspace,
    pub graph: &'a Graph,
    pub round: Option<&'a Round>,
}

impl JobFactory<'_> {
    /// A job in the package's directory that knows it is part of this build.
    pub fn for_script(&self, id: NodeId, script: String, mut variables: Pairs) -> Job {
        let label = self.graph.label(id);
        let outer = std::env::var(INSIDE_BUILD_VARIABLE).map(|ids| ids + ",").unwrap_or_default();
        variables.push((INSIDE_BUILD_VARIABLE.into(), outer + self.workspace.checkout.id()));
        Job {
            name: label.to_string(),
            script,
            arguments: Vec::new(),
            directory: self.workspace.files.absolute(label.package()),
            variables,
            inherited: None,
            timeout: None,
            is_cleanup: false,
            slots: 1,
            streams: Streams::Pipe,
            marker: None,
            observer: None,
            cancellation: self.cancellation(id),
        }
    }

    /// What a later round of a watch stops a node's jobs with.
    pub fn cancellation(&self, id: NodeId) -> Cancellation {
        self.round.and_then(|round| round.cancellation(self.graph.label(id))).unwrap_or_default()
    }

    /// A job that starts a target's `bin_output`, which is its name.
    pub fn for_binary(&self, id: NodeId, target: &Target, in_package: bool) -> Job {
        let binary = target.bin_output().and_then(|output| output.claim.path()).unwrap_or_default();
        let variables = variables_for(&self.workspace.variables, self.graph, id, target);
        let job = self.for_script(id, r#"exec "$0" "$@""#.into(), variables);
        let name = path::from_os(&self.workspace.files.absolute(binary)).into();
        let directory = if in_package { job.directory.clone() } else { ".".into() };
        Job { name, directory, ..job }
    }

    /// The same job as no part of this build: it takes no slot, and may start a build of its own.
    pub fn outside_build(mut job: Job) -> Job {
        let outer = std::env::var(INSIDE_BUILD_VARIABLE).unwrap_or_default();
        job.variables.push((INSIDE_BUILD_VARIABLE.into(), outer));
        Job { slots: 0, ..job }
    }

    /// A job for the target's command or for one of its checks.
    pub fn for_target(
        &self,
        id: NodeId,
        target: &Target,
        command: &str,
        exports: Pairs,
    ) -> Result<Job> {
        let flags =
            if self.workspace.config.disable_default_shell_flags { "" } else { "set -eu; " };
        // A result must be the same whoever made it. A virtual target acts for this user alone.
        let umask =
            if target.acts_on_machine() || target.has_tag("no-cache") { "" } else { "umask 022; " };
        // All on the command's first line, so that the shell's line numbers are the user's.
        let script = [
            &shell_functions::define(&self.workspace.inputs, self.graph, id, target, command)?,
            umask,
            flags,
            command,
        ]
        .concat();
        // Spelled out, since a remote worker inherits nothing.
        let keyed = environment::keyed_names(target, [].iter()).into_iter().filter_map(|name| {
            let value = path::from_os(&std::env::var_os(&name)?).into_owned();
            Some((name, value))
        });
        let own = variables_for(&self.workspace.variables, self.graph, id, target);
        let variables = keyed.chain(own).chain(exports).collect();
        let inherited = environment::passed_names(&self.workspace.config, target);
        Ok(Job { timeout: target.timeout, inherited, ..self.for_script(id, script, variables) })
    }
}
