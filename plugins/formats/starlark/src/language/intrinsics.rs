//! The functions that `source/rewrite.rs` inserts calls to. Users never write their names.

use starlark::environment::GlobalsBuilder;
use starlark::eval::Evaluator;
use starlark::starlark_module;
use starlark::values::{Heap, Value};

use super::{bytes, methods, operators, repr};
use crate::limits;

pub const ATTRIBUTE: &str = "__tenon_attribute";
pub const INDEXABLE: &str = "__tenon_indexable";
pub const INTERPOLATED: &str = "__tenon_interpolated";
pub const ITEM: &str = "__tenon_item";
pub const SPREAD: &str = "__tenon_spread";
pub const UPDATED: &str = "__tenon_updated";
pub const UPDATE_ITEM: &str = "__tenon_update_item";

#[starlark_module]
pub fn register(builder: &mut GlobalsBuilder) {
    fn __tenon_attribute<'v>(
        x: Value<'v>,
        name: &str,
        heap: Heap<'v>,
    ) -> starlark::Result<Value<'v>> {
        methods::required_attribute(x, name, heap)
    }

    fn __tenon_indexable<'v>(x: Value<'v>, heap: Heap<'v>) -> anyhow::Result<Value<'v>> {
        // A slice is a copy.
        limits::check_memory(0)?;
        Ok(bytes::indexable(x, heap))
    }

    /// Reads an item before the right side of `x[key] += ...` is evaluated, which may change it.
    fn __tenon_item<'v>(
        x: Value<'v>,
        key: Value<'v>,
        heap: Heap<'v>,
    ) -> starlark::Result<(Value<'v>, Value<'v>, Value<'v>)> {
        Ok((x, key, x.at(key, heap)?))
    }

    /// One of the `count` values in an f-string, which the interpreter joins with no check.
    fn __tenon_interpolated<'v>(
        conversion: &str,
        count: usize,
        x: Value<'v>,
        heap: Heap<'v>,
    ) -> anyhow::Result<String> {
        let text =
            if conversion == "r" { repr::repr(x, heap)? } else { repr::text(x, heap)?.into() };
        limits::check_string(text.len().saturating_mul(count)).map(|()| text)
    }

    fn __tenon_spread<'v>(x: Value<'v>) -> anyhow::Result<Value<'v>> {
        limits::check_iterable(x).map(|()| x)
    }

    fn __tenon_updated<'v>(
        operator: &str,
        left: Value<'v>,
        right: Value<'v>,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> starlark::Result<Value<'v>> {
        operators::apply_in_place(operator, left, right, eval)
    }

    fn __tenon_update_item<'v>(
        operator: &str,
        item: (Value<'v>, Value<'v>, Value<'v>),
        right: Value<'v>,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> starlark::Result<Value<'v>> {
        let (container, key, left) = item;
        container.set_at(key, operators::apply_in_place(operator, left, right, eval)?)?;
        Ok(Value::new_none())
    }
}
