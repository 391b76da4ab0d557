//! What is printed when a build ends: each failure, what made it slow, and the totals.

use std::time::Duration;

use super::console::{self, render, say, say_at};
use super::diagnostic::Severity;
use super::{BAD, CAUTION, DIM, GOOD, elapsed};
use crate::base::text::count;
use crate::build::{Failure, Outcome, Status, Summary};
use crate::exec::Transcript;
use crate::graph::{Graph, Node, NodeId};
use crate::workspace::config::LogLevel;

const MOST_LINES: usize = 100;
const WIDEST_LINE: usize = 2000;

/// A build that takes this long names its critical path.
const SLOW: Duration = Duration::from_secs(5);

/// `time` is left out of deterministic logs. What was streamed is not shown again.
pub fn print(graph: &Graph, summary: &Summary, time: Option<Duration>, was_streamed: bool) {
    if time.is_some_and(|time| time >= SLOW) {
        print_critical_path(graph, summary);
    }
    let mut failures: Vec<_> = summary
        .outcomes
        .iter()
        .filter_map(|outcome| Some((graph.node(outcome.id), outcome.failure.as_ref()?)))
        .collect();
    failures.sort_by_key(|(node, _)| &node.label);
    for (node, failure) in &failures {
        say_at(LogLevel::Error, &format!("\n{}", describe(node, failure, was_streamed)));
    }
    summary.trouble.iter().for_each(console::error);

    let statuses = [
        (Status::Built, "built"),
        (Status::Cached, "cached"),
        (Status::Failed, "failed"),
        (Status::Blocked, "blocked"),
        (Status::Cancelled, "cancelled"),
    ];
    let counts = statuses.map(|(status, word)| (summary.count(status), word));
    let counts: Vec<_> = counts
        .iter()
        .filter(|(number, _)| *number > 0)
        .map(|(number, word)| format!("{number} {word}"))
        .collect();
    let total = count(summary.outcomes.len(), "target");
    let (style, word, subject) = match summary.signal {
        Some(_) => (CAUTION, "Stopped", total),
        None if failures.is_empty() && summary.trouble.is_none() => (GOOD, "Finished", total),
        None => (BAD, "Failed", format!("a build of {total}")),
    };
    let gap = if failures.is_empty() { "" } else { "\n" };
    let time = time.map(|time| format!(" in {}", elapsed(time))).unwrap_or_default();
    say(&format!("{gap}{style}{word:>8}{style:#} {subject}{time}: {}", counts.join(", ")));
}

fn describe(node: &Node, failure: &Failure, was_streamed: bool) -> String {
    let error = failure.error.clone().within(&node.label);
    let mut text = render(Severity::Error, &error);
    let is_wanted = node.target().is_some_and(|target| target.log_error);
    let is_news = |transcript: &&Transcript| {
        !(was_streamed && failure.run.is_some() && transcript.path.is_some())
    };
    if let Some(transcript) = failure.transcript().filter(|_| is_wanted).filter(is_news) {
        text += &excerpt(transcript);
    }
    text
}

/// The end of what a command printed, and where the rest is.
fn excerpt(transcript: &Transcript) -> String {
    let lines: Vec<_> = transcript.tail.trim_end().lines().collect();
    let shown = &lines[lines.len().saturating_sub(MOST_LINES)..];
    let mut is_cut = transcript.is_cut || shown.len() < lines.len();
    let mut text = String::new();
    for line in shown {
        let start = line.ceil_char_boundary(line.len().saturating_sub(WIDEST_LINE));
        is_cut |= start > 0;
        let line = only_colors(&line[start..]);
        text += &format!("\n  {line}{}", if line.contains('\x1b') { "\x1b[0m" } else { "" });
    }
    if let Some(path) = transcript.path.as_ref().filter(|_| is_cut) {
        text += &format!("\n{DIM}that is only the end; the whole log is {}{DIM:#}", path.display());
    }
    text
}

/// Keeps a compiler's colours, and drops whatever else would steer the terminal.
fn only_colors(line: &str) -> String {
    let plain =
        |text: &str| anstream::adapter::strip_str(text).to_string().replace(['\r', '\x0c'], "");
    let mut pieces = line.split('\x1b');
    let first = plain(pieces.next().unwrap_or_default());
    pieces.fold(first, |all, piece| {
        let after = piece
            .strip_prefix('[')
            .map(|rest| rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';'));
        match after.and_then(|after| after.strip_prefix('m')) {
            Some(text) => format!("{all}\x1b{}{}", &piece[..piece.len() - text.len()], plain(text)),
            None => all + &plain(&format!("\x1b{piece}")),
        }
    })
}

/// The chain of dependencies that took longest, which no number of jobs could shorten.
fn print_critical_path(graph: &Graph, summary: &Summary) {
    let mut own = vec![Duration::ZERO; graph.len()];
    for Outcome { id, duration, .. } in &summary.outcomes {
        own[id.index()] = *duration;
    }
    let mut total = own.clone();
    let slowest = |ids: &mut dyn Iterator<Item = NodeId>, total: &[Duration]| {
        ids.max_by_key(|id| total[id.index()])
    };
    for id in graph.ids() {
        let before = slowest(&mut graph.dependencies(id), &total).map(|id| total[id.index()]);
        total[id.index()] += before.unwrap_or_default();
    }
    let Some(last) = slowest(&mut graph.ids(), &total) else { return };
    let chain =
        std::iter::successors(Some(last), |id| slowest(&mut graph.dependencies(*id), &total));
    // Steps too short to matter would bury the ones that do.
    let mut steps: Vec<_> =
        chain.filter(|id| own[id.index()] * 50 >= total[last.index()]).collect();
    steps.reverse();
    if !steps.is_empty() {
        let steps: Vec<_> = steps
            .iter()
            .map(|id| format!("{} ({})", graph.label(*id), elapsed(own[id.index()])))
            .collect();
        say(&format!(
            "{DIM}critical path, {}: {}{DIM:#}",
            elapsed(total[last.index()]),
            steps.join(" -> ")
        ));
    }
}
