//! Turns the interpreter's values into Tenon's.

use starlark::values::Value as Starlark;
use starlark::values::dict::DictRef;
use starlark::values::list::ListRef;
use starlark::values::structs::StructRef;
use starlark::values::tuple::TupleRef;
use tenon_format_common::{Budget, check_depth};
use tenon_sdk::{Context, Field, Result, Value, bail};

use crate::stdlib::Duration;

/// Converts the argument called `name`.
pub fn convert(name: &str, value: Starlark, budget: &mut Budget) -> Result<Value> {
    budget.spend(name)?;
    convert_value(value, budget, 0).context(format_args!("in `{name}`"))
}

/// The items of a list or a tuple.
pub fn items<'v>(value: Starlark<'v>) -> Option<&'v [Starlark<'v>]> {
    let list = ListRef::from_value(value).map(ListRef::content);
    list.or_else(|| TupleRef::from_value(value).map(TupleRef::content))
}

/// The entries of a dict or a struct.
pub fn entries<'v>(value: Starlark<'v>) -> Option<Vec<(Starlark<'v>, Starlark<'v>)>> {
    if let Some(dict) = DictRef::from_value(value) {
        return Some(dict.iter().collect());
    }
    Some(StructRef::from_value(value)?.iter().map(|(key, value)| (key.to_value(), value)).collect())
}

fn convert_value(value: Starlark, budget: &mut Budget, depth: usize) -> Result<Value> {
    check_depth(depth)?;
    budget.spend(value.unpack_str().unwrap_or_default())?;
    if let Some(items) = items(value) {
        return items.iter().map(|&item| convert_value(item, budget, depth + 1)).collect();
    }
    let Some(entries) = entries(value) else { return scalar(value) };
    let fields = entries.into_iter().map(|(key, value)| {
        let name = key.unpack_str().context(format_args!("the key {key} is not a string"))?;
        budget.spend(name)?;
        Ok(Field::new(name, convert_value(value, budget, depth + 1)?))
    });
    fields.collect()
}

fn scalar(value: Starlark) -> Result<Value> {
    Ok(match value.get_type() {
        "NoneType" => Value::NULL,
        "bool" => value.to_bool().into(),
        "int" | "float" => Value::number(value),
        "string" => value.to_str().into(),
        _ if let Some(duration) = Duration::from_value(value) => duration.to_string().into(),
        other => bail!("a value of type `{other}` cannot be used"),
    })
}
