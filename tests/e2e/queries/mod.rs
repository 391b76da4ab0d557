//! End-to-end tests: queries.
