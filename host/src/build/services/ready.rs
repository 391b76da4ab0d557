//! Tries a service's `ready` check until it passes.

use std::time::{Duration, Instant};

use crate::build::event::Failure;
use crate::exec::{Exit, Job, Log, Supervisor};
use crate::os::clock;

pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(300);
const INTERVAL: Duration = Duration::from_millis(100);

/// The least time that one try gets.
const SHORTEST_TRY: Duration = Duration::from_millis(250);

/// The check's timeout counts from `started`. `what` names the service.
pub fn wait(
    supervisor: &Supervisor,
    check: &Job,
    started: Instant,
    what: &str,
) -> Result<(), Failure> {
    let limit = check.timeout.unwrap_or(DEFAULT_TIMEOUT);
    loop {
        let timeout = Some(limit.saturating_sub(clock::since(started)).max(SHORTEST_TRY));
        let mut log = Log::default();
        let exit = match supervisor.run(&Job { timeout, ..check.clone() }, &mut log)? {
            Exit::SUCCESS => return Ok(()),
            Exit::Cancelled => Exit::Cancelled,
            _ if clock::since(started) >= limit => Exit::TimedOut(limit),
            _ => {
                std::thread::sleep(INTERVAL);
                continue;
            }
        };
        let what = format!("waiting for {what} to be ready");
        return Err(Failure::of_command(&what, exit, log.finish()));
    }
}
