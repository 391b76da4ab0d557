//! What is printed when a build ends: each failure, what made it slow, and the totals.

use std::time::Duration;

use super::console::{self, render, say, say_at};
use super::diagnostic::Severity;
use super::style::{FAILURE, SUCCESS, WARNING, elapsed};
use super::{critical_path, github, log_excerpt};
use crate::base::text::count;
use crate::build::{Failure, Outcome, Status, Summary};
use crate::config::LogLevel;
use crate::exec::LogTail;
use crate::graph::{Graph, Node};

/// A build that takes this long names its critical path.
const SLOW: Duration = Duration::from_secs(5);

/// Whether it is a group or a checked-in script, which is never "built".
pub fn ran_nothing(graph: &Graph, outcome: &Outcome) -> bool {
    graph
        .node(outcome.id)
        .target()
        .is_some_and(|target| target.command.is_empty() && target.checks.is_empty())
}

/// `time` is left out of deterministic logs.
pub fn print(graph: &Graph, summary: &Summary, time: Option<Duration>) {
    // What was stopped has no time of its own, so the path would be wrong.
    if summary.count(Status::Cancelled) == 0 && time.is_some_and(|time| time >= SLOW) {
        critical_path::print(graph, summary);
    }
    let failed = summary.outcomes.iter().filter_map(|it| Some((it.id, it.failure.as_ref()?)));
    let mut failures: Vec<_> = failed.map(|(id, failure)| (graph.node(id), failure)).collect();
    failures.sort_by_key(|(node, _)| &node.label);
    for (node, failure) in &failures {
        say_at(LogLevel::Error, &format!("\n{}", describe(node, failure)));
    }
    summary.error.iter().for_each(console::error);

    let total = count(summary.outcomes.len(), "target");
    let (style, word, subject) = match summary.signal {
        Some(_) => (WARNING, "Stopped", total),
        None if failures.is_empty() && summary.error.is_none() => (SUCCESS, "Finished", total),
        None => (FAILURE, "Failed", format!("a build of {total}")),
    };
    let gap = if failures.is_empty() { "" } else { "\n" };
    let time = time.map(|time| format!(" in {}", elapsed(time))).unwrap_or_default();
    let rest = format!("{subject}{time}: {}", counts(graph, summary));
    if github::is_active() {
        github::report(graph, summary, &format!("{word} {rest}"));
    }
    say(&format!("{gap}{style}{word:>8}{style:#} {rest}"));
}

fn counts(graph: &Graph, summary: &Summary) -> String {
    const WORDS: [&str; 6] =
        ["built", "cached", "with nothing to run", "failed", "blocked", "cancelled"];
    let mut numbers = [0; WORDS.len()];
    for outcome in &summary.outcomes {
        numbers[match outcome.status {
            Status::Built if ran_nothing(graph, outcome) => 2,
            Status::Built => 0,
            Status::Cached => 1,
            Status::Failed => 3,
            Status::Blocked => 4,
            Status::Cancelled => 5,
        }] += 1;
    }
    let hits = summary.outcomes.iter().filter(|outcome| outcome.status == Status::Cached);
    let restored_hits = hits.filter(|outcome| outcome.restored.is_some()).count();
    let counts = numbers.iter().zip(WORDS).filter(|(number, _)| **number > 0);
    let counts = counts.map(|(number, word)| match word {
        "cached" if restored_hits > 0 => format!("{number} cached ({restored_hits} restored)"),
        _ => format!("{number} {word}"),
    });
    let text = Vec::from_iter(counts).join(", ");
    let restored = summary.outcomes.iter().filter_map(|outcome| outcome.restored.as_ref());
    match restored.map(|restored| restored.removed.len()).sum() {
        0 => text,
        removed => format!("{text}; {} removed", count(removed, "file")),
    }
}

/// What has been shown as it came is not shown again.
fn describe(node: &Node, failure: &Failure) -> String {
    let error = failure.error.clone().within(&node.label);
    let mut text = render(Severity::Error, &error);
    let is_wanted = node.target().is_some_and(|target| target.log_error);
    let is_new = |log_tail: &&LogTail| {
        !(failure.run.is_some_and(|run| run.was_shown) && log_tail.path.is_some())
    };
    if let Some(log_tail) = failure.log_tail().filter(|_| is_wanted).filter(is_new) {
        text += &log_excerpt::excerpt(log_tail);
    }
    text
}
