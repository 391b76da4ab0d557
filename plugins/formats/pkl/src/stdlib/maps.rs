//! The primitives of `Map`.

use tenon_sdk::Result;

use super::Arguments;
use crate::evaluator::Evaluator;
use crate::map::Map;
use crate::object::Kind;
use crate::try_iter::any;
use crate::value::Value;

impl<'a> Evaluator<'a> {
    pub(super) fn map_member(
        &self,
        map: &'a Map<'a>,
        name: &str,
        arguments: Arguments<'_, 'a>,
    ) -> Result<Option<Value<'a>>> {
        Ok(Some(match (name, arguments) {
            ("length", None) => Value::count(map.keys.len()),
            ("keys", None) => Value::Set(map.keys),
            ("values", None) => self.list(map.iter().map(|(_, value)| value))?,
            ("entries", None) => self.list(map.iter().map(|(key, value)| self.pair(key, value)))?,
            ("containsKey", Some(&[key])) => Value::Boolean(self.look_up(*map, key)?.is_some()),
            ("getOrNull", Some(&[key])) => self.look_up(*map, key)?.unwrap_or(Value::NULL),
            ("put", Some(&[key, value])) => self.put_all(*map, [Ok((key, value))])?,
            ("filter", Some(&[test])) => {
                let kept = map.iter().filter_map(|entry| {
                    self.passes(test, &<[_; 2]>::from(entry))
                        .map(|it| it.then_some(entry))
                        .transpose()
                });
                self.put_all(self.empty_map(), kept)?
            }
            ("toMapping", Some([])) => self.object_of(Kind::Mapping, map.iter())?,
            ("toDynamic", Some([])) => self.object_of(Kind::Dynamic, map.iter())?,
            ("toTyped", Some(&[class])) => self.to_typed(Value::Map(map), class)?,
            _ => return self.entries_member(Value::Map(map), name, arguments),
        }))
    }

    /// What a `Map` and a `Mapping` have in common.
    pub(super) fn entries_member(
        &self,
        this: Value<'a>,
        name: &str,
        arguments: Arguments<'_, 'a>,
    ) -> Result<Option<Value<'a>>> {
        Ok(Some(match (name, arguments) {
            ("containsValue", Some(&[sought])) => Value::Boolean(self.has_value(this, sought)?),
            ("any", Some(&[test])) => Value::Boolean(any(self.iterate(this)?, |it| {
                self.passes(test, &<[_; 2]>::from(it?))
            })?),
            ("fold", Some(&[initial, function])) => {
                self.iterate(this)?.try_fold(initial, |so_far, it| {
                    it.and_then(|(key, value)| self.apply(function, &[so_far, key, value]))
                })?
            }
            _ => return Ok(None),
        }))
    }

    pub(super) fn has_value(&self, this: Value<'a>, sought: Value<'a>) -> Result<bool> {
        any(self.iterate(this)?, |entry| self.step(|| self.same(entry?.1, sought)))
    }
}
