//! `tenon watch`.
//!
//! To show that a change starts no round, a test then makes one that does, and checks that only the
//! second is announced.

mod ignored_changes;
mod reach;
mod run;
mod triggers;

use rustix::process::Signal;

use crate::support::{Running, Workspace, eventually};

const WAITING: &str = "waiting for changes";

/// Copies `in` to `out`.
const COPY: &str = "- { name: copy, inputs: [in], outputs: [out], command: cp in out }";

struct Watch(Running);

impl Watch {
    /// Returns once the first round is over.
    fn start(ws: &Workspace, arguments: &str) -> Self {
        let watch = Self(ws.start(&format!("watch {arguments}")));
        watch.0.wait_until_it_says(WAITING);
        watch
    }

    /// Makes a change, and returns what is said from then until the watch is waiting again.
    #[track_caller]
    fn after(&self, change: impl FnOnce()) -> String {
        let before = self.0.stderr().len();
        change();
        eventually("a round is over", || self.0.stderr()[before..].contains(WAITING));
        self.0.stderr()[before..].into()
    }

    /// Ends it, and returns the reason that it gave for each round after the first.
    #[track_caller]
    fn reasons(self) -> Vec<String> {
        self.0.signal(Signal::INT);
        let printed = format!("\n{}", self.0.finish().assert_code(130).stderr);
        let rounds = printed.split("\n\n").skip(1);
        let reasons = rounds.filter_map(|round| round.lines().next()?.strip_suffix(" changed"));
        reasons.map(Into::into).collect()
    }
}

/// Writes a file in one step, so that no round can see it empty.
fn save(ws: &Workspace, path: &str, text: &str) {
    ws.write("../draft", text);
    std::fs::create_dir_all(ws.path(path).parent().unwrap()).unwrap();
    std::fs::rename(ws.path("../draft"), ws.path(path)).unwrap();
}

#[track_caller]
fn wait_for(ws: &Workspace, path: &str, text: &str) {
    eventually(&format!("{path} holds {text:?}"), || {
        std::fs::read_to_string(ws.path(path)).is_ok_and(|found| found == text)
    });
}
