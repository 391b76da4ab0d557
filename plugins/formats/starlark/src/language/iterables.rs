//! The built-in functions that make or go through an iterable.

use std::cmp::Ordering;
use std::fmt::{self, Display};
use std::num::NonZeroI32;

use allocative::Allocative;
use anyhow::Context;
use starlark::environment::{Globals, GlobalsBuilder, LibraryExtension};
use starlark::eval::{Arguments, Evaluator};
use starlark::values::list::AllocList;
use starlark::values::none::NoneOr;
use starlark::values::range::Range;
use starlark::values::tuple::{AllocTuple, UnpackTuple};
use starlark::values::{
    FrozenValue, Heap, NoSerialize, ProvidesStaticType, StarlarkValue, Value, ValueLike,
    starlark_value,
};
use starlark::{starlark_module, starlark_simple_value};

use super::operators::compare;
use crate::limits::{self, check_items, check_iterable, item_count};

/// The interpreter's functions that go through all that they are given in one step.
const COLLECTORS: &[&str] =
    &["all", "any", "bytes", "dict", "list", "max", "min", "reversed", "set", "tuple"];

pub fn register(builder: &mut GlobalsBuilder) {
    let standard = Globals::extended_by(&[LibraryExtension::SetType]);
    builder.frozen_heap().add_reference(standard.heap());
    for (name, function) in standard.iter().filter(|(name, _)| COLLECTORS.contains(name)) {
        builder.set(name, Collector(function));
    }
    register_others(builder);
}

/// One of [`COLLECTORS`], behind a check of the limits.
#[derive(Debug, ProvidesStaticType, NoSerialize, Allocative)]
struct Collector(FrozenValue);

starlark_simple_value!(Collector);

impl Display for Collector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[starlark_value(type = "function")]
impl<'v> StarlarkValue<'v> for Collector {
    fn invoke(
        &self,
        _me: Value<'v>,
        arguments: &Arguments<'v, '_>,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> starlark::Result<Value<'v>> {
        arguments.positions(eval.heap())?.try_for_each(check_iterable)?;
        self.0.invoke(arguments, eval)
    }
}

#[starlark_module]
fn register_others(builder: &mut GlobalsBuilder) {
    fn enumerate<'v>(
        #[starlark(require = pos)] iterable: Value<'v>,
        #[starlark(default = 0)] start: i64,
        heap: Heap<'v>,
    ) -> starlark::Result<Value<'v>> {
        check_items(item_count(iterable).unwrap_or(0).saturating_mul(2))?;
        let pairs =
            iterable.iterate(heap)?.zip(0..).map(|(item, index)| (start.wrapping_add(index), item));
        Ok(heap.alloc(AllocList(pairs)))
    }

    fn range(
        #[starlark(require = pos)] first: i64,
        #[starlark(require = pos)] second: Option<i64>,
        #[starlark(require = pos, default = 1)] step: i64,
    ) -> anyhow::Result<Range> {
        let (start, stop) = second.map_or((0, first), |stop| (first, stop));
        // The interpreter's arithmetic on a range would overflow.
        if [start, stop, step, stop.saturating_sub(start)]
            .iter()
            .any(|it| it.unsigned_abs() >= 1 << 31)
        {
            refuse!("a range's bounds, step and extent must each be less than 2147483648");
        }
        let step = NonZeroI32::new(step as i32).context("the step of a range cannot be 0")?;
        Ok(Range::new(start as i32, stop as i32, step))
    }

    fn zip<'v>(
        #[starlark(args)] iterables: UnpackTuple<Value<'v>>,
        heap: Heap<'v>,
    ) -> starlark::Result<Value<'v>> {
        let columns = iterables.items.iter().map(|iterable| iterable.iterate(heap));
        let (mut columns, mut rows) = (columns.collect::<Result<Vec<_>, _>>()?, Vec::new());
        while let Some(row @ [_, ..]) =
            columns.iter_mut().map(Iterator::next).collect::<Option<Vec<_>>>().as_deref()
        {
            check_items((rows.len() + 1) * row.len())?;
            rows.push(heap.alloc(AllocTuple(row.iter().copied())));
        }
        Ok(heap.alloc(rows))
    }

    fn sorted<'v>(
        iterable: Value<'v>,
        #[starlark(default = NoneOr::None)] key: NoneOr<Value<'v>>,
        #[starlark(default = false)] reverse: bool,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> starlark::Result<Value<'v>> {
        check_iterable(iterable)?;
        let mut pairs = Vec::new();
        for item in iterable.iterate(eval.heap())? {
            let key = key.into_option().map_or(Ok(item), |key| limits::call(key, &[item], eval))?;
            pairs.push((key, item));
        }
        let order = if reverse { Ordering::Less } else { Ordering::Greater };
        merge_sort(&mut pairs, &|a, b| Ok(compare(a.0, b.0)? == order))?;
        Ok(eval.heap().alloc(AllocList(pairs.into_iter().map(|(_, item)| item))))
    }
}

/// A stable sort that stops at an error. The standard one may panic if a comparison fails.
fn merge_sort<T: Copy>(
    items: &mut [T],
    goes_after: &impl Fn(T, T) -> starlark::Result<bool>,
) -> starlark::Result<()> {
    if items.len() < 2 {
        return Ok(());
    }
    let mut next_right = items.len() / 2;
    merge_sort(&mut items[..next_right], goes_after)?;
    merge_sort(&mut items[next_right..], goes_after)?;
    let mut sorted = 0;
    let left_half = items[..next_right].to_vec();
    for left in left_half {
        while next_right < items.len() && goes_after(left, items[next_right])? {
            items[sorted] = items[next_right];
            (sorted, next_right) = (sorted + 1, next_right + 1);
        }
        items[sorted] = left;
        sorted += 1;
    }
    Ok(())
}
