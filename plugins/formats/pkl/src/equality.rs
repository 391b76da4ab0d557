//! Decides whether values are equal, and gives equal values the same key for hashing.

use std::ptr;

use tenon_sdk::Result;

use crate::evaluator::Evaluator;
use crate::object::{Key, Kind, Object};
use crate::try_iter::all;
use crate::value::Value;

impl<'a> Evaluator<'a> {
    /// `==`. Only here is `1` equal to `1.0`, and `NaN` unequal to itself: not inside a collection.
    pub fn equal(&self, left: Value<'a>, right: Value<'a>) -> Result<bool> {
        match (left, right) {
            (Value::Float(_), Value::Int(_) | Value::Float(_))
            | (Value::Int(_), Value::Float(_)) => Ok(left.number()? == right.number()?),
            (Value::Quantity(a), Value::Quantity(b)) => {
                Ok(a.has_same_dimension(b) && a.in_smallest_unit() == b.in_smallest_unit())
            }
            _ => self.same(left, right),
        }
    }

    /// Equality as collections see it.
    pub fn same(&self, left: Value<'a>, right: Value<'a>) -> Result<bool> {
        use Value::*;

        let same = |a, b| self.step(|| self.same(a, b));
        Ok(match (left, right) {
            (Null(_), Null(_)) => true,
            (Boolean(a), Boolean(b)) => a == b,
            (Int(a), Int(b)) => a == b,
            (Text(a), Text(b)) => {
                a.len() == b.len() && self.limits.spend_reading(a.len()).map(|()| a == b)?
            }
            (Pair(a), Pair(b)) => same(a.0, b.0)? && same(a.1, b.1)?,
            (List(a), List(b)) => {
                a.len() == b.len() && all(a.iter().zip(b.iter()), |(a, b)| same(a, b))?
            }
            (Set(a), Set(b)) if a.len() != b.len() => false,
            (Map(a), Map(b)) if a.keys.len() != b.keys.len() => false,
            (Object(a), Object(b)) if ptr::eq(a, b) => true,
            (Object(a), Object(b)) => {
                let slots = self.visible(a)?;
                let is_in_b = |key| {
                    self.get(b, key)?.map_or(Ok(false), |other| same(self.value_of(a, key)?, other))
                };
                class_key(a) == class_key(b)
                    && slots.len() == self.visible(b)?.len()
                    && all(slots, |slot| is_in_b(slot.key))?
            }
            _ => left.type_name() == right.type_name() && self.key(left)? == self.key(right)?,
        })
    }

    /// Two values have the same key exactly when they are the [`same`](Self::same).
    pub fn key(&self, value: Value<'a>) -> Result<Key<'a>> {
        match value {
            Value::Int(int) => Ok(Key::Int(int)),
            Value::Text(text) => self.limits.spend_reading(text.len()).map(|()| Key::Text(text)),
            Value::Object(object) if let Some(&key) = object.key.get() => Ok(key),
            _ => {
                let mut parts = self.step(|| self.keys_of_parts(value))?;
                parts.push(Key::Text(value.type_name()));
                let key = self.intern_key(parts)?;
                Ok(if let Value::Object(it) = value { *it.key.get_or_init(|| key) } else { key })
            }
        }
    }

    fn keys_of_parts(&self, value: Value<'a>) -> Result<Vec<Key<'a>>> {
        let float_key =
            |float: f64| Key::Int(if float.is_nan() { -1 } else { float.to_bits() as i64 });
        let entry_key = |key, value| self.intern_key(vec![key, self.key(value)?]);
        let mut parts = match value {
            Value::Null(_) => Vec::new(),
            Value::Boolean(boolean) => vec![Key::Int(boolean.into())],
            Value::Int(_) | Value::Text(_) => vec![self.key(value)?],
            Value::Float(float) => vec![float_key(float)],
            Value::Quantity(quantity) => vec![float_key(quantity.in_smallest_unit() + 0.0)],
            Value::Regex(regex) => vec![Key::Text(&regex.pattern)],
            Value::BuiltInClass(name) => vec![Key::Text(name)],
            Value::Bytes(bytes) => {
                self.check_memory(bytes.len().saturating_mul(size_of::<Key>()))?;
                bytes.iter().map(|&byte| Key::Int(byte.into())).collect()
            }
            Value::IntSeq(sequence) => match sequence.last() {
                Some(last) => [sequence.start, last, sequence.step].map(Key::Int).into(),
                None => Vec::new(),
            },
            Value::Function(function) => vec![address_key(function)],
            Value::Class(prototype) => vec![address_key(prototype)],
            Value::TypeAlias(alias) => vec![address_key(alias)],
            Value::Pair(&(first, second)) => vec![self.key(first)?, self.key(second)?],
            Value::List(items) | Value::Set(items) => {
                self.collect_keys(items.len(), items.iter().map(|item| self.key(item)))?
            }
            Value::Map(map) => {
                let entries = map.iter().map(|(key, value)| entry_key(self.key(key)?, value));
                self.collect_keys(map.keys.len(), entries)?
            }
            Value::Object(object) => {
                let slots = self.visible(object)?;
                let members =
                    slots.iter().map(|it| entry_key(it.key, self.value_of(object, it.key)?));
                self.collect_keys(slots.len(), members.chain([Ok(class_key(object))]))?
            }
        };
        if matches!(value, Value::Set(_) | Value::Map(_) | Value::Object(_)) {
            parts.sort_unstable();
        }
        Ok(parts)
    }

    fn collect_keys(
        &self,
        count: usize,
        keys: impl Iterator<Item = Result<Key<'a>>>,
    ) -> Result<Vec<Key<'a>>> {
        // Counted only while it is being filled, when nested values hold such lists too.
        let bytes = 2 * count * size_of::<Key>();
        self.limits.spend_steps(count)?;
        self.spend_memory(bytes)?;
        let keys = keys.collect();
        self.limits.uncount_memory(bytes);
        keys
    }

    fn intern_key(&self, parts: Vec<Key<'a>>) -> Result<Key<'a>> {
        let mut numbers = self.interned_keys.borrow_mut();
        if let Some(&number) = numbers.get(&parts) {
            return Ok(Key::Other(number));
        }
        self.spend_memory((parts.capacity() + 3) * size_of::<Key>())?;
        let number = numbers.len();
        numbers.insert(parts, number);
        Ok(Key::Other(number))
    }
}

fn class_key<'a>(object: &'a Object<'a>) -> Key<'a> {
    let prototype = (object.kind == Kind::Typed).then(|| object.prototype()).flatten();
    prototype.map_or_else(|| Key::Text(object.type_name()), address_key)
}

fn address_key<'a, T>(value: &T) -> Key<'a> {
    Key::Int(ptr::from_ref(value).addr() as i64)
}
