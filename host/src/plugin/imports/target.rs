//! `target`: what a policy may learn about the target that it is deciding on.

use super::call::{CURRENT, Call, PolicyHost, not_allowed_here};
use crate::plugin::sandbox::InstanceState;
use crate::plugin::wit::target::{Host, Outcome};

fn ask<T>(question: impl FnOnce(&dyn PolicyHost) -> T) -> wasmtime::Result<T> {
    CURRENT.with(|call| match call {
        Call::Decide(host, _) => Ok(question(host)),
        _ => not_allowed_here("target"),
    })
}

impl Host for InstanceState {
    fn label(&mut self) -> wasmtime::Result<String> {
        CURRENT.with(|call| match call {
            Call::Key(call) => {
                call.is_target_specific.set(true);
                Ok(call.label.into())
            }
            _ => ask(|host| host.label().into()),
        })
    }

    fn cached_at(&mut self) -> wasmtime::Result<Option<u64>> {
        self.meter.excluding(|| ask(|host| host.cached_at()))
    }

    fn change(&mut self) -> wasmtime::Result<String> {
        self.meter.excluding(|| ask(|host| host.change()))
    }

    fn last_outcome(&mut self) -> wasmtime::Result<Option<Outcome>> {
        let outcome = |succeeded| if succeeded { Outcome::Succeeded } else { Outcome::Failed };
        ask(|host| host.last_succeeded().map(outcome))
    }

    fn key_is_last_success(&mut self) -> wasmtime::Result<bool> {
        ask(|host| host.key_is_last_success())
    }

    fn skip_storing(&mut self) -> wasmtime::Result<()> {
        CURRENT.with(|call| match call {
            Call::Key(call) => {
                call.is_stored.set(false);
                Ok(())
            }
            _ => not_allowed_here("target.skip-storing"),
        })
    }

    fn has_outputs(&mut self) -> wasmtime::Result<bool> {
        ask(|host| host.has_outputs())
    }

    fn outputs_present(&mut self) -> wasmtime::Result<bool> {
        self.meter.excluding(|| ask(|host| host.outputs_present()))
    }
}
