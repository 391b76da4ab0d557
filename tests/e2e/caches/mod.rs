//! The local store's bounds, remote caches, and images.

pub mod servers;
