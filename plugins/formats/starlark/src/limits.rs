//! Stops a file that runs too long or grows too large, at the line where it does.
//!
//! The interpreter has its own limits, but checks them again when the file ends, and that error,
//! which has no location, replaces the first. So we cancel the evaluation instead, and only once.
//! It asks only every thousand steps, so whatever can make a large value in one step checks first.

use std::cell::{Cell, OnceCell};
use std::collections::HashSet;

use starlark::environment::Module;
use starlark::eval::Evaluator;
use starlark::values::Value;
use tenon_sdk::{Error, bail};

use crate::containers::{entries, items};
use crate::errors::native_error;
use crate::memory;

/// Calls, operators and loop iterations in one file. Unlike a timeout, this is the same on every
/// machine. Tests are not optimised, and would take a minute to get that far.
const MAX_MILLION_STEPS: i64 = if cfg!(test) { 1 } else { 50 };
const MAX_MEGABYTES: usize = 400;
const MAX_STRING_MEGABYTES: usize = 100;
const MAX_MILLION_ITEMS: usize = 4;
const MAX_INTEGER_BITS: u64 = 100_000;
/// Well within what the interpreter can freeze on the component's stack.
const MAX_FROZEN_DEPTH: usize = 1000;

/// How often the interpreter asks whether it has been cancelled.
const STEPS_PER_CHECK: i64 = 1000;

thread_local! {
    /// The running file's steps. Files run one at a time, each after those that it loads.
    static STEPS: Cell<i64> = const { Cell::new(0) };
    /// Whether that file has been found past a limit.
    static IS_STOPPING: Cell<bool> = const { Cell::new(false) };
}

pub struct Limits {
    exceeded: OnceCell<Error>,
}

impl Limits {
    pub fn start() -> Self {
        STEPS.set(0);
        IS_STOPPING.set(false);
        Self { exceeded: OnceCell::new() }
    }

    /// True the first time that the file is found past a limit.
    pub fn should_cancel(&self) -> bool {
        STEPS.set(STEPS.get() + STEPS_PER_CHECK);
        let exceeded = match STEPS.get() > MAX_MILLION_STEPS * 1_000_000 {
            _ if IS_STOPPING.get() => None,
            true => {
                Some(stop(format!("this file takes more than {MAX_MILLION_STEPS} million steps")))
            }
            false => memory_error(0),
        };
        exceeded.is_some_and(|error| self.exceeded.set(error).is_ok())
    }

    /// Why the file was cancelled, if it was.
    pub fn exceeded(&self) -> Option<Error> {
        self.exceeded.get().cloned()
    }
}

/// Calls `function` as one step. The interpreter checks for cancellation after such a call, which
/// would otherwise count as [`STEPS_PER_CHECK`] steps.
pub fn call<'v>(
    function: Value<'v>,
    arguments: &[Value<'v>],
    evaluator: &mut Evaluator<'v, '_, '_>,
) -> starlark::Result<Value<'v>> {
    STEPS.set(STEPS.get() + 1 - STEPS_PER_CHECK);
    evaluator.eval_function(function, arguments, &[])
}

fn stop(message: String) -> Error {
    IS_STOPPING.set(true);
    Error::new(message).hint("look for a loop that runs far longer than intended")
}

fn memory_error(more_bytes: usize) -> Option<Error> {
    (memory::bytes_in_use() + more_bytes > MAX_MEGABYTES * 1_000_000)
        .then(|| stop(format!("this file takes more than {MAX_MEGABYTES} MB of memory")))
}

fn too_large(what: &str, limit: impl ToString, unit: &str) -> anyhow::Error {
    let error = Error::new(format!("this makes {what} of more than {} {unit}", limit.to_string()));
    native_error(error.hint("look for a count that is too large, or a value that a loop doubles"))
}

pub fn check_memory(more_bytes: usize) -> anyhow::Result<()> {
    memory_error(more_bytes).map_or(Ok(()), |error| Err(native_error(error)))
}

/// Call this before making a string of that length.
pub fn check_string(bytes: usize) -> anyhow::Result<()> {
    if bytes > MAX_STRING_MEGABYTES * 1_000_000 {
        return Err(too_large("a string", MAX_STRING_MEGABYTES, "MB"));
    }
    check_memory(bytes)
}

/// Call this before making a list, or the like, of that length.
pub fn check_items(count: usize) -> anyhow::Result<()> {
    if count > MAX_MILLION_ITEMS * 1_000_000 {
        return Err(too_large("a collection", MAX_MILLION_ITEMS, "million items"));
    }
    check_memory(count * size_of::<Value>())
}

/// Call this before collecting the items of `value`. A range can have billions and take no room.
pub fn check_iterable(value: Value) -> anyhow::Result<()> {
    check_items(item_count(value).unwrap_or(0))
}

pub fn item_count(value: Value) -> Option<usize> {
    match value.get_type() {
        "list" | "tuple" | "dict" | "set" | "range" => value.length().ok().map(|it| it as usize),
        _ => None,
    }
}

/// Call this before making an integer of that size.
pub fn check_integer(bits: u64) -> anyhow::Result<()> {
    if bits > MAX_INTEGER_BITS {
        return Err(too_large("an integer", MAX_INTEGER_BITS, "bits"));
    }
    Ok(())
}

/// A string that checks the limits as it grows.
#[derive(Default)]
pub struct LimitedString(pub String);

impl LimitedString {
    pub fn push(&mut self, text: &str) -> anyhow::Result<()> {
        check_string(self.0.len() + text.len())?;
        self.0.push_str(text);
        Ok(())
    }
}

/// Call this before freezing `module`, which the interpreter does by recursion.
pub fn check_freezable(module: &Module) -> tenon_sdk::Result<()> {
    let mut seen = HashSet::new();
    for name in module.names() {
        let mut pending = Vec::from_iter(module.get(&name).map(|value| (value, 0)));
        while let Some((value, depth)) = pending.pop() {
            if depth > MAX_FROZEN_DEPTH {
                bail!("`{}` is nested more than {MAX_FROZEN_DEPTH} levels deep", name.as_str());
            }
            let is_container = matches!(value.get_type(), "list" | "tuple" | "dict" | "struct");
            if is_container && value.unpack_frozen().is_none() && seen.insert(value.identity()) {
                let values = entries(value).into_iter().flatten().flat_map(<[_; 2]>::from);
                let inner = items(value).unwrap_or_default().iter().copied().chain(values);
                pending.extend(inner.rev().map(|inner| (inner, depth + 1)));
            }
        }
    }
    Ok(())
}
