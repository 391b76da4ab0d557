//! The primitives of `List` and `Set`.

use tenon_sdk::Result;

use super::{Arguments, checked_range};
use crate::evaluator::Evaluator;
use crate::items::Items;
use crate::limits::check_item_count;
use crate::value::Value;

/// A comparison of two strings or numbers takes much less time than a step of evaluation.
const COMPARISONS_PER_STEP: usize = 16;

impl<'a> Evaluator<'a> {
    /// `this` is the list or the set that holds `items`.
    pub(super) fn collection_member(
        &self,
        this: Value<'a>,
        items: Items<'a>,
        name: &str,
        arguments: Arguments<'_, 'a>,
    ) -> Result<Option<Value<'a>>> {
        let is_set = matches!(this, Value::Set(_));
        let same_kind = if is_set { Value::Set } else { Value::List };
        let empty = || same_kind(self.no_items());
        // A collection of the same kind, of what `add` adds for each item.
        let build = |add: &dyn Fn(Value<'a>, Value<'a>) -> Result<Value<'a>>| {
            items.iter().try_fold(empty(), add)
        };
        let filter = |test: &dyn Fn(Value<'a>) -> Result<bool>| {
            build(&|kept, item| self.add_all(kept, test(item)?.then_some(item)))
        };
        let index = |found: Option<usize>| found.map_or(Value::NULL, Value::count);
        let (forwards, backwards) =
            (&mut items.iter().enumerate(), &mut items.iter().enumerate().rev());

        Ok(Some(match (name, arguments) {
            ("length", None) => Value::count(items.len()),
            ("toList", Some([])) => Value::List(items),
            ("toSet", Some([])) if is_set => this,
            ("toSet", Some([])) => {
                self.limits.spend_steps(items.len())?;
                self.set(items.iter())?
            }
            ("toListing", Some([])) => self.listing_of(items.iter())?,
            ("toBytes", Some([])) => self.bytes_of(&mut items.iter())?,
            ("toMap", Some(&[key, value])) => {
                let entry = |it| Ok((self.apply(key, &[it])?, self.apply(value, &[it])?));
                self.put_all(self.empty_map(), items.iter().map(entry))?
            }
            ("join", Some(&[separator])) => {
                self.limits.spend_steps(items.len() / COMPARISONS_PER_STEP)?;
                self.join(items.iter().map(Ok), separator.text()?)?
            }

            ("getOrNull", Some(&[index])) => {
                self.subscript_or_none(Value::List(items), index)?.unwrap_or(Value::NULL)
            }
            ("sublist", Some(&[start, end])) => {
                same_kind(items.slice(checked_range(start, end, items.len())?))
            }
            ("contains", Some(&[sought])) if is_set => {
                Value::Boolean(items.index_of(self.key(sought)?).is_some())
            }
            ("contains", Some(&[sought])) => {
                Value::Boolean(self.index_of(forwards, sought)?.is_some())
            }
            ("indexOfOrNull", Some(&[sought])) => index(self.index_of(forwards, sought)?),
            ("lastIndexOfOrNull", Some(&[sought])) => index(self.index_of(backwards, sought)?),
            ("findIndexOrNull", Some(&[test])) => {
                index(position(forwards, |it| self.passes(test, &[it]))?)
            }
            ("findLastIndexOrNull", Some(&[test])) => {
                index(position(backwards, |it| self.passes(test, &[it]))?)
            }

            ("add", Some(&[item])) => self.add_all(this, [item])?,
            ("reverse", Some([])) => self.list(items.iter().rev())?,
            ("repeat", Some(&[count])) => {
                let length = count.size()?.saturating_mul(items.len());
                check_item_count(length)?;
                self.list((0..length).filter_map(|index| items.get(index % items.len())))?
            }
            ("filter", Some(&[test])) => filter(&|item| self.passes(test, &[item]))?,
            ("filterIsInstance", Some(&[class])) => {
                filter(&|it| self.step(|| it.is_instance_of(class)))?
            }
            ("map", Some(&[function])) => {
                build(&|mapped, item| self.add_all(mapped, [self.apply(function, &[item])?]))?
            }
            ("flatMap", Some(&[function])) => build(&|flat, item| {
                let part = self.apply(function, &[item])?.items()?;
                self.limits.spend_steps(part.len() / 4)?;
                self.add_all(flat, part.iter())
            })?,
            ("fold", Some(&[initial, function])) => items
                .iter()
                .try_fold(initial, |so_far, item| self.apply(function, &[so_far, item]))?,
            ("groupBy", Some(&[selector])) => {
                let mut groups = self.empty_map();
                for item in items.iter() {
                    let key = self.apply(selector, &[item])?;
                    let group = self.look_up(groups, key)?.unwrap_or_else(empty);
                    groups = self.put(groups, (key, self.add_all(group, [item])?))?;
                }
                Value::Map(self.arena.alloc(groups))
            }
            ("sort" | "sortBy" | "sortWith", Some(arguments)) => {
                return self.sort(items, name, arguments);
            }
            _ => return Ok(None),
        }))
    }

    fn index_of(&self, items: Numbered<'_, 'a>, sought: Value<'a>) -> Result<Option<usize>> {
        let mut compared = 0;
        let found = position(items, |item| {
            compared += 1;
            self.same(item, sought)
        });
        self.limits.spend_steps(compared / COMPARISONS_PER_STEP)?;
        found
    }
}

type Numbered<'m, 'a> = &'m mut dyn Iterator<Item = (usize, Value<'a>)>;

fn position<'a>(
    items: Numbered<'_, 'a>,
    mut test: impl FnMut(Value<'a>) -> Result<bool>,
) -> Result<Option<usize>> {
    for (index, item) in items {
        if test(item)? {
            return Ok(Some(index));
        }
    }
    Ok(None)
}
