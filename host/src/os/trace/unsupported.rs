//! A tracer that always fails to start, for systems that cannot trace.

use std::io;
use std::path::Path;

use rustix::process::Pid;

use super::Stop;

pub enum Tracer {}

impl Tracer {
    pub fn seize(_: Pid) -> io::Result<Self> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn next_stop(&mut self) -> Option<(Pid, Stop)> {
        match *self {}
    }
}

pub fn needs_privilege(_: Pid, _: &Path) -> bool {
    false
}

#[cfg(target_os = "linux")]
pub struct TraceRequest;

#[cfg(target_os = "linux")]
impl TraceRequest {
    pub fn new(_: super::TracerAddress) -> Self {
        Self
    }

    pub fn submit(&self) {}
}
