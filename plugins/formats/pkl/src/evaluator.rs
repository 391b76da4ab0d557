//! The state of one evaluation, and where its values are allocated.
//!
//! Objects form cycles, so there is no reference counting. Everything is allocated in a [`Heap`]
//! that is dropped at the end, and values are `Copy`.

use std::cell::RefCell;
use std::collections::HashMap;

use bumpalo::Bump;
use tenon_sdk::Result;
use typed_arena::Arena;

use crate::items::Buffer;
use crate::limits::{Limits, check_text_length};
use crate::map::History;
use crate::object::{Key, Object};
use crate::regex::Regex;
use crate::value::Value;

/// A longer string gets an allocation of its own, since the next chunk of a `Bump` doubles the last.
const MAX_SHORT_TEXT: usize = 1024;

/// Owns every value. `bump` runs no destructors, so each type that needs one has its own arena.
#[derive(Default)]
pub struct Heap<'a> {
    bump: Bump,
    objects: Arena<Object<'a>>,
    texts: Arena<String>,
    bytes: Arena<Vec<u8>>,
    pub buffers: Arena<Buffer<'a>>,
    pub histories: Arena<History<'a>>,
    pub regexes: Arena<Regex>,
}

pub struct Evaluator<'a> {
    pub arena: &'a Bump,
    pub heap: &'a Heap<'a>,
    pub limits: Limits,
    /// By file. `None` while the module's parent is being loaded.
    pub modules: RefCell<HashMap<&'a str, Option<&'a Object<'a>>>>,
    /// By file.
    pub module_names: RefCell<HashMap<&'a str, &'a str>>,
    /// By pattern.
    pub regexes: RefCell<HashMap<&'a str, &'a Regex>>,
    /// The number of each [`Key::Other`], by the keys of its parts.
    pub interned_keys: RefCell<HashMap<Vec<Key<'a>>, usize>>,
    /// The number of characters in each long string, by its address.
    pub text_lengths: RefCell<HashMap<*const str, usize>>,
}

impl<'a> Evaluator<'a> {
    pub fn new(heap: &'a Heap<'a>) -> Self {
        Self {
            arena: &heap.bump,
            heap,
            limits: Limits::default(),
            modules: RefCell::default(),
            module_names: RefCell::default(),
            regexes: RefCell::default(),
            interned_keys: RefCell::default(),
            text_lengths: RefCell::default(),
        }
    }

    pub fn alloc_str(&self, text: impl Into<String>) -> &'a str {
        let mut text = text.into();
        if text.len() <= MAX_SHORT_TEXT {
            return self.arena.alloc_str(&text);
        }
        text.shrink_to_fit();
        self.limits.count_memory(text.len());
        self.heap.texts.alloc(text)
    }

    pub fn text(&self, text: impl Into<String>) -> Value<'a> {
        Value::Text(self.alloc_str(text))
    }

    /// Adds to a string that [`finish_text`](Self::finish_text) will be given.
    pub fn append(&self, text: &mut String, more: &str) -> Result<()> {
        check_text_length(text.len() + more.len())?;
        self.spend_memory(more.len())?;
        text.push_str(more);
        Ok(())
    }

    pub fn finish_text(&self, text: String) -> Value<'a> {
        self.limits.uncount_memory(text.len());
        self.text(text)
    }

    pub fn bytes(&self, bytes: Vec<u8>) -> Value<'a> {
        self.limits.count_memory(2 * size_of_val(&bytes) + bytes.capacity());
        Value::Bytes(self.heap.bytes.alloc(bytes))
    }

    pub fn object(&self, object: Object<'a>) -> &'a Object<'a> {
        self.limits.count_memory(2 * size_of::<Object>());
        self.heap.objects.alloc(object)
    }

    /// Runs one recursive step, within the limits on steps, depth and memory.
    pub fn step<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.check_memory(0)?;
        self.limits.step(work)
    }

    /// Fails if allocating `bytes` more would exceed the memory limit.
    pub fn check_memory(&self, bytes: usize) -> Result<()> {
        self.limits.check_memory(bytes.saturating_add(self.arena.allocated_bytes()))
    }

    /// Accounts for `bytes` that are about to be allocated.
    pub fn spend_memory(&self, bytes: usize) -> Result<()> {
        self.limits.count_memory(bytes);
        self.check_memory(0)
    }
}
