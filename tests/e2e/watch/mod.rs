//! End-to-end tests: watch.
