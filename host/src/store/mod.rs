//! Everything that Tenon keeps between builds on this machine: blobs, records and the memo.

mod blobs;
mod checkout;
pub mod checksum;
pub mod clean;
pub mod compiled_plugins;
pub mod disk;
pub mod eviction;
pub mod hashing;
pub mod inventory;
mod layout;
mod listing;
mod lock;
mod memo;
mod memoized_files;
mod path_search;
mod record;
mod record_store;
mod stat;
mod stat_log;

pub use blobs::{Blobs, Encoding, PlainFile};
pub use checkout::Checkout;
pub use layout::Store;
pub use listing::Listing;
pub use lock::{BuildLock, INSIDE_BUILD_VARIABLE};
pub use memo::{Memo, Table};
pub use memoized_files::Files;
pub use path_search::PathSearch;
pub use record::{Record, Snapshot, StoredLog};
pub use record_store::RecordStore;
pub use stat::{FileKind, Stat};
pub use stat_log::{MemoQuery, StatLog, StatRecorder};
