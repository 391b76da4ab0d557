//! A `Map`, as a set of keys and a version of a history of writes.
//!
//! `put` on the newest version adds to the history and copies nothing, so a fold of them is
//! linear.

use std::cell::RefCell;

use tenon_sdk::Result;

use crate::evaluator::Evaluator;
use crate::items::Items;
use crate::value::{Pair, Value};

#[derive(Clone, Copy)]
pub struct Map<'a> {
    pub keys: Items<'a>,
    history: &'a History<'a>,
    /// How many of the writes this map has.
    version: usize,
}

#[derive(Default)]
pub struct History<'a> {
    /// Each value, with the write that it replaces.
    writes: RefCell<Vec<(Value<'a>, Option<usize>)>>,
    /// The last write to each key, by the key's index.
    newest: RefCell<Vec<usize>>,
}

impl<'a> Map<'a> {
    pub fn iter(self) -> impl Iterator<Item = Pair<'a>> {
        self.keys.iter().zip((0..).map_while(move |index| self.value_at(index)))
    }

    fn value_at(self, index: usize) -> Option<Value<'a>> {
        let (writes, mut write) =
            (self.history.writes.borrow(), *self.history.newest.borrow().get(index)?);
        while write >= self.version {
            write = writes[write].1?;
        }
        Some(writes[write].0)
    }
}

impl<'a> Evaluator<'a> {
    pub fn empty_map(&self) -> Map<'a> {
        self.limits.count_memory(2 * size_of::<History>());
        let history = self.heap.histories.alloc(History::default());
        Map { keys: self.no_items(), history, version: 0 }
    }

    pub fn map(&self, entries: impl IntoIterator<Item = Pair<'a>>) -> Result<Value<'a>> {
        self.put_all(self.empty_map(), entries.into_iter().map(Ok))
    }

    /// A repeated key keeps its first place and its last value.
    pub fn put_all(
        &self,
        map: Map<'a>,
        entries: impl IntoIterator<Item = Result<Pair<'a>>>,
    ) -> Result<Value<'a>> {
        let map = entries.into_iter().try_fold(map, |map, entry| self.put(map, entry?))?;
        Ok(Value::Map(self.arena.alloc(map)))
    }

    pub fn look_up(&self, map: Map<'a>, raw_key: Value<'a>) -> Result<Option<Value<'a>>> {
        Ok(map.keys.index_of(self.key(raw_key)?).and_then(|index| map.value_at(index)))
    }

    pub fn put(&self, mut map: Map<'a>, (raw_key, value): Pair<'a>) -> Result<Map<'a>> {
        // Finding the key may run code that writes to this history, so it comes first.
        let index = map.keys.index_of(self.key(raw_key)?);
        let keys = if index.is_some() { map.keys } else { self.add_to_set(map.keys, raw_key)? };

        // A long history is dropped too, or an old version would be slow to read.
        if map.version < map.history.writes.borrow().len() || map.version > 2 * keys.len() + 16 {
            let empty = Map { keys: map.keys, ..self.empty_map() };
            map = map.iter().try_fold(empty, |copy, (_, value)| self.write(copy, None, value))?;
        }
        self.write(Map { keys, ..map }, index, value)
    }

    /// Writes to the key at `index`, or to the next one.
    fn write(&self, map: Map<'a>, index: Option<usize>, value: Value<'a>) -> Result<Map<'a>> {
        self.spend_memory(3 * size_of::<Value>())?;
        let mut newest = map.history.newest.borrow_mut();
        let replaced = index.map(|index| std::mem::replace(&mut newest[index], map.version));
        if index.is_none() {
            newest.push(map.version);
        }
        map.history.writes.borrow_mut().push((value, replaced));
        Ok(Map { version: map.version + 1, ..map })
    }
}
