//! Says when to scan the files: once events in the watched directories have come and paused.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use notify::event::ModifyKind;
use notify::{
    ErrorKind, Event, EventKind, EventKindMask, RecommendedWatcher, RecursiveMode, Watcher,
};

use crate::base::Error;

/// How soon a signal or the end of a round is noticed.
pub const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// Editors, formatters and `git checkout` write in bursts, which a pause this long ends.
const QUIET: Duration = Duration::from_millis(100);

/// The time between scans when there are no events to go by, or no pause in them.
const INTERVAL: Duration = Duration::from_secs(1);

pub struct Debouncer {
    /// `None` when polling.
    watcher: Option<RecommendedWatcher>,
    events: Receiver<notify::Result<Event>>,
    watched: BTreeSet<PathBuf>,
    /// When the first and the latest event since the last scan came.
    events_since: Option<(Instant, Instant)>,
    scanned: Instant,
}

impl Debouncer {
    pub fn new(polls: bool) -> Self {
        let (sender, events) = mpsc::channel();
        let config = notify::Config::default().with_event_kinds(EventKindMask::CORE);
        let start = || RecommendedWatcher::new(sender, config).inspect_err(warn_of_polling).ok();
        let watcher = (!polls).then(start).flatten();
        Self {
            watcher,
            events,
            watched: BTreeSet::new(),
            events_since: None,
            scanned: Instant::now(),
        }
    }

    /// Watches just these directories, which a scan has found.
    pub fn watch_only(&mut self, directories: &BTreeSet<PathBuf>) {
        (self.scanned, self.events_since) = (Instant::now(), None);
        self.forget(|directory| !directories.contains(directory));
        for directory in directories {
            let Some(watcher) = &mut self.watcher else { return };
            if self.watched.contains(directory) {
                continue;
            }
            match watcher.watch(directory, RecursiveMode::NonRecursive) {
                Ok(()) => {
                    self.watched.insert(directory.clone());
                    // It may have changed between the scan and now.
                    self.note_event();
                }
                Err(cause) if matches!(cause.kind, ErrorKind::MaxFilesWatch) => {
                    warn_of_polling(&cause);
                    self.watcher = None;
                }
                // It is gone or unreadable, and its parent will tell when that changes.
                Err(_) => {}
            }
        }
    }

    /// Waits one poll interval, and says whether it is time to scan.
    pub fn is_due(&mut self, matters: impl Fn(&Path) -> bool) -> bool {
        std::thread::sleep(POLL_INTERVAL);
        while let Ok(event) = self.events.try_recv() {
            self.on_event(event, &matters);
        }
        match self.events_since {
            Some((first, latest)) => latest.elapsed() >= QUIET || first.elapsed() >= INTERVAL,
            None => self.watcher.is_none() && self.scanned.elapsed() >= INTERVAL,
        }
    }

    fn on_event(&mut self, event: notify::Result<Event>, matters: impl Fn(&Path) -> bool) {
        let Some(event) = event.ok().filter(|event| !event.need_rescan()) else {
            // Events were lost.
            self.forget(|_| true);
            return self.note_event();
        };
        if matches!(event.kind, EventKind::Remove(_) | EventKind::Modify(ModifyKind::Name(_))) {
            // A new directory of the same name needs a new watch.
            for path in &event.paths {
                if self.watched.contains(path) {
                    self.forget(|directory| directory.starts_with(path));
                }
            }
        }
        if event.paths.iter().any(|path| matters(path)) {
            self.note_event();
        }
    }

    fn note_event(&mut self) {
        let now = Instant::now();
        self.events_since = Some((self.events_since.map_or(now, |(first, _)| first), now));
    }

    fn forget(&mut self, is_unwanted: impl Fn(&Path) -> bool) {
        for directory in self.watched.extract_if(.., |directory| is_unwanted(directory)) {
            self.watcher.as_mut().map(|watcher| watcher.unwatch(&directory));
        }
    }
}

fn warn_of_polling(cause: &notify::Error) {
    let (why, setting) = match cause.kind {
        ErrorKind::MaxFilesWatch => {
            ("the system's limit on watched directories is reached".into(), "max_user_watches")
        }
        _ => (format!("cannot watch directories: {cause}"), "max_user_instances"),
    };
    Error::failed(format!("{why}; looking for changes every second instead"))
        .hint(format!("on Linux, raise `fs.inotify.{setting}` with sysctl"))
        .warn();
}
