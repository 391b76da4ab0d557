//! The primitives of `List`, `Set`, `Map` and `IntSeq`.

use indexmap::IndexMap;
use tenon_sdk::{Result, bail};

use super::{Arguments, checked_range};
use crate::evaluator::Evaluator;
use crate::object::Kind;
use crate::value::{IntSeq, Pair, Value};

impl<'a> Evaluator<'a> {
    pub fn set(&self, items: &[Value<'a>]) -> Result<Value<'a>> {
        let distinct = self.distinct(items.iter().map(|&item| (item, item)))?;
        Ok(Value::Set(self.arena.alloc_slice_fill_iter(distinct.into_iter().map(|(item, _)| item))))
    }

    pub fn map(&self, entries: impl IntoIterator<Item = Pair<'a>>) -> Result<Value<'a>> {
        Ok(Value::Map(self.arena.alloc_slice_copy(&self.distinct(entries)?)))
    }

    /// A repeated key keeps its first place and its last value.
    fn distinct(&self, entries: impl IntoIterator<Item = Pair<'a>>) -> Result<Vec<Pair<'a>>> {
        let keyed = entries.into_iter().map(|entry| Ok((self.key(entry.0)?, entry)));
        Ok(keyed.collect::<Result<IndexMap<_, _>>>()?.into_values().collect())
    }

    /// The keys and values that a loop over `source` sees.
    pub fn iterate(&self, source: Value<'a>) -> Result<Vec<Pair<'a>>> {
        let numbered =
            |items: &[Value<'a>]| (0..).map(Value::Int).zip(items.iter().copied()).collect();
        Ok(match source {
            Value::List(items) | Value::Set(items) => numbered(items),
            Value::IntSeq(&sequence) => numbered(&self.expand(sequence)?),
            Value::Map(entries) => entries.to_vec(),
            Value::Object(object) => self.members(object)?,
            _ => bail!("cannot iterate over {}", source.describe()),
        })
    }

    /// `this` is the list or the set that holds `items`.
    pub(super) fn collection_member(
        &self,
        this: Value<'a>,
        items: &'a [Value<'a>],
        name: &str,
        arguments: Arguments<'_, 'a>,
    ) -> Result<Option<Value<'a>>> {
        let same_kind = |items: &[Value<'a>]| match this {
            Value::Set(_) => self.set(items),
            _ => Ok(self.list(items)),
        };
        let map_items = |function| {
            items.iter().map(|&item| self.apply(function, &[item])).collect::<Result<Vec<_>>>()
        };
        Ok(Some(match (name, arguments) {
            ("length", None) => Value::count(items.len()),
            ("toList", Some([])) => Value::List(items),
            ("toSet", Some([])) => self.set(items)?,
            ("toListing", Some([])) => self.listing_of(items.iter().copied())?,
            ("getOrNull", Some(&[index])) => {
                self.subscript_or_none(Value::List(items), index)?.unwrap_or(Value::Null)
            }
            ("sublist", Some(&[start, end])) => {
                same_kind(&items[checked_range(start, end, items.len())?])?
            }
            ("join", Some(&[separator])) => {
                self.join(items.iter().copied().map(Ok), separator.text()?)?
            }
            ("map", Some(&[function])) => same_kind(&map_items(function)?)?,
            ("flatMap", Some(&[function])) => {
                let mut flat = Vec::new();
                for part in map_items(function)? {
                    flat.extend(self.iterate(part)?.into_iter().map(|(_, item)| item));
                    self.check_memory(2 * size_of_val(&*flat))?;
                }
                same_kind(&flat)?
            }
            ("fold", Some(&[initial, function])) => items
                .iter()
                .try_fold(initial, |so_far, &item| self.apply(function, &[so_far, item]))?,
            ("findIndexOrNull", Some(&[test])) => {
                self.position(items, test)?.map_or(Value::Null, Value::count)
            }
            ("sortWith", Some(&[is_before])) => self.list(&self.sorted(items, is_before)?),
            ("toMap", Some(&[key, value])) => {
                self.map(map_items(key)?.into_iter().zip(map_items(value)?))?
            }
            _ => return Ok(None),
        }))
    }

    pub(super) fn map_member(
        &self,
        entries: &'a [Pair<'a>],
        name: &str,
        arguments: Arguments<'_, 'a>,
    ) -> Result<Option<Value<'a>>> {
        let each = |part: fn(&'a Pair<'a>) -> Value<'a>| {
            &*self.arena.alloc_slice_fill_iter(entries.iter().map(part))
        };
        Ok(Some(match (name, arguments) {
            ("length", None) => Value::count(entries.len()),
            ("keys", None) => Value::Set(each(|entry| entry.0)),
            ("values", None) => Value::List(each(|entry| entry.1)),
            ("entries", None) => Value::List(each(Value::Pair)),
            ("getOrNull", Some(&[key])) => self.look_up(entries, key)?.unwrap_or(Value::Null),
            ("toMapping", Some([])) => self.object_of(Kind::Mapping, entries.iter().copied())?,
            ("toDynamic", Some([])) => self.object_of(Kind::Dynamic, entries.iter().copied())?,
            _ => return Ok(None),
        }))
    }

    pub(super) fn sequence_member(
        &self,
        sequence: IntSeq,
        name: &str,
        arguments: Arguments<'_, 'a>,
    ) -> Result<Option<Value<'a>>> {
        Ok(Some(match (name, arguments) {
            ("start", None) => Value::Int(sequence.start),
            ("end", None) => Value::Int(sequence.end),
            ("step", None) => Value::Int(sequence.step),
            ("step", Some([Value::Int(0)])) => bail!("a step cannot be 0"),
            ("step", Some(&[step])) => {
                Value::IntSeq(self.arena.alloc(IntSeq { step: step.int()?, ..sequence }))
            }
            ("toList", Some([])) => self.list(&self.expand(sequence)?),
            _ => return Ok(None),
        }))
    }

    fn expand(&self, IntSeq { start, end, step }: IntSeq) -> Result<Vec<Value<'a>>> {
        let steps = ((i128::from(end) - i128::from(start)) * i128::from(step.signum()))
            .div_euclid(i128::from(step).abs());
        let length = usize::try_from((steps + 1).max(0)).unwrap_or(usize::MAX);
        self.check_memory(length.saturating_mul(2 * size_of::<Pair>()))?;
        let ints = std::iter::successors(Some(start), |int| int.checked_add(step));
        Ok(ints.take(length).map(Value::Int).collect())
    }

    fn position(&self, items: &[Value<'a>], test: Value<'a>) -> Result<Option<usize>> {
        for (index, &item) in items.iter().enumerate() {
            if self.apply(test, &[item])?.boolean()? {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    /// A merge sort, since the standard one may panic if a comparison contradicts itself.
    fn sorted(&self, items: &[Value<'a>], is_before: Value<'a>) -> Result<Vec<Value<'a>>> {
        if items.len() < 2 {
            return Ok(items.to_vec());
        }
        let (left, right) = items.split_at(items.len() / 2);
        let mut right = self.sorted(right, is_before)?.into_iter().peekable();
        let mut merged = Vec::with_capacity(items.len());
        for item in self.sorted(left, is_before)? {
            while let Some(&next) = right.peek()
                && self.apply(is_before, &[next, item])?.boolean()?
            {
                merged.extend(right.next());
            }
            merged.push(item);
        }
        merged.extend(right);
        Ok(merged)
    }
}
