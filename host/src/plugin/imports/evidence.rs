//! What a kind saw when it said that an output matches.
//!
//! Like a format's result, that answer stands for as long as all that the plugin observed is
//! unchanged. So a no-op still looks at every file of every output, but need not ask again.

use std::cell::RefCell;

use crate::base::units;
use crate::store::{Files, Stat};

/// Paths with their stamps.
pub type Stamps = Vec<(String, u64)>;

/// Empty once the plugin has seen anything that a stamp cannot stand for.
pub struct Evidence(RefCell<Option<Stamps>>);

impl Evidence {
    pub fn new(is_wanted: bool) -> Self {
        Self(RefCell::new(is_wanted.then(Vec::new)))
    }

    /// To be called before the content is read.
    pub fn note(&self, path: &str, stat: &Stat) {
        let mut evidence = self.0.borrow_mut();
        match (&mut *evidence, stat.stamp_if_settled(units::since_epoch())) {
            (Some(stamps), Some(stamp)) => stamps.push((path.into(), stamp)),
            _ => *evidence = None,
        }
    }

    pub fn spoil(&self) {
        self.0.take();
    }

    pub fn take(&self) -> Option<Stamps> {
        self.0.take()
    }
}

pub fn still_holds(stamps: &Stamps, files: &Files) -> bool {
    let now = units::since_epoch();
    let stamp_of = |path| files.lstat(path).ok()??.stamp_if_settled(now);
    stamps.iter().all(|(path, stamp)| stamp_of(path) == Some(*stamp))
}
