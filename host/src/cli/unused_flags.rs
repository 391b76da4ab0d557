//! Warns of what the command line asks of a build that has nothing to apply it to.
//!
//! The same in the configuration is no mistake: it is there for the builds that can use it.

use crate::base::Error;
use crate::build::Plan;
use crate::config::{Config, Invocation};
use crate::graph::Target;

pub fn warn(config: &Config, plan: &Plan, invocation: &Invocation) {
    let is_given = |key| invocation.overrides.iter().any(|(given, _)| *given == key);
    let warn = |message: &str, hint: &str| Error::input(message).hint(hint).warn();
    let graph = &plan.graph;
    let mut tests = graph.targets().filter(|(id, _)| graph.node(*id).is_test());
    if !plan.test_arguments.is_empty() && !tests.any(|(_, test)| mentions_arguments(test)) {
        warn(
            "no selected test's command mentions the arguments after `--`",
            "write \"$@\" where they belong, as in `command: pytest \"$@\"`",
        );
    }
    if config.push && is_given("push") && !graph.targets().any(|(_, it)| uses_push(it)) {
        warn("`--push` has nothing to publish", "no target of this build has `push` or `oci_push`");
    }
}

fn mentions_arguments(test: &Target) -> bool {
    let is_positional = |c| matches!(c, '@' | '*' | '#' | '1'..='9');
    let mut expansions = test.command.split('$').skip(1);
    expansions.any(|rest| rest.trim_start_matches('{').starts_with(is_positional))
}

fn uses_push(target: &Target) -> bool {
    target.binary_requires_push || target.outputs.iter().any(|it| !it.destinations.is_empty())
}
