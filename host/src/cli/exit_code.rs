//! The exit status for an error, and for a build.

use crate::base::Error;
use crate::base::error::Fault;
use crate::build::Summary;
use crate::os::signals;

pub fn of_error(error: &Error) -> u8 {
    match error.fault {
        _ if let Some(signal) = signals::received() => signals::exit_code(signal.as_raw()),
        Fault::Operation => 1,
        Fault::Input => 2,
    }
}

pub fn of_build(summary: &Summary) -> u8 {
    let failures =
        summary.outcomes.iter().filter_map(|outcome| Some(&outcome.failure.as_ref()?.error));
    let worst = failures.chain(&summary.error).map(of_error).max();
    summary.signal.map(signals::exit_code).or(worst).unwrap_or(0)
}
