//! Puts a job into the API's terms.
//!
//! The input root holds the workspace in a directory of its own, since an engine may make the root
//! `/`. Where that ends up is known only on the worker, so a short script finds out and then becomes
//! the job's shell.

use std::collections::BTreeMap;
use std::os::unix::ffi::OsStrExt;
use std::time::Duration;

use bazel_remote_apis::google::protobuf;

use super::inputs::{ContentIds, InputRoot, check_text};
use crate::base::path;
use crate::config::execution::ExecutionConfig;
use crate::config::prefixed_names;
use crate::exec::input_tree::InputTree;
use crate::exec::job::Job;
use crate::exec::process::LONGEST_INLINE_SCRIPT;
use crate::remote::reapi::proto::{self, command, platform};
use crate::remote::reapi::{Content, ContentId};
use crate::remote::{RemoteError, RemoteResult};
use crate::store::{Files, INSIDE_BUILD_VARIABLE};

/// Names in the input root.
pub const WORKSPACE: &str = "workspace";
const HOME: &str = "tenon-home";
const SCRIPT: &str = "tenon-command";

pub struct Action {
    pub id: ContentId,
    pub timeout: Option<Duration>,
    /// All that the engine needs to have.
    pub blobs: Vec<Content>,
}

impl Action {
    pub fn new(
        config: &ExecutionConfig,
        job: &Job,
        tree: &InputTree,
        ids: &ContentIds,
    ) -> RemoteResult<Self> {
        let environment_variables = variables(config, tree.files, job)?;
        let mut root = InputRoot::default();
        root.add_tree(WORKSPACE, tree, ids)?;
        root.add_directory(HOME);
        let arguments = arguments(job, tree, &mut root);
        let (root, mut blobs) = root.finish();

        let property = |(name, value): (&String, &String)| platform::Property {
            name: name.clone(),
            value: value.clone(),
        };
        let own = tree.exec_properties.iter().map(|(name, value)| (name, value));
        let properties = BTreeMap::from_iter(config.platform.iter().chain(own));
        let platform =
            proto::Platform { properties: properties.into_iter().map(property).collect() };
        tree.outputs.iter().try_for_each(|output| check_text(output))?;
        let (working_directory, output_paths) = working_directory_and_outputs(tree);
        #[allow(deprecated, reason = "engines before version 2.2 look for the platform here")]
        let command = Content::message(&proto::Command {
            arguments,
            environment_variables,
            output_paths: output_paths.iter().map(|&output| output.into()).collect(),
            platform: Some(platform.clone()),
            working_directory: working_directory.into(),
            ..Default::default()
        });
        let timeout = job.timeout.or(config.timeout());
        let action = Content::message(&proto::Action {
            command_digest: Some(command.id.to_proto()),
            input_root_digest: Some(root.to_proto()),
            timeout: timeout.map(|limit| protobuf::Duration {
                seconds: limit.as_secs().try_into().unwrap_or(i64::MAX),
                nanos: limit.subsec_nanos() as i32,
            }),
            // Tenon's own cache has already decided that this must run.
            do_not_cache: true,
            platform: Some(platform),
            ..Default::default()
        });
        let id = action.id;
        blobs.extend([command, action]);
        Ok(Self { id, timeout, blobs })
    }
}

/// An output cannot be the working directory itself. So if a pattern starts at the workspace's root,
/// the engine starts one level up.
pub fn working_directory_and_outputs<'t>(tree: &'t InputTree) -> (&'static str, &'t [&'t str]) {
    match tree.outputs[..] {
        [""] => ("", &[WORKSPACE]),
        _ => (WORKSPACE, &tree.outputs),
    }
}

fn arguments(job: &Job, tree: &InputTree, root: &mut InputRoot) -> Vec<String> {
    let exports = prefixed_names("WORKSPACE_ROOT").map(|name| format!("{name}=\"$PWD\"")).join(" ");
    let workspace = path::relative(working_directory_and_outputs(tree).0, WORKSPACE);
    let prelude = format!(
        "exec 2>&1; cd -P {workspace} && export {exports} HOME=\"${{HOME:-${{PWD%/*}}/{HOME}}}\" && \
         cd \"./$1\" && shift && exec /bin/sh \"$@\""
    );
    let mut arguments =
        Vec::from(["/bin/sh", "-c", &prelude, &job.name, tree.directory].map(String::from));
    if job.script.len() <= LONGEST_INLINE_SCRIPT && check_text(&job.script).is_ok() {
        arguments.extend(["-c", "--", &job.script, &job.name].map(String::from));
    } else {
        let script = path::to_os(&job.script).as_os_str().as_bytes().to_vec();
        root.add_file(SCRIPT, Content::bytes(script), false);
        arguments.push(path::relative(&path::join(WORKSPACE, tree.directory), SCRIPT));
    }
    arguments.extend(job.arguments.iter().cloned());
    arguments
}

/// Sorted by name, and without those that are true only of this machine.
fn variables(
    config: &ExecutionConfig,
    files: &Files,
    job: &Job,
) -> RemoteResult<Vec<command::EnvironmentVariable>> {
    let mut variables = BTreeMap::from([("PATH", config.path())]);
    variables.extend(job.variables.iter().map(|(name, value)| (name.as_str(), value.as_str())));
    for name in
        prefixed_names("WORKSPACE_ROOT").iter().map(String::as_str).chain([INSIDE_BUILD_VARIABLE])
    {
        variables.remove(name);
    }
    let root = path::from_os(files.root());
    if variables.values().chain([&job.script.as_str()]).any(|text| mentions(text, &root)) {
        return Err(RemoteError::Local(format!(
            "its command or a variable spells out {root}, which is not on the worker"
        )));
    }
    let variable = |(name, value): (&str, &str)| match check_text(value) {
        Ok(()) => Ok(command::EnvironmentVariable { name: name.into(), value: value.into() }),
        Err(_) => Err(RemoteError::Local(format!("the value of {name} is not UTF-8"))),
    };
    variables.into_iter().map(variable).collect()
}

/// Whether an absolute path in `text` starts with `directory`.
fn mentions(text: &str, directory: &str) -> bool {
    text.match_indices(directory).any(|(start, _)| {
        let (before, after) = (&text[..start], &text[start + directory.len()..]);
        let starts_a_word = before.is_empty()
            || before.ends_with(|c: char| c.is_whitespace() || "=:(<>".contains(c))
            || before.ends_with(" '")
            || before.ends_with(" \"");
        starts_a_word && !after.starts_with(|c: char| c.is_alphanumeric() || "._-".contains(c))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_whole_path_is_a_mention() {
        for text in ["/app", "cat /app/x", "cd '/app'", "PATH=/bin:/app/bin"] {
            assert!(mentions(text, "/app"), "{text}");
        }
        for text in ["src/app", "/apple", "\"$TENON_WORKSPACE_ROOT\"/app", "${X}/app"] {
            assert!(!mentions(text, "/app"), "{text}");
        }
    }
}
