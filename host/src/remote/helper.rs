//! Runs the programs that hand out credentials: Bazel's helpers, and Amazon's `credential_process`.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;

use super::error::{RemoteError, RemoteResult};
use super::timeout::{Timeout, async_runtime};
use crate::os::spawn;

/// The shortest timeout for a helper, since it may have to ask a server itself.
const LEAST_TIME: std::time::Duration = std::time::Duration::from_secs(30);

/// Returns the JSON that it prints. No error quotes that, since it is a secret.
pub fn ask(
    command: &mut Command,
    name: &str,
    question: &str,
    timeout: Timeout,
) -> RemoteResult<Value> {
    let refused = |why: String| RemoteError::Refused(format!("{name} {why}"));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child =
        spawn::command(command).map_err(|cause| refused(format!("cannot be run: {cause}")))?;
    child.stdin.take().map(|mut input| input.write_all(question.as_bytes()));
    let (id, timeout) =
        (rustix::process::Pid::from_child(&child), Timeout(timeout.0.max(LEAST_TIME)));
    let output = timeout
        .wait(async_runtime()?.spawn_blocking(|| child.wait_with_output()))
        .map_err(|error| {
            rustix::process::kill_process(id, rustix::process::Signal::KILL).ok();
            if error == RemoteError::Interrupted {
                error
            } else {
                refused("did not answer in time".into())
            }
        })?;
    let output = output.map_err(|_| RemoteError::Interrupted)??;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        return Err(refused(format!(
            "failed: {:.200}",
            said.lines().rfind(|line| !line.is_empty()).unwrap_or("it said nothing")
        )));
    }
    serde_json::from_slice(&output.stdout).map_err(|_| refused("did not print JSON".into()))
}

/// The headers that a helper of Bazel's kind gives for a server.
pub fn headers(program: &Path, uri: &str, timeout: Timeout) -> RemoteResult<Vec<(String, String)>> {
    let (name, question) =
        (format!("the credential helper {}", program.display()), serde_json::json!({ "uri": uri }));
    let answer = ask(Command::new(program).arg("get"), &name, &question.to_string(), timeout)?;
    let headers = answer["headers"].as_object().into_iter().flatten();
    let values = headers.flat_map(|(name, values)| {
        values.as_array().into_iter().flatten().map(move |value| (name, value))
    });
    Ok(values.filter_map(|(name, value)| Some((name.clone(), value.as_str()?.into()))).collect())
}
