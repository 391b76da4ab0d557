//! End-to-end tests: caches.
