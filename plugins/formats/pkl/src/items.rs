//! The items of a `List` or a `Set`, as a range of a buffer that only grows.
//!
//! A part of a collection shares its buffer. So does a collection with an item added, if nothing
//! else has been added there first. That makes `rest`, `take` and a fold that adds items linear.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::Range;

use tenon_sdk::Result;

use crate::evaluator::Evaluator;
use crate::limits::check_item_count;
use crate::object::Key;
use crate::value::Value;

#[derive(Default)]
pub struct Buffer<'a> {
    values: RefCell<Vec<Value<'a>>>,
    /// Where each item that was added to a set is.
    positions: RefCell<HashMap<Key<'a>, u32>>,
}

#[derive(Clone, Copy)]
pub struct Items<'a> {
    buffer: &'a Buffer<'a>,
    start: u32,
    end: u32,
}

impl<'a> Items<'a> {
    pub fn len(self) -> usize {
        (self.end - self.start) as usize
    }

    pub fn get(self, index: usize) -> Option<Value<'a>> {
        (index < self.len()).then(|| self.buffer.values.borrow()[self.start as usize + index])
    }

    pub fn iter(self) -> impl DoubleEndedIterator<Item = Value<'a>> + ExactSizeIterator {
        (self.start as usize..self.end as usize).map(|index| self.buffer.values.borrow()[index])
    }

    /// `range` must be within the length.
    pub fn slice(self, range: Range<usize>) -> Self {
        Self { start: self.start + range.start as u32, end: self.start + range.end as u32, ..self }
    }

    /// The index of an item of a set.
    pub fn index_of(self, key: Key<'a>) -> Option<usize> {
        let position = *self.buffer.positions.borrow().get(&key)?;
        (self.start..self.end).contains(&position).then(|| (position - self.start) as usize)
    }

    fn ends_its_buffer(self) -> bool {
        self.end as usize == self.buffer.values.borrow().len()
    }
}

impl<'a> Evaluator<'a> {
    pub fn no_items(&self) -> Items<'a> {
        self.limits.count_memory(2 * size_of::<Buffer>());
        Items { buffer: self.heap.buffers.alloc(Buffer::default()), start: 0, end: 0 }
    }

    pub fn list(&self, values: impl IntoIterator<Item = Value<'a>>) -> Result<Value<'a>> {
        self.try_list(values.into_iter().map(Ok))
    }

    pub fn try_list(
        &self,
        values: impl IntoIterator<Item = Result<Value<'a>>>,
    ) -> Result<Value<'a>> {
        let add = |items, value: Result<_>| self.add_to_list(items, value?);
        values.into_iter().try_fold(self.no_items(), add).map(Value::List)
    }

    pub fn set(&self, values: impl IntoIterator<Item = Value<'a>>) -> Result<Value<'a>> {
        self.add_all(Value::Set(self.no_items()), values)
    }

    /// A list or a set, with more items.
    pub fn add_all(
        &self,
        collection: Value<'a>,
        values: impl IntoIterator<Item = Value<'a>>,
    ) -> Result<Value<'a>> {
        values.into_iter().try_fold(collection, |collection, value| match collection {
            Value::Set(items) => self.add_to_set(items, value).map(Value::Set),
            _ => self.add_to_list(collection.items()?, value).map(Value::List),
        })
    }

    pub fn add_to_list(&self, mut items: Items<'a>, value: Value<'a>) -> Result<Items<'a>> {
        if !items.ends_its_buffer() {
            items = items.iter().try_fold(self.no_items(), |copy, it| self.push(copy, it))?;
        }
        self.push(items, value)
    }

    pub fn add_to_set(&self, mut items: Items<'a>, value: Value<'a>) -> Result<Items<'a>> {
        let key = self.key(value)?;
        if items.index_of(key).is_some() {
            return Ok(items);
        }
        if !items.ends_its_buffer() || items.buffer.positions.borrow().contains_key(&key) {
            items = self.set(items.iter())?.items()?;
        }
        self.spend_memory(2 * size_of::<(Key, u32)>())?;
        items.buffer.positions.borrow_mut().insert(key, items.end);
        self.push(items, value)
    }

    fn push(&self, items: Items<'a>, value: Value<'a>) -> Result<Items<'a>> {
        check_item_count(items.len() + 1)?;
        let mut values = items.buffer.values.borrow_mut();
        if values.len() == values.capacity() {
            let more = values.len() / 2 + 2;
            self.spend_memory(more * size_of::<Value>())?;
            values.reserve_exact(more);
        }
        values.push(value);
        Ok(Items { end: items.end + 1, ..items })
    }
}
