//! Holds a component to the contract, in a workspace that is thrown away.

mod fixture;
mod format;
mod kind;
mod policy;
mod report;
mod workspace_format;

use std::path::{Path, PathBuf};

pub use fixture::Assignment;

use self::fixture::Fixture;
use self::report::Report;
use crate::base::text::count;
use crate::base::{Error, Result, path, wildcard};
use crate::plugin::{Component, Description};
use crate::store::Store;
use crate::ui::{self, SUCCESS};
use crate::workspace::plugins::description_of;

pub struct Request<'a> {
    /// The component.
    pub file: &'a Path,
    /// BUILD files to parse, markers of workspaces to load, and files or directories to treat as outputs.
    pub samples: &'a [PathBuf],
    /// How to declare the output, as `KIND::ID`.
    pub output: Option<&'a str>,
    /// For its policies.
    pub arguments: &'a [Assignment],
    pub settings: &'a [Assignment],
}

/// Asks for `consent` before the plugin gets what it needs.
pub fn run(
    request: &Request,
    store: Store,
    consent: impl FnOnce(&Description) -> Result<()>,
) -> Result<()> {
    let description = description_of(&Component::from_file(request.file)?, &store)?;
    let name = &description.name;
    let is_marker =
        |sample: &&PathBuf| description.markers.iter().any(|marker| sample.ends_with(marker));
    let (markers, others): (Vec<_>, Vec<_>) = request.samples.iter().partition(is_marker);
    let (build_files, outputs): (Vec<_>, Vec<_>) = others.into_iter().partition(|sample| {
        let file = path::from_os(sample.file_name().unwrap_or_default());
        description.files.iter().any(|pattern| wildcard::matches(pattern, &file))
    });
    refuse_unused_arguments(request, &description, &outputs)?;
    consent(&description)?;

    let fixture = Fixture::new(request.file, &description, request.settings, store)?;
    let mut report = Report::default();
    format::check(&fixture, &build_files, &mut report)?;
    workspace_format::check(&fixture, &markers, &mut report)?;
    kind::check(&fixture, &outputs, request.output, &mut report)?;
    policy::check(&fixture, request.arguments, &mut report)?;
    if report.failed > 0 {
        let (failed, all) = (report.failed, count(report.failed + report.passed, "check"));
        return Err(Error::failed(format!("the plugin `{name}` failed {failed} of {all}")));
    }
    ui::done(SUCCESS, "Passed", format_args!("{} of `{name}`", count(report.passed, "check")));
    Ok(())
}

/// Refuses any argument that no check would use, so that a pass does not seem to cover it.
fn refuse_unused_arguments(
    request: &Request,
    description: &Description,
    outputs: &[&PathBuf],
) -> Result<()> {
    let Description { name, files, markers, kinds, policies, .. } = description;
    let files = [&files[..], markers].concat();
    let lacks = |what: &str| Error::input(format!("the plugin `{name}` provides no {what}"));
    if files.is_empty() && kinds.is_empty() && policies.is_empty() {
        return Err(lacks("file name, kind or policy"));
    }
    if let Some(absent) = request.samples.iter().find(|sample| !sample.exists()) {
        return Err(Error::input(format!("there is no sample {}", absent.display())));
    }
    if let Some(sample) = outputs.first().filter(|_| kinds.is_empty()) {
        let error = lacks(&format!("format or kind for {}", sample.display()));
        let known = (!files.is_empty()).then(|| format!("it parses: {}", files.join(", ")));
        return Err(error.with_hints(known));
    }
    if let Some(output) = request.output
        && !kinds.iter().any(|kind| output.starts_with(&format!("{kind}::")))
    {
        return Err(lacks(&format!("kind for `{output}`")).hint("write `--output KIND::ID`"));
    }
    if !request.arguments.is_empty() && policies.is_empty() {
        return Err(lacks("policy to take `--argument`"));
    }
    Ok(())
}
