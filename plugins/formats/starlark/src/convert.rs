//! Turns the interpreter's values into Tenon's.

use starlark::values::Value as Starlark;
use tenon_format_common::{Budget, check_depth};
use tenon_sdk::{Context, Field, Result, Value, bail};

use crate::containers::{entries, items};
use crate::language::{as_float, float_text};
use crate::stdlib::Duration;

/// Converts the argument called `name`.
pub fn convert(name: &str, value: Starlark, budget: &mut Budget) -> Result<Value> {
    budget.spend(name)?;
    convert_value(value, budget, 0).context(format_args!("in `{name}`"))
}

fn convert_value(value: Starlark, budget: &mut Budget, depth: usize) -> Result<Value> {
    check_depth(depth)?;
    budget.spend(value.unpack_str().unwrap_or_default())?;
    if let Some(items) = items(value) {
        return items.iter().map(|&item| convert_value(item, budget, depth + 1)).collect();
    }
    let Some(entries) = entries(value) else { return scalar(value) };
    let fields = entries.into_iter().map(|(key, value)| {
        let name = key
            .unpack_str()
            .context(format_args!("a key is of type `{}`, not a string", key.get_type()))?;
        budget.spend(name)?;
        Ok(Field::new(name, convert_value(value, budget, depth + 1)?))
    });
    fields.collect()
}

fn scalar(value: Starlark) -> Result<Value> {
    Ok(match value.get_type() {
        "NoneType" => Value::NULL,
        "bool" => value.to_bool().into(),
        "int" => Value::number(value),
        _ if let Some(float) = as_float(value) => Value::number(float_text(float)),
        "string" => value.to_str().into(),
        _ if let Some(duration) = Duration::from_value(value) => duration.to_string().into(),
        other => bail!("a value of type `{other}` cannot be used"),
    })
}
