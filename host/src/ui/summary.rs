//! What is printed when a build ends: each failure, what made it slow, and the totals.

use std::time::Duration;

use super::console::{self, render, say, say_at};
use super::diagnostic::Severity;
use super::style::{FAILURE, SUCCESS, WARNING, elapsed};
use super::{critical_path, log_excerpt};
use crate::base::text::count;
use crate::build::{Failure, Status, Summary};
use crate::config::LogLevel;
use crate::exec::LogTail;
use crate::graph::{Graph, Node};

/// A build that takes this long names its critical path.
const SLOW: Duration = Duration::from_secs(5);

/// `time` is left out of deterministic logs. What was streamed is not shown again.
pub fn print(graph: &Graph, summary: &Summary, time: Option<Duration>, was_streamed: bool) {
    // What was stopped has no time of its own, so the path would be wrong.
    if summary.count(Status::Cancelled) == 0 && time.is_some_and(|time| time >= SLOW) {
        critical_path::print(graph, summary);
    }
    let failed = summary.outcomes.iter().filter_map(|it| Some((it.id, it.failure.as_ref()?)));
    let mut failures: Vec<_> = failed.map(|(id, failure)| (graph.node(id), failure)).collect();
    failures.sort_by_key(|(node, _)| &node.label);
    for (node, failure) in &failures {
        say_at(LogLevel::Error, &format!("\n{}", describe(node, failure, was_streamed)));
    }
    summary.error.iter().for_each(console::error);

    let statuses = [
        (Status::Built, "built"),
        (Status::Cached, "cached"),
        (Status::Failed, "failed"),
        (Status::Blocked, "blocked"),
        (Status::Cancelled, "cancelled"),
    ];
    let counts = statuses.map(|(status, word)| (summary.count(status), word));
    let counts = counts.iter().filter(|(number, _)| *number > 0);
    let counts: Vec<_> = counts.map(|(number, word)| format!("{number} {word}")).collect();
    let total = count(summary.outcomes.len(), "target");
    let (style, word, subject) = match summary.signal {
        Some(_) => (WARNING, "Stopped", total),
        None if failures.is_empty() && summary.error.is_none() => (SUCCESS, "Finished", total),
        None => (FAILURE, "Failed", format!("a build of {total}")),
    };
    let gap = if failures.is_empty() { "" } else { "\n" };
    let time = time.map(|time| format!(" in {}", elapsed(time))).unwrap_or_default();
    say(&format!("{gap}{style}{word:>8}{style:#} {subject}{time}: {}", counts.join(", ")));
}

fn describe(node: &Node, failure: &Failure, was_streamed: bool) -> String {
    let error = failure.error.clone().within(&node.label);
    let mut text = render(Severity::Error, &error);
    let is_wanted = node.target().is_some_and(|target| target.log_error);
    let is_new =
        |log_tail: &&LogTail| !(was_streamed && failure.run.is_some() && log_tail.path.is_some());
    if let Some(log_tail) = failure.log_tail().filter(|_| is_wanted).filter(is_new) {
        text += &log_excerpt::excerpt(log_tail);
    }
    text
}
