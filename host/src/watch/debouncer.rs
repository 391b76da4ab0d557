//! Says when to scan the files: once events in the watched directories have come and paused.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use notify::event::ModifyKind;
use notify::{
    ErrorKind, Event, EventKind, EventKindMask, RecommendedWatcher, RecursiveMode, Watcher,
};

use crate::base::Error;

/// How soon a signal or the end of a round is noticed.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// Editors, formatters and `git checkout` write in bursts, which a pause this long ends.
const QUIET: Duration = Duration::from_millis(100);

/// The time between scans when there are no events to go by, or no pause in them.
const INTERVAL: Duration = Duration::from_secs(1);

/// Beyond this many paths, a scan is as quick as looking at each.
const MAX_PATHS: usize = 100;

pub struct Debouncer {
    /// `None` when polling.
    watcher: Option<RecommendedWatcher>,
    events: Receiver<notify::Result<Event>>,
    watched: BTreeSet<PathBuf>,
    /// When the first and the latest event since the last scan came.
    events_since: Option<(Instant, Instant)>,
    /// What those events were about, unless that is not known or too much.
    paths: Option<BTreeSet<PathBuf>>,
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
            paths: None,
            scanned: Instant::now(),
        }
    }

    /// Watches just these directories, which a scan has found.
    pub fn watch_only(&mut self, directories: &BTreeSet<PathBuf>) {
        self.take_paths();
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
                    self.note_event(None);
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

    /// Returns what the events so far were about, if that is known, and starts afresh.
    pub fn take_paths(&mut self) -> Option<BTreeSet<PathBuf>> {
        (self.scanned, self.events_since) = (Instant::now(), None);
        self.paths.replace(BTreeSet::new())
    }

    /// Waits for at most one poll interval, and says whether it is time to scan.
    pub fn is_due(&mut self, matters: impl Fn(&Path) -> bool) -> bool {
        let end_of_poll = Instant::now() + POLL_INTERVAL;
        loop {
            let due = match self.events_since {
                Some((first, latest)) => Some((latest + QUIET).min(first + INTERVAL)),
                None => self.watcher.is_none().then(|| self.scanned + INTERVAL),
            };
            let until = due.map_or(end_of_poll, |due| due.min(end_of_poll));
            let left = until.saturating_duration_since(Instant::now());
            match self.events.recv_timeout(left) {
                Ok(event) => {
                    self.on_event(event, &matters);
                    // Events that have piled up belong to this scan, unless they never stop.
                    if Instant::now() < end_of_poll {
                        continue;
                    }
                }
                Err(RecvTimeoutError::Disconnected) => std::thread::sleep(left),
                Err(RecvTimeoutError::Timeout) => {}
            }
            return due.is_some_and(|due| due <= Instant::now());
        }
    }

    fn on_event(&mut self, event: notify::Result<Event>, matters: impl Fn(&Path) -> bool) {
        let Some(event) = event.ok().filter(|event| !event.need_rescan()) else {
            // Events were lost.
            self.forget(|_| true);
            return self.note_event(None);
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
            self.note_event(Some(event.paths));
        }
    }

    fn note_event(&mut self, paths: Option<Vec<PathBuf>>) {
        match (&mut self.paths, paths) {
            (Some(known), Some(paths)) if known.len() < MAX_PATHS => known.extend(paths),
            _ => self.paths = None,
        }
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
