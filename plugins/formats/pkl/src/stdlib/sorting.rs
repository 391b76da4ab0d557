//! Sorts a collection.
//!
//! A comparison such as `<=` leaves the order of ties to the algorithm, so this one compares what
//! Pkl's compares: runs of eight are sorted by insertion, and then merged in pairs.

use std::cmp::Ordering;

use tenon_sdk::Result;

use crate::evaluator::Evaluator;
use crate::items::Items;
use crate::value::{Pair, Value};

const RUN_LENGTH: usize = 8;

impl<'a> Evaluator<'a> {
    pub(super) fn sort(
        &self,
        items: Items<'a>,
        method: &str,
        arguments: &[Value<'a>],
    ) -> Result<Option<Value<'a>>> {
        let (selector, comparison) = match (method, arguments) {
            ("sort", []) => (None, None),
            ("sortBy", &[selector]) => (Some(selector).filter(|_| items.len() > 1), None),
            ("sortWith", &[comparison]) => (None, Some(comparison)),
            _ => return Ok(None),
        };
        let is_before = |a, b| match comparison.map(|it| self.apply(it, &[a, b])).transpose()? {
            Some(Value::Int(difference)) => Ok(difference < 0),
            Some(result) => result.boolean(),
            None => self.step(|| Ok(self.compare(a, b)? == Some(Ordering::Less))),
        };

        let bytes = 2 * items.len() * size_of::<Pair>();
        self.spend_memory(bytes)?;
        let mut keyed = Vec::with_capacity(items.len());
        for item in items.iter() {
            keyed.push((selector.map_or(Ok(item), |it| self.apply(it, &[item]))?, item));
        }
        merge_sort(&mut keyed, &|a, b| is_before(a.0, b.0))?;
        self.limits.uncount_memory(bytes);
        self.list(keyed.into_iter().map(|(_, item)| item)).map(Some)
    }
}

fn merge_sort<T: Copy>(items: &mut [T], is_before: &dyn Fn(T, T) -> Result<bool>) -> Result<()> {
    for run in items.chunks_mut(RUN_LENGTH) {
        for mut index in 1..run.len() {
            while index > 0 && is_before(run[index], run[index - 1])? {
                run.swap(index, index - 1);
                index -= 1;
            }
        }
    }
    let mut length = RUN_LENGTH;
    while length < items.len() {
        for runs in items.chunks_mut(2 * length).filter(|runs| runs.len() > length) {
            if !is_before(runs[length - 1], runs[length])? {
                merge(runs, length, is_before)?;
            }
        }
        length *= 2;
    }
    Ok(())
}

fn merge<T: Copy>(
    runs: &mut [T],
    middle: usize,
    is_before: &dyn Fn(T, T) -> Result<bool>,
) -> Result<()> {
    let (left, mut right) = (runs[..middle].to_vec(), middle);
    for (taken, item) in left.into_iter().enumerate() {
        while right < runs.len() && is_before(runs[right], item)? {
            runs[taken + right - middle] = runs[right];
            right += 1;
        }
        runs[taken + right - middle] = item;
    }
    Ok(())
}
