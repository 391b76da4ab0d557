//! Follows a build as it goes: a line for each target that did something, and in a terminal the live view.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use anstyle::Style;
use parking_lot::Mutex;

use super::live_view::{self, BuildProgress};
use super::style::{DIM, FAILURE, NOTE, SUCCESS, WARNING, elapsed, sanitize};
use super::{console, github, summary};
use crate::base::text::count;
use crate::build::{Event, Listener, Outcome, Plan, Status, Summary};
use crate::config::{Config, LogLevel};
use crate::graph::{Graph, NodeId};
use crate::os::signals;

const FRAME: Duration = Duration::from_millis(100);

/// The rounds of a watch overlap, and only the latest draws.
static LATEST_VIEW: AtomicUsize = AtomicUsize::new(0);

pub struct Progress<'a> {
    plan: &'a Plan,
    graph: &'a Graph,
    config: &'a Config,
    is_verbose: bool,
    has_color_terminal: bool,
    started: Instant,
    finished: AtomicUsize,
    failed: AtomicUsize,
    /// Only then can a target that turns out cached be among the running.
    has_inherited: AtomicBool,
    running: Mutex<Vec<(NodeId, Instant)>>,
}

impl<'a> Progress<'a> {
    /// `started` is when the user began to wait.
    pub fn new(plan: &'a Plan, config: &'a Config, started: Instant) -> Self {
        let is_verbose = console::level() >= LogLevel::Debug;
        let (finished, failed, has_inherited, running) = Default::default();
        Self {
            plan,
            graph: &plan.graph,
            config,
            is_verbose,
            has_color_terminal: console::is_color_terminal(),
            started,
            finished,
            failed,
            has_inherited,
            running,
        }
    }

    /// Keeps the live view up, if there is a terminal for it, for as long as `build` takes.
    pub fn with_live_view<T>(&self, build: impl FnOnce() -> T) -> T {
        let Config { disable_tea, disable_progress_tracker, .. } = *self.config;
        if disable_tea
            || disable_progress_tracker
            || console::level() < LogLevel::Info
            || console::terminal_size().is_none()
        {
            return build();
        }
        let (alive, ended) = mpsc::channel::<()>();
        let view = LATEST_VIEW.fetch_add(1, Relaxed) + 1;
        let show =
            move |lines| (LATEST_VIEW.load(Relaxed) == view).then(|| console::show_live(lines));
        std::thread::scope(|scope| {
            scope.spawn(move || {
                let total = self.graph.ids().filter(|id| self.plan.reports(*id)).count();
                while ended.recv_timeout(FRAME) == Err(RecvTimeoutError::Timeout) {
                    let size = console::terminal_size().unwrap_or_default();
                    show(live_view::draw(&self.progress(total), size));
                }
                show(Vec::new());
            });
            let _alive = alive;
            build()
        })
    }

    fn progress(&self, total: usize) -> BuildProgress<'_> {
        let row = |&(id, since): &(_, Instant)| (self.graph.label(id).as_str(), since.elapsed());
        BuildProgress {
            total,
            finished: self.finished.load(Relaxed).min(total),
            failed: self.failed.load(Relaxed),
            elapsed: self.started.elapsed(),
            signal: signals::received(),
            running: self.running.lock().iter().map(row).collect(),
        }
    }

    /// Prints the failures, which come last so that they are on the screen, and the totals.
    pub fn finish(&self, summary: &Summary) {
        if self.is_deterministic() {
            let mut outcomes: Vec<_> = summary.outcomes.iter().collect();
            outcomes.sort_by_key(|outcome| self.graph.label(outcome.id));
            outcomes.into_iter().for_each(|outcome| self.print_outcome(outcome));
        }
        let time = (!self.is_deterministic()).then(|| self.started.elapsed());
        // Programs that need nothing built have nothing to be said before them.
        if !summary.outcomes.is_empty() || summary.programs.is_empty() || summary.error.is_some() {
            summary::print(self.graph, summary, time);
        }
    }

    fn is_deterministic(&self) -> bool {
        self.config.disable_non_deterministic_logging
    }

    fn line(&self, style: Style, word: &str, id: NodeId, detail: &str) {
        let detail = if detail.is_empty() {
            String::new()
        } else {
            format!(" {DIM}{}{DIM:#}", sanitize(detail))
        };
        let label = sanitize(self.graph.label(id).as_str());
        console::say(&format!("{style}{word:>8}{style:#} {label}{detail}"));
    }

    fn print_outcome(&self, outcome: &Outcome) {
        let removed = outcome.restored.as_ref().map_or(&[][..], |restored| &restored.removed);
        let (style, word) = match outcome.status {
            _ if outcome.is_repeated => return,
            Status::Built if summary::ran_nothing(self.graph, outcome) => match self.is_verbose {
                true => (NOTE, "checked"),
                false => return,
            },
            Status::Built if self.graph.node(outcome.id).is_test() => (SUCCESS, "passed"),
            Status::Built => (SUCCESS, "built"),
            Status::Failed => (FAILURE, "FAILED"),
            _ if let [first, ..] = removed => {
                let (files, such_as) =
                    (count(removed.len(), "file"), if removed.len() > 1 { "such as " } else { "" });
                let detail =
                    format!("(removed {files} that its command did not make: {such_as}{first})");
                return self.line(WARNING, "repaired", outcome.id, &detail);
            }
            _ if !self.is_verbose => return,
            Status::Cached if outcome.restored.is_some() => (NOTE, "restored"),
            Status::Cached => (NOTE, "cached"),
            Status::Blocked => (WARNING, "blocked"),
            Status::Cancelled => (WARNING, "stopped"),
        };
        let time =
            (outcome.run.is_some() && !self.is_deterministic()).then(|| elapsed(outcome.duration));
        let reason = self
            .is_verbose
            .then(|| format!("({})", outcome.reason.lines().next().unwrap_or_default()));
        let detail = [time, reason].into_iter().flatten().collect::<Vec<_>>().join(" ");
        self.line(style, word, outcome.id, &detail);
    }
}

impl Listener for Progress<'_> {
    fn has_color_terminal(&self) -> bool {
        self.has_color_terminal
    }

    fn on_event(&self, event: Event) {
        match event {
            Event::Started { id, reason } => {
                self.running.lock().push((id, Instant::now()));
                if self.is_verbose && !self.is_deterministic() {
                    self.line(DIM, "running", id, &format!("({reason})"));
                }
            }
            Event::StillRunning(id) => {
                self.has_inherited.store(true, Relaxed);
                self.running.lock().push((id, Instant::now()));
            }
            Event::Logged { id, log }
                if github::is_active() && console::level() >= LogLevel::Info =>
            {
                github::fold(self.graph.label(id), log)
            }
            Event::Logged { .. } => {}
            Event::Terminal(event) => console::lend(event),
            Event::Printed { id, line } => {
                let label = self.graph.label(id);
                console::say_at(LogLevel::Error, &format!("{DIM}{label} |{DIM:#} {line}"));
            }
            Event::Retrying { id, exit, attempt, of } => {
                let detail = format!("(the command {exit}; retry {attempt} of {of})");
                self.line(WARNING, "retrying", id, &detail);
            }
            Event::Published { id, destination, was_sent: true } => {
                self.line(SUCCESS, "pushed", id, &format!("to {destination}"))
            }
            Event::Published { id, destination, was_sent: false } => {
                self.line(NOTE, "present", id, &format!("at {destination}"))
            }
            Event::Note { id, text } => self.line(NOTE, "note", id, text),
            Event::Finished(outcome) => {
                self.finished.fetch_add(1, Relaxed);
                if outcome.status != Status::Cached || self.has_inherited.load(Relaxed) {
                    self.failed.fetch_add((outcome.status == Status::Failed).into(), Relaxed);
                    self.running.lock().retain(|(id, _)| *id != outcome.id);
                }
                if !self.is_deterministic() {
                    self.print_outcome(outcome);
                }
            }
        }
    }
}
