//! Warns of inputs that name no file.

use crate::base::{Error, path};
use crate::graph::{Node, Target};
use crate::workspace::inputs::{InputResolver, InputState};

pub fn warn(resolver: &InputResolver, node: &Node, target: &Target, inputs: &InputState) {
    for path in inputs.absent() {
        let warning = Error::input(format!("the input {path} of {} does not exist", node.label));
        warning.at(node.location.clone()).warn();
    }
    // A glob that has only the target's own outputs to skip is not mistyped.
    let matches_own_output = || {
        let inputs = resolver.of(target).map(|inputs| inputs.with_own_outputs());
        inputs.is_ok_and(|inputs| {
            resolver.generated_by(target).iter().any(|path| inputs.contains(path))
        })
    };
    if inputs.match_nothing() && !matches_own_output() {
        warn_of_unmatched_globs(node, target);
    }
}

/// Its key would never change, so a mistyped glob would leave it cached for ever.
fn warn_of_unmatched_globs(node: &Node, target: &Target) {
    let globs = target.inputs.iter().filter(|input| input.may_be_glob());
    let globs: Vec<_> =
        globs.map(|glob| path::relative(node.label.package(), &glob.literal())).collect();
    let written = globs.join("`, `");
    let hint = match () {
        () if globs.is_empty() => return,
        () if written.contains(['“', '”', '‘', '’']) => {
            "those are curly quotes; write plain ones"
        }
        () if written.contains('$') => "inputs do not expand variables",
        () if written.contains('\\') => {
            "a backslash escapes the next character; write `/` between directories"
        }
        () => "inputs start in the package's directory, and `*` does not cross a `/`",
    };
    let message = format!("no file matches `{written}`, so no edit makes {} run again", node.label);
    Error::input(message).at(node.location.clone()).hint(hint).warn();
}
