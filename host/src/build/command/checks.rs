//! A target's `output_checks`: commands that tell whether its work is still in effect.

use crate::base::Error;
use crate::build::Build;
use crate::build::event::Failure;
use crate::exec::{Exit, Log};
use crate::graph::{NodeId, Target};

impl Build<'_> {
    /// The first check that does not pass, if any. An error means that they could not be run.
    pub fn failing_check(&self, id: NodeId, target: &Target) -> Result<Option<Failure>, Failure> {
        for check in &target.checks {
            let job = self.target_job(id, target, &check.command, self.prepare(id)?)?;
            // Kept in memory, so that the command's log stays.
            let mut log = Log::default();
            let exit = self.supervisor.run(&job, &mut log)?;
            let (log_tail, expected) = (log.finish(), check.expected_output.trim());
            let is_expected =
                expected.is_empty() || !log_tail.is_cut && log_tail.tail.trim() == expected;
            let what = format!(
                "the check `{:.80}`",
                check.command.trim().lines().next().unwrap_or_default()
            );
            let failure = Failure::of_command(&what, exit, log_tail);
            match exit {
                Exit::SUCCESS if is_expected => {}
                Exit::SUCCESS => {
                    let error = Error::failed(format!("{what} did not print `{expected:.200}`"));
                    return Ok(Some(Failure { error, ..failure }));
                }
                Exit::Cancelled => return Err(failure),
                _ => return Ok(Some(failure)),
            }
        }
        Ok(None)
    }
}
