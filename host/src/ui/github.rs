//! On GitHub Actions: a fold for each log, an annotation for each failure, and a summary of the step.
//!
//! The runner takes any line that starts with `::`, or holds `##[`, for a command. So whatever else
//! Tenon prints there is [defused](defuse), and only this file writes such lines.

use std::borrow::Cow;
use std::io::Write;
use std::sync::LazyLock;

use super::console;
use super::style::elapsed;
use crate::base::Error;
use crate::base::terminal_text::{clean_lines, without_colors};
use crate::build::{Failure, Status, Summary};
use crate::graph::{Graph, Label, Node};

/// It shows as nothing, and the runner does not take it for white space.
const ZERO_WIDTH_SPACE: char = '\u{200B}';

const MAX_LINES_IN_ANNOTATION: usize = 20;
const LONGEST_LINE: usize = 300;

/// A step's summary may have a MiB.
const MAX_FAILURES: usize = 50;
const MAX_ROWS: usize = 200;

/// A Tenon inside another's build leaves all this to the outer one.
pub fn is_active() -> bool {
    static IS_ACTIVE: LazyLock<bool> = LazyLock::new(|| {
        let is_nested =
            std::env::var_os(crate::store::INSIDE_BUILD_VARIABLE).is_some_and(|it| !it.is_empty());
        std::env::var_os("GITHUB_ACTIONS").is_some_and(|it| it == "true") && !is_nested
    });
    *IS_ACTIVE
}

pub fn defuse(text: &str) -> Cow<'_, str> {
    if !is_active() {
        return text.into();
    }
    let line = |line: &str| match line.trim_start().starts_with("::") {
        true => format!("{ZERO_WIDTH_SPACE}{line}"),
        false => line.into(),
    };
    let lines = String::from_iter(text.split_inclusive(['\n', '\r']).map(line));
    lines.replace("##[", &format!("##{ZERO_WIDTH_SPACE}[")).into()
}

pub fn fold(label: &Label, log: &[u8]) {
    let text = clean_lines(log).join("\n");
    console::print_verbatim(&format!(
        "::group::{}\n{}\n::endgroup::\n",
        escape(label.as_str()),
        defuse(&text)
    ));
}

pub fn report(graph: &Graph, summary: &Summary, headline: &str) {
    let failures = Vec::from_iter(
        summary.outcomes.iter().filter_map(|it| Some((graph.node(it.id), it.failure.as_ref()?))),
    );
    for (node, failure) in &failures {
        let error = failure.error.clone().at(node.location.clone());
        annotate(node.label.as_str(), &error.with_hints(last_lines(node, failure)));
    }
    if let Some(path) = std::env::var_os("GITHUB_STEP_SUMMARY") {
        let file = std::fs::File::options().append(true).create(true).open(path);
        if let Err(cause) = file.and_then(|mut file| {
            file.write_all(markdown(graph, summary, headline, &failures).as_bytes())
        }) {
            Error::failed(format!("cannot write the step's summary: {cause}")).warn();
        }
    }
}

pub fn annotate(title: &str, error: &Error) {
    let property = |text: &str| escape(text).replace(':', "%3A").replace(',', "%2C");
    let place = error
        .location
        .as_ref()
        .map(|it| format!("file={},line={},", property(&in_repository(&it.file)), it.line.max(1)));
    let message =
        Vec::from_iter([&error.message].into_iter().chain(&error.hints).map(String::as_str))
            .join("\n");
    let message = escape(&without_colors(&message));
    console::print_verbatim(&format!(
        "::error {}title={}::{message}\n",
        place.unwrap_or_default(),
        property(title)
    ));
}

/// An annotation's file starts at the repository's root, which may be above the workspace's.
fn in_repository(file: &str) -> String {
    let top = std::env::var_os("GITHUB_WORKSPACE").and_then(|top| std::fs::canonicalize(top).ok());
    let relative = console::root()
        .zip(top)
        .and_then(|(root, top)| Some(root.strip_prefix(top).ok()?.join(file)));
    relative.map_or(file.into(), |path| path.display().to_string())
}

fn escape(text: &str) -> String {
    text.replace('%', "%25")
        .replace('\r', "%0D")
        .replace('\n', "%0A")
        .replace("##[", &format!("##{ZERO_WIDTH_SPACE}["))
}

fn last_lines(node: &Node, failure: &Failure) -> Vec<String> {
    let log_tail =
        failure.log_tail().filter(|_| node.target().is_some_and(|target| target.log_error));
    let lines = clean_lines(log_tail.map_or("", |it| it.tail.trim_end()).as_bytes());
    let last = &lines[lines.len().saturating_sub(MAX_LINES_IN_ANNOTATION)..];
    last.iter().map(|line| format!("{:.LONGEST_LINE$}", without_colors(line))).collect()
}

fn markdown(
    graph: &Graph,
    summary: &Summary,
    headline: &str,
    failures: &[(&Node, &Failure)],
) -> String {
    // As character references, no text can end its element or become Markdown.
    let plain = |text: &str| {
        let spell = |c: char| {
            if c.is_alphanumeric() || " /:.,-".contains(c) {
                c.to_string()
            } else {
                format!("&#{};", c as u32)
            }
        };
        String::from_iter(text.chars().map(spell))
    };
    let mut text = format!("### Tenon\n\n{}\n\n", plain(headline));
    for (node, failure) in failures.iter().take(MAX_FAILURES) {
        let (label, message) = (plain(node.label.as_str()), plain(&failure.error.message));
        text += &format!(
            "**{label}** failed: {message}\n\n<pre>{}</pre>\n\n",
            plain(&last_lines(node, failure).join("\n"))
        );
    }
    let mut ran = Vec::from_iter(
        summary
            .outcomes
            .iter()
            .filter(|it| it.run.is_some() && !super::summary::ran_nothing(graph, it)),
    );
    ran.sort_by_key(|outcome| std::cmp::Reverse(outcome.duration));
    text += if ran.is_empty() {
        ""
    } else {
        "| Target | Result | Time | Why it ran |\n|---|---|--:|---|\n"
    };
    for outcome in ran.iter().take(MAX_ROWS) {
        let (result, reason) = if outcome.status == Status::Built {
            ("built", outcome.reason.as_str())
        } else {
            ("failed", "")
        };
        text += &format!(
            "| {} | {result} | {} | {} |\n",
            plain(graph.label(outcome.id).as_str()),
            elapsed(outcome.duration),
            plain(reason)
        );
    }
    text + "\n"
}
