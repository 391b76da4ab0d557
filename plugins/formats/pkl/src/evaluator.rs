//! The state of one evaluation, and its limits.
//!
//! Objects form cycles, so there is no reference counting. Everything is allocated in a [`Heap`]
//! that is dropped at the end, and values are `Copy`.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;

use bumpalo::Bump;
use tenon_sdk::{Error, Result, bail};
use typed_arena::Arena;

use crate::object::Object;
use crate::value::Value;

/// The recursion limit, which keeps the evaluator within its stack.
const MAX_DEPTH: usize = 600;
const MAX_STEPS: usize = 30_000_000;
const MAX_BYTES: usize = 400_000_000;

#[derive(Default)]
pub struct Heap<'a> {
    bump: Bump,
    /// Separate, since objects need their destructors to run.
    objects: Arena<Object<'a>>,
}

pub struct Evaluator<'a> {
    pub arena: &'a Bump,
    objects: &'a Arena<Object<'a>>,
    /// By file. `None` while the module's parent is being loaded.
    pub modules: RefCell<HashMap<&'a str, Option<&'a Object<'a>>>>,
    depth: Cell<usize>,
    steps: Cell<usize>,
    bytes_in_objects: Cell<usize>,
}

impl<'a> Evaluator<'a> {
    pub fn new(heap: &'a Heap<'a>) -> Self {
        Self {
            arena: &heap.bump,
            objects: &heap.objects,
            modules: RefCell::default(),
            depth: Cell::new(0),
            steps: Cell::new(0),
            bytes_in_objects: Cell::new(0),
        }
    }

    pub fn alloc_str(&self, text: &str) -> &'a str {
        self.arena.alloc_str(text)
    }

    pub fn text(&self, text: impl AsRef<str>) -> Value<'a> {
        Value::Text(self.alloc_str(text.as_ref()))
    }

    pub fn list(&self, items: &[Value<'a>]) -> Value<'a> {
        Value::List(self.arena.alloc_slice_copy(items))
    }

    pub fn object(&self, object: Object<'a>) -> &'a Object<'a> {
        self.bytes_in_objects.update(|bytes| bytes + object.size());
        self.objects.alloc(object)
    }

    /// Runs one recursive step, within the limits on steps, depth and memory.
    pub fn step<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.steps.update(|steps| steps + 1);
        if self.steps.get() > MAX_STEPS {
            bail!("this takes more than {MAX_STEPS} steps to evaluate");
        }
        if self.depth.get() >= MAX_DEPTH {
            return Err(Error::new(format!("evaluation is more than {MAX_DEPTH} levels deep"))
                .hint("look for something that is defined in terms of itself"));
        }
        self.check_memory(0)?;
        self.depth.update(|depth| depth + 1);
        let result = work();
        self.depth.update(|depth| depth - 1);
        result
    }

    /// Fails if allocating `bytes` more would exceed the memory limit.
    pub fn check_memory(&self, bytes: usize) -> Result<()> {
        let used = self.arena.allocated_bytes() + self.bytes_in_objects.get();
        if used.saturating_add(bytes) > MAX_BYTES {
            bail!("this takes more than {} MB to evaluate", MAX_BYTES / 1_000_000);
        }
        Ok(())
    }
}
