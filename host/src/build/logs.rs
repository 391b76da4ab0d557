//! Finds the log that `tenon logs` shows.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use super::cache::Cache;
use super::forecast::forecast;
use super::last_build::LastBuild;
use super::plan::Plan;
use crate::base::{Error, Result};
use crate::exec::Log;
use crate::graph::NodeRef;
use crate::store::Record;
use crate::workspace::{MatchedBy, Selected, Workspace};

pub enum FoundLog {
    /// Written by a run in this checkout.
    File(PathBuf),
    Bytes(Vec<u8>),
}

/// Takes the first of these logs: that of a run that has failed or not ended, that of the result
/// which the last build left here, and that of the result which a build would restore.
pub fn find(workspace: &Workspace, node: &NodeRef) -> Result<FoundLog> {
    let label = &node.label;
    let history = LastBuild::of(workspace.files.memo(), label);
    // A store that came with the checkout could hold a link to any file.
    let file = Some(workspace.checkout.log(label));
    let file = file.filter(|path| path.symlink_metadata().is_ok_and(|log| log.is_file()));
    let has_result =
        history.succeeded != Some(false) && node.target().is_some() && !node.is_persistent();
    let result =
        has_result.then(|| history.record.or_else(|| cached_result(workspace, node))).flatten();
    let stored = match &result {
        Some(record) => Cache::open_for_reading(workspace)?.log_of(record),
        None => None,
    };
    match (stored, file) {
        // Only the file has the middle of a long log.
        (Some(stored), Some(file)) if abridged(&file).is_some_and(|it| it == stored) => {
            Ok(FoundLog::File(file))
        }
        (Some(stored), _) => Ok(FoundLog::Bytes(stored)),
        (None, Some(file)) if result.as_ref().is_none_or(|it| may_be_from(&file, it)) => {
            Ok(FoundLog::File(file))
        }
        // A command that prints nothing leaves no file.
        (None, None) if history.has_run && !workspace.store.is_read_only => {
            Ok(FoundLog::Bytes(Vec::new()))
        }
        _ => {
            let why = match result {
                Some(_) => "its cached result was stored without one",
                None => "it has not run in this checkout, and has no cached result",
            };
            let command = if node.is_test() { "test" } else { "build" };
            Err(Error::failed(format!("{label} has no log, since {why}"))
                .hint(format!("`tenon {command} --force {label}` runs it")))
        }
    }
}

fn cached_result(workspace: &Workspace, node: &NodeRef) -> Option<Record> {
    let plan =
        Plan::new(workspace, &[Selected { node: node.clone(), by: MatchedBy::Label }]).ok()?;
    forecast(workspace, &plan).ok()?.into_iter().find_map(|forecast| forecast.cached)
}

fn abridged(path: &Path) -> Option<Vec<u8>> {
    let mut log = Log::default();
    log.copy_from(File::open(path).ok()?).ok()?;
    Some(log.abridged())
}

/// Whether the file is no newer than the result. A later run has printed something else.
fn may_be_from(file: &Path, record: &Record) -> bool {
    let finished = UNIX_EPOCH + Duration::from_millis(record.finished_at + 1);
    file.metadata().and_then(|file| file.modified()).is_ok_and(|written| written <= finished)
}
