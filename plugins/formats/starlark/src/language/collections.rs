//! The methods of lists and sets in which starlark-rust differs from starlark-go.

use starlark::eval::Evaluator;
use starlark::values::list::AllocList;
use starlark::values::{Heap, Value};

use super::arguments::{Positional, item_index};
use crate::containers::items;
use crate::limits::{self, check_items, item_count};

pub const SET_METHODS: &[&str] = &[
    "difference",
    "intersection",
    "issubset",
    "issuperset",
    "pop",
    "symmetric_difference",
    "union",
    "update",
];

/// Checks the limits before the items of `others` are added to those of `first`.
pub fn check_concatenation<'v>(first: Value<'v>, others: &[Value<'v>]) -> anyhow::Result<()> {
    let counts = others.iter().chain([&first]).filter_map(|&it| item_count(it));
    check_items(counts.fold(0, usize::saturating_add))
}

/// Calls the interpreter's own method.
pub fn call_standard<'v>(
    receiver: Value<'v>,
    method: &str,
    arguments: &[Value<'v>],
    eval: &mut Evaluator<'v, '_, '_>,
) -> starlark::Result<Value<'v>> {
    limits::call(receiver.get_attr_error(method, eval.heap())?, arguments, eval)
}

pub fn call_list_method<'v>(
    list: Value<'v>,
    arguments: &Positional<'v, '_>,
    eval: &mut Evaluator<'v, '_, '_>,
) -> starlark::Result<Value<'v>> {
    let (heap, items) = (eval.heap(), items(list).unwrap_or_default());
    if arguments.method == "pop" {
        arguments.expect(0..=1)?;
        let index = item_index(arguments.get(0).unwrap_or(heap.alloc(-1)), items.len())?;
        return call_standard(list, "pop", &[heap.alloc(index)], eval);
    }
    arguments.expect(1..=3)?;
    for index in arguments.range(1, items.len())? {
        if items[index].equals(arguments.values[0])? {
            return Ok(heap.alloc(index));
        }
    }
    refuse!("{} is not in the list", super::repr(arguments.values[0], heap)?)
}

pub fn call_set_method<'v>(
    set: Value<'v>,
    arguments: &Positional<'v, '_>,
    eval: &mut Evaluator<'v, '_, '_>,
) -> starlark::Result<Value<'v>> {
    let (method, heap) = (arguments.method, eval.heap());
    check_concatenation(set, arguments.values)?;
    match method {
        "pop" => {
            arguments.expect(0..=0)?;
            let Some(first) = set.iterate(heap)?.next() else { refuse!("the set is empty") };
            call_standard(set, "remove", &[first], eval).map(|_| first)
        }
        "intersection" => {
            arguments.expect(1..=1)?;
            intersection(set, arguments.values[0], eval)
        }
        "union" | "update" => {
            let is_new = method == "union";
            let nothing = heap.alloc(AllocList::EMPTY);
            let result = if is_new { call_standard(set, method, &[nothing], eval)? } else { set };
            for &other in arguments.values {
                call_standard(result, "update", &[other], eval)?;
            }
            Ok(if is_new { result } else { Value::new_none() })
        }
        _ => call_standard(set, method, arguments.values, eval),
    }
}

/// In the order of `other`.
pub fn intersection<'v>(
    set: Value<'v>,
    other: Value<'v>,
    eval: &mut Evaluator<'v, '_, '_>,
) -> starlark::Result<Value<'v>> {
    let empty = set.sub(set, eval.heap())?;
    let ordered = call_standard(empty, "union", &[other], eval)?;
    let outside = ordered.sub(set, eval.heap())?;
    ordered.sub(outside, eval.heap())
}

pub fn is_subset<'v>(part: Value<'v>, whole: Value<'v>, heap: Heap<'v>) -> starlark::Result<bool> {
    part.iterate(heap)?.try_fold(true, |so_far, item| Ok(so_far && whole.is_in(item)?))
}
