//! Reads the items of a list or a tuple, and the entries of a dict or a struct.

use starlark::values::Value;
use starlark::values::dict::DictRef;
use starlark::values::list::ListRef;
use starlark::values::structs::StructRef;
use starlark::values::tuple::TupleRef;

/// The items of a list or a tuple.
pub fn items<'v>(value: Value<'v>) -> Option<&'v [Value<'v>]> {
    let list = ListRef::from_value(value).map(ListRef::content);
    list.or_else(|| TupleRef::from_value(value).map(TupleRef::content))
}

/// The entries of a dict or a struct.
pub fn entries<'v>(value: Value<'v>) -> Option<Vec<(Value<'v>, Value<'v>)>> {
    if let Some(dict) = DictRef::from_value(value) {
        return Some(dict.iter().collect());
    }
    Some(StructRef::from_value(value)?.iter().map(|(key, value)| (key.to_value(), value)).collect())
}
