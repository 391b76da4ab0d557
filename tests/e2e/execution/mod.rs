//! End-to-end tests: execution.
