//! `target`: what a policy may learn about the target that it is deciding on.

use serde::{Deserialize, Serialize};

use super::call::{CURRENT, Call, DecideCall, PolicyHost, not_allowed_here};
use crate::plugin::sandbox::InstanceState;
use crate::plugin::wit::target::{Host, Outcome};

/// A question about a target, with the answer that a policy got.
#[derive(Serialize, Deserialize)]
pub enum TargetFact {
    CachedAt(Option<u64>),
    LastSucceeded(Option<bool>),
    KeyIsLastSuccess(bool),
    HasOutputs(bool),
    OutputsPresent(bool),
}

impl TargetFact {
    pub fn holds_for(&self, target: &dyn PolicyHost) -> bool {
        match *self {
            Self::CachedAt(then) => target.cached_at() == then,
            Self::LastSucceeded(then) => target.last_succeeded() == then,
            Self::KeyIsLastSuccess(then) => target.key_is_last_success() == then,
            Self::HasOutputs(then) => target.has_outputs() == then,
            Self::OutputsPresent(then) => target.outputs_present() == then,
        }
    }
}

fn ask<T: Copy>(
    question: impl FnOnce(&dyn PolicyHost) -> T,
    fact: fn(T) -> TargetFact,
) -> wasmtime::Result<T> {
    CURRENT.with(|call| match call {
        Call::Decide(call) => {
            let answer = question(call.target);
            call.facts.borrow_mut().iter_mut().for_each(|facts| facts.push(fact(answer)));
            Ok(answer)
        }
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
            Call::Decide(call) => Ok(call.target.label().into()),
            _ => not_allowed_here("target"),
        })
    }

    fn cached_at(&mut self) -> wasmtime::Result<Option<u64>> {
        self.meter.excluding(|| ask(|host| host.cached_at(), TargetFact::CachedAt))
    }

    fn change(&mut self) -> wasmtime::Result<String> {
        CURRENT.with(|call| match call {
            Call::Decide(DecideCall { target, .. }) => {
                // It is asked for on a miss, and the next miss will have another reason.
                call.mark_volatile();
                Ok(self.meter.excluding(|| target.change()))
            }
            _ => not_allowed_here("target"),
        })
    }

    fn last_outcome(&mut self) -> wasmtime::Result<Option<Outcome>> {
        let outcome = |succeeded| if succeeded { Outcome::Succeeded } else { Outcome::Failed };
        Ok(ask(|host| host.last_succeeded(), TargetFact::LastSucceeded)?.map(outcome))
    }

    fn key_is_last_success(&mut self) -> wasmtime::Result<bool> {
        ask(|host| host.key_is_last_success(), TargetFact::KeyIsLastSuccess)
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
        ask(|host| host.has_outputs(), TargetFact::HasOutputs)
    }

    fn outputs_present(&mut self) -> wasmtime::Result<bool> {
        self.meter.excluding(|| ask(|host| host.outputs_present(), TargetFact::OutputsPresent))
    }
}
