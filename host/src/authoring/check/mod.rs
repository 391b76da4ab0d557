//! `tenon plugin check`: holds a component to the contract, in a workspace that is thrown away.

mod fixture;
mod format;
mod kind;
mod policy;

use std::fmt::Display;
use std::path::PathBuf;

use self::fixture::Fixture;
use crate::base::text::{count, matches_wildcard};
use crate::base::{Error, Result, path};
use crate::cli::{Consent, Session, component_at, description_of};
use crate::plugin::{Description, Plugin};
use crate::ui::{self, SUCCESS};

/// Check that a component keeps the contract of each role that it plays
#[derive(clap::Args)]
pub struct Args {
    /// The component's file
    file: PathBuf,
    /// A BUILD file to parse, or a file or directory to copy and treat as an output
    #[arg(long = "sample", value_name = "PATH")]
    samples: Vec<PathBuf>,
    /// How to declare the output [default: by the sample's name]. One that is not a path, such as
    /// an image, must exist, and is really cleared and restored
    #[arg(long, value_name = "KIND::ID")]
    output: Option<String>,
    /// An argument for a policy; the value is TOML, or else text
    #[arg(long = "argument", value_name = "NAME=VALUE", value_parser = assignment)]
    arguments: Vec<Assignment>,
    /// An entry of the plugin's `settings`; the value is TOML, or else text
    #[arg(long = "setting", value_name = "NAME=VALUE", value_parser = assignment)]
    settings: Vec<Assignment>,
    #[command(flatten)]
    consent: Consent,
}

type Assignment = (String, toml_edit::Value);

fn assignment(written: &str) -> Result<Assignment> {
    let (name, value) = written.split_once('=').ok_or_else(|| Error::input("write NAME=VALUE"))?;
    Ok((name.into(), value.parse().unwrap_or_else(|_| value.into())))
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let store = session.store()?;
    let description = description_of(&component_at(&args.file)?, &store)?;
    let name = &description.name;
    let (build_files, outputs): (Vec<_>, Vec<_>) = args.samples.iter().partition(|sample| {
        let file = path::from_os(sample.file_name().unwrap_or_default());
        description.files.iter().any(|pattern| matches_wildcard(pattern, &file))
    });
    refuse_unused_arguments(args, &description, &outputs)?;
    args.consent.obtain(name, &description.needs)?;

    let fixture = Fixture::new(&args.file, &description, &args.settings, store)?;
    let mut report = Report::default();
    format::check(&fixture, &build_files, &mut report)?;
    kind::check(&fixture, &outputs, args.output.as_deref(), &mut report)?;
    policy::check(&fixture, &args.arguments, &mut report)?;
    if report.failed > 0 {
        let (failed, all) = (report.failed, count(report.failed + report.passed, "check"));
        return Err(Error::failed(format!("the plugin `{name}` failed {failed} of {all}")));
    }
    ui::done(SUCCESS, "Passed", format_args!("{} of `{name}`", count(report.passed, "check")));
    Ok(())
}

/// Whatever would go unused, lest a pass seem to cover it.
fn refuse_unused_arguments(
    args: &Args,
    description: &Description,
    outputs: &[&PathBuf],
) -> Result<()> {
    let Description { name, files, kinds, policies, .. } = description;
    let lacks = |what: &str| Error::input(format!("the plugin `{name}` provides no {what}"));
    if files.is_empty() && kinds.is_empty() && policies.is_empty() {
        return Err(lacks("file name, kind or policy"));
    }
    if let Some(absent) = args.samples.iter().find(|sample| !sample.exists()) {
        return Err(Error::input(format!("there is no sample {}", absent.display())));
    }
    if let Some(sample) = outputs.first().filter(|_| kinds.is_empty()) {
        let error = lacks(&format!("format or kind for {}", sample.display()));
        let known = (!files.is_empty()).then(|| format!("it parses: {}", files.join(", ")));
        return Err(known.into_iter().fold(error, Error::hint));
    }
    if let Some(output) = &args.output
        && !kinds.iter().any(|kind| output.starts_with(&format!("{kind}::")))
    {
        return Err(lacks(&format!("kind for `{output}`")).hint("write `--output KIND::ID`"));
    }
    if !args.arguments.is_empty() && policies.is_empty() {
        return Err(lacks("policy to take `--argument`"));
    }
    Ok(())
}

#[derive(Default)]
struct Report {
    passed: usize,
    failed: usize,
}

impl Report {
    /// Prints how one check went, and passes on its value if it passed.
    fn note<T>(&mut self, promise: impl Display, outcome: Result<T>) -> Option<T> {
        let (word, tally) = match outcome {
            Ok(_) => ("ok", &mut self.passed),
            Err(_) => ("FAILED", &mut self.failed),
        };
        *tally += 1;
        // The exit status tells the result even if this line is lost.
        ui::print_lines([format!("{word:7}{promise}")]).ok();
        outcome.inspect_err(ui::error).ok()
    }
}

fn ensure(holds: bool, otherwise: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::failed(otherwise)) }
}

/// Fails only if the plugin broke down. Turning the call down is a fair answer.
fn survives<T>(plugin: &Plugin, answer: Result<T>) -> Result<Result<T>> {
    match answer {
        Err(error) if plugin.is_crash(&error) => Err(error),
        answer => Ok(answer),
    }
}
