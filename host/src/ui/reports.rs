//! A build's summary for other programs: `--report`, `--trace` and `--junit`.

use serde::Serialize;
use serde_json::json;

use crate::build::{Outcome, Status, Summary};
use crate::exec::Place;
use crate::graph::{Graph, Node};

/// Every target of a build with its label, sorted. A build that never started has none.
#[derive(Default)]
pub struct BuildReport<'a> {
    outcomes: Vec<(&'a Node, &'a Outcome)>,
}

#[derive(Serialize)]
struct Entry<'a> {
    label: &'a str,
    status: Status,
    reason: &'a str,
    seconds: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    r#where: Option<Place>,
    #[serde(skip_serializing_if = "Option::is_none")]
    attempts: Option<u32>,
}

impl<'a> BuildReport<'a> {
    pub fn new(graph: &'a Graph, summary: &'a Summary) -> Self {
        let mut outcomes: Vec<_> =
            summary.outcomes.iter().map(|outcome| (graph.node(outcome.id), outcome)).collect();
        outcomes.sort_by_key(|(node, _)| &node.label);
        Self { outcomes }
    }

    pub fn report(&self) -> String {
        let entries = self.outcomes.iter().map(|(node, outcome)| Entry {
            label: node.label.as_str(),
            status: outcome.status,
            reason: &outcome.reason,
            seconds: outcome.duration.as_micros() as f64 / 1e6,
            r#where: outcome.run.map(|run| run.place),
            attempts: outcome.run.map(|run| run.attempts),
        });
        json_list("targets", entries)
    }

    /// Chrome's trace-event format, which Perfetto opens: a track for each worker.
    pub fn trace(&self) -> String {
        let visited = self.outcomes.iter().filter(|(_, outcome)| !outcome.duration.is_zero());
        let workers = visited.clone().map(|(_, outcome)| outcome.worker + 1).max().unwrap_or(0);
        let names = (1..=workers).map(|track| {
            json!({
                "ph": "M", "name": "thread_name", "pid": 1, "tid": track,
                "args": { "name": format!("worker {track}") },
            })
        });
        let spans = visited.map(|(node, outcome)| {
            json!({
                "ph": "X", "name": node.label.as_str(), "cat": outcome.status,
                "pid": 1, "tid": outcome.worker + 1,
                "ts": outcome.start.as_micros() as u64, "dur": outcome.duration.as_micros() as u64,
                "args": { "status": outcome.status, "reason": outcome.reason },
            })
        });
        json_list("traceEvents", names.chain(spans))
    }

    /// A test case for each test target. One that was blocked is an error, so that no dashboard is green.
    pub fn junit(&self) -> String {
        let tests: Vec<_> = self.outcomes.iter().filter(|(node, _)| node.is_test()).collect();
        let count = |status| tests.iter().filter(|(_, outcome)| outcome.status == status).count();
        let totals = format!(
            r#"name="tenon" tests="{}" failures="{}" errors="{}" skipped="{}" time="{:.3}""#,
            tests.len(),
            count(Status::Failed),
            count(Status::Blocked),
            count(Status::Cancelled),
            tests.iter().fold(0.0, |sum, (_, outcome)| sum + outcome.duration.as_secs_f64()),
        );
        let mut xml = format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites \
             {totals}>\n  <testsuite {totals}>\n"
        );
        for (node, outcome) in tests {
            let log_tail = outcome.failure.as_ref().and_then(|failure| failure.log_tail());
            let printed = escape(log_tail.map_or("", |log_tail| &log_tail.tail));
            let reason = escape(&outcome.reason);
            let body = match outcome.status {
                Status::Built => String::new(),
                Status::Cached => "<system-out>cached</system-out>".into(),
                Status::Failed => format!(r#"<failure message="{reason}">{printed}</failure>"#),
                Status::Blocked => format!(r#"<error message="{reason}"/>"#),
                Status::Cancelled => format!(r#"<skipped message="{reason}"/>"#),
            };
            let (package, label) = (escape(node.label.package()), escape(node.label.as_str()));
            let time = outcome.duration.as_secs_f64();
            xml += &format!(
                "    <testcase classname=\"//{package}\" \
                 name=\"{label}\" time=\"{time:.3}\">{body}</testcase>\n"
            );
        }
        xml + "  </testsuite>\n</testsuites>\n"
    }
}

/// An object with one list, an item on each line, so that `grep` works on it too.
pub(super) fn json_list(key: &str, items: impl Iterator<Item: Serialize>) -> String {
    let lines: Vec<_> = items
        .filter_map(|item| serde_json::to_string(&item).ok())
        .map(|line| format!("\n  {line}"))
        .collect();
    format!("{{\"{key}\": [{}\n]}}\n", lines.join(","))
}

/// XML cannot hold most control characters even escaped, so colours and the like are dropped.
fn escape(text: &str) -> String {
    let is_allowed = |c: &char| {
        !c.is_control() && !matches!(c, '\u{FFFE}' | '\u{FFFF}') || matches!(c, '\n' | '\t')
    };
    let plain: String =
        anstream::adapter::strip_str(text).flat_map(str::chars).filter(is_allowed).collect();
    plain.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
