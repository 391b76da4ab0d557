//! All that needs `unsafe` code or differs between systems. It uses no other module.

pub use clock::thread_cpu_time;
pub use process_tree::Processes;
pub use spawn::SpawnArgs;
pub use stdio::Blocking;

pub mod allocator;
pub mod clock;
pub mod files;
pub mod mounts;
pub mod orphans;
pub mod process;
pub mod process_tree;
pub mod pty;
pub mod signals;
pub mod spawn;
mod stdio;
pub mod suspension;
pub mod terminal;
pub mod threads;
pub mod trace;

#[cfg(target_os = "linux")]
mod affinity;
