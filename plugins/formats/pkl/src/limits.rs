//! Counts the steps, depth and memory of an evaluation, so that a runaway file fails with a message.
//!
//! The host stops a plugin at 1 GiB. Memory is counted before it is taken. Values are never freed,
//! and the limit leaves room for what a growing table takes for a moment.

use std::cell::Cell;

use tenon_sdk::{Error, Result};

const MAX_DEPTH: usize = 600;
const MAX_STEPS: usize = 30_000_000;
const MAX_MEGABYTES: usize = 400;
const MAX_ITEMS: usize = 4_000_000;
const MAX_TEXT_MEGABYTES: usize = 100;
/// A component has 1 MiB of stack for its variables. Natively, frames are many times larger.
const MAX_STACK_BYTES: usize = if cfg!(target_family = "wasm") { 768 << 10 } else { 48 << 20 };
/// How much text can be searched or hashed in the time of a step.
const BYTES_PER_STEP: usize = 64;

#[derive(Default)]
pub struct Limits {
    depth: Cell<usize>,
    steps: Cell<usize>,
    bytes: Cell<usize>,
    /// Where the stack was at the outermost step.
    stack_start: Cell<usize>,
}

impl Limits {
    /// Runs one recursive step.
    pub fn step<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.enter()?;
        let result = work();
        self.depth.update(|depth| depth - 1);
        result
    }

    fn enter(&self) -> Result<()> {
        self.spend_steps(1)?;
        let depth = self.depth.get();
        let stack = std::ptr::from_ref(std::hint::black_box(&depth)).addr();
        if depth == 0 {
            self.stack_start.set(stack);
        }
        if depth >= MAX_DEPTH || self.stack_start.get().abs_diff(stack) > MAX_STACK_BYTES {
            return Err(Error::new(format!("evaluation is more than {depth} levels deep"))
                .hint("look for something that is defined in terms of itself")
                .hint("to go through many items, use `fold` or `for` rather than recursion"));
        }
        self.depth.set(depth + 1);
        Ok(())
    }

    pub fn spend_steps(&self, count: usize) -> Result<()> {
        self.steps.update(|steps| steps.saturating_add(count));
        if self.steps.get() > MAX_STEPS {
            return Err(too_large(format!("this takes more than {MAX_STEPS} steps to evaluate")));
        }
        Ok(())
    }

    /// Accounts for the time that it takes to read `bytes` of text.
    pub fn spend_reading(&self, bytes: usize) -> Result<()> {
        self.spend_steps(bytes / BYTES_PER_STEP)
    }

    /// Accounts for memory that has been taken. The next check fails if it was too much.
    pub fn count_memory(&self, bytes: usize) {
        self.bytes.update(|used| used.saturating_add(bytes));
    }

    /// For a temporary buffer that is freed, or memory that is about to be counted again.
    pub fn uncount_memory(&self, bytes: usize) {
        self.bytes.update(|used| used.saturating_sub(bytes));
    }

    /// Fails if `bytes` more than have been counted would exceed the limit.
    pub fn check_memory(&self, bytes: usize) -> Result<()> {
        if self.bytes.get().saturating_add(bytes) > MAX_MEGABYTES * 1_000_000 {
            return Err(too_large(format!("this takes more than {MAX_MEGABYTES} MB to evaluate")));
        }
        Ok(())
    }
}

pub fn check_item_count(count: usize) -> Result<()> {
    if count > MAX_ITEMS {
        return Err(too_large(format!("this collection has more than {MAX_ITEMS} items")));
    }
    Ok(())
}

pub fn check_text_length(bytes: usize) -> Result<()> {
    if bytes > MAX_TEXT_MEGABYTES * 1_000_000 {
        return Err(too_large(format!("this string is longer than {MAX_TEXT_MEGABYTES} MB")));
    }
    Ok(())
}

fn too_large(message: String) -> Error {
    Error::new(message).hint("check the counts and loops here, or move the work into a command")
}
