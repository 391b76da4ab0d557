//! `host`: settings, warnings, and the environment and clock for plugins that were granted them.

use super::{Answer, CURRENT, Call, out_of_place};
use crate::base::{Error, notice, units};
use crate::plugin::instance::State;
use crate::plugin::wit::types::{Diagnostic, Document};
use crate::plugin::{convert, wit};

impl wit::types::Host for State {}

/// A kind that warns, or reads the environment or the clock, must be asked again in every build.
fn spoil_evidence() {
    CURRENT.with(|call| {
        if let Call::Tending(site) = call {
            site.witness.spoil();
        }
    });
}

impl wit::host::Host for State {
    fn settings(&mut self) -> wasmtime::Result<Document> {
        Ok(convert::to_document(&self.setup.settings))
    }

    fn warn(&mut self, warning: Diagnostic) -> wasmtime::Result<()> {
        spoil_evidence();
        self.warnings += 1;
        if self.warnings > 1000 {
            wasmtime::bail!("it raised more than 1000 warnings in one call");
        }
        CURRENT.with(|call| match call {
            Call::Parsing(host) | Call::Checking(host) => host.warn(warning.into()),
            _ => notice::warn(Error::from(warning).within(&self.setup.name)),
        });
        Ok(())
    }

    fn env(&mut self, name: String) -> Answer<Option<String>> {
        spoil_evidence();
        if !self.setup.grants.allows_variable(&name) {
            return Ok(Err(
                self.refuse(&format!("read the variable `{name}`"), &format!("env = [{name:?}]"))
            ));
        }
        CURRENT.with(|call| match call {
            Call::Describing | Call::Checking(_) => out_of_place("host.env"),
            Call::Parsing(host) => Ok(Ok(host.inherited_variable(&name))),
            _ => Ok(Ok(std::env::var(&name).ok())),
        })
    }

    fn now(&mut self) -> Answer<u64> {
        spoil_evidence();
        if !self.setup.grants.clock {
            return Ok(Err(self.refuse("read the clock", "clock = true")));
        }
        CURRENT.with(|call| match call {
            Call::Describing | Call::Checking(_) => out_of_place("host.now"),
            Call::Parsing(host) => {
                host.note_clock();
                Ok(())
            }
            Call::Keying(_, is_particular) => {
                is_particular.set(true);
                Ok(())
            }
            _ => Ok(()),
        })?;
        Ok(Ok(units::since_epoch().as_millis() as u64))
    }
}

impl State {
    pub(super) fn refuse(&self, action: &str, grant: &str) -> Diagnostic {
        let name = &self.setup.name;
        Error::input(format!("the plugin `{name}` may not {action}"))
            .hint(format!(
                "if you trust it with this, add `{grant}` to `allow` under [plugins.{name}]"
            ))
            .into()
    }
}
