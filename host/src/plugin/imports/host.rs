//! `host`: settings, warnings, and the environment and clock for plugins that were granted them.

use super::call::{CURRENT, Call, ImportResult, not_allowed_here};
use crate::base::{Error, units};
use crate::plugin::sandbox::InstanceState;
use crate::plugin::wit::types::{Diagnostic, Document};
use crate::plugin::{convert, wit};

impl wit::types::Host for InstanceState {}

/// A call that warns, or reads the environment or the clock, must be made again in every build.
fn mark_volatile() {
    CURRENT.with(|call| call.mark_volatile());
}

impl wit::host::Host for InstanceState {
    fn settings(&mut self) -> wasmtime::Result<Document> {
        Ok(convert::to_document(&self.setup.settings))
    }

    fn warn(&mut self, warning: Diagnostic) -> wasmtime::Result<()> {
        mark_volatile();
        self.warnings += 1;
        if self.warnings > 1000 {
            wasmtime::bail!("it raised more than 1000 warnings in one call");
        }
        CURRENT.with(|call| match call {
            Call::Parse(host) | Call::Validate(host) => host.warn(warning.into()),
            _ => Error::from(warning).within(&self.setup.name).warn(),
        });
        Ok(())
    }

    fn env(&mut self, name: String) -> ImportResult<Option<String>> {
        mark_volatile();
        if !self.setup.grants.allows_variable(&name) {
            let (action, grant) =
                (format!("read the variable `{name}`"), format!("env = [{name:?}]"));
            return Ok(Err(self.setup.refusal(&action, &grant).into()));
        }
        CURRENT.with(|call| match call {
            Call::Describe | Call::Validate(_) => not_allowed_here("host.env"),
            Call::Parse(host) => Ok(Ok(host.inherited_variable(&name))),
            _ => Ok(Ok(std::env::var(&name).ok())),
        })
    }

    fn now(&mut self) -> ImportResult<u64> {
        mark_volatile();
        if !self.setup.grants.clock {
            return Ok(Err(self.setup.refusal("read the clock", "clock = true").into()));
        }
        CURRENT.with(|call| match call {
            Call::Describe | Call::Validate(_) => not_allowed_here("host.now"),
            Call::Parse(host) => {
                host.note_clock();
                Ok(())
            }
            Call::Key(call) => {
                call.is_target_specific.set(true);
                Ok(())
            }
            _ => Ok(()),
        })?;
        Ok(Ok(units::since_epoch().as_millis() as u64))
    }
}
