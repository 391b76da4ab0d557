//! Converts values to strings, in Pkl's notation.

use tenon_sdk::Result;

use crate::evaluator::Evaluator;
use crate::object::{Key, Kind, Object};
use crate::syntax::Name;
use crate::value::{IntSeq, Value};

impl<'a> Evaluator<'a> {
    /// Converts each value as string interpolation does, and joins the results.
    pub fn join(
        &self,
        values: impl IntoIterator<Item = Result<Value<'a>>>,
        separator: &str,
    ) -> Result<Value<'a>> {
        let mut joined = String::new();
        for (index, value) in values.into_iter().enumerate() {
            if index > 0 {
                joined += separator;
            }
            match self.custom_to_string(value?)? {
                Value::Text(text) => joined += text,
                value => joined += &self.to_source(value)?,
            }
            self.check_memory(2 * joined.len())?;
        }
        Ok(self.text(joined))
    }

    /// The result of the value's own `toString()`, or else the value.
    fn custom_to_string(&self, value: Value<'a>) -> Result<Value<'a>> {
        let Value::Object(object) = value else { return Ok(value) };
        let method = self.get(object, Key::Name(Name::Method("toString")))?;
        method.map_or(Ok(value), |method| self.apply(method, &[]))
    }

    /// The value as it would be written in a file.
    pub fn to_source(&self, value: Value<'a>) -> Result<String> {
        let call = |arguments: &[Value<'a>]| -> Result<String> {
            let arguments =
                arguments.iter().map(|&argument| self.step(|| self.to_source(argument)));
            Ok(format!(
                "{}({})",
                value.type_name(),
                arguments.collect::<Result<Vec<_>>>()?.join(", ")
            ))
        };
        Ok(match value {
            Value::Null | Value::Boolean(_) | Value::Int(_) => value.describe(),
            Value::Float(float) => format_float(float),
            Value::Text(text) => format!("{text:?}"),
            Value::Quantity(quantity) => {
                format!("{}.{}", self.to_source(quantity.amount)?, quantity.unit.name)
            }
            Value::Regex(pattern) => call(&[Value::Text(pattern)])?,
            Value::Pair(&(first, second)) => call(&[first, second])?,
            Value::IntSeq(&IntSeq { start, end, step: 1 }) => format!("IntSeq({start}, {end})"),
            Value::IntSeq(IntSeq { start, end, step }) => {
                format!("IntSeq({start}, {end}).step({step})")
            }
            Value::List(items) | Value::Set(items) => call(items)?,
            Value::Map(entries) => {
                call(&entries.iter().flat_map(|&(k, v)| [k, v]).collect::<Vec<_>>())?
            }
            Value::Object(object) => {
                format!("new {} {}", object.type_name(), self.body_to_source(object)?)
            }
            Value::Function(_) | Value::Class(_) | Value::TypeAlias(_) => {
                value.type_name().to_owned()
            }
        })
    }

    fn body_to_source(&self, object: &'a Object<'a>) -> Result<String> {
        let mut members = Vec::new();
        for (slot, (raw_key, value)) in object.visible().into_iter().zip(self.members(object)?) {
            let name = match slot.key {
                Key::Name(_) => raw_key.text()?.to_owned(),
                key if object.is_element(key) => String::new(),
                _ => format!("[{}]", self.to_source(raw_key)?),
            };
            members.push(self.step(|| match value {
                _ if name.is_empty() => self.to_source(value),
                Value::Object(inner) if inner.kind != Kind::Typed => {
                    Ok(format!("{name} {}", self.body_to_source(inner)?))
                }
                _ => Ok(format!("{name} = {}", self.to_source(value)?)),
            })?);
        }
        Ok(if members.is_empty() {
            "{}".to_owned()
        } else {
            format!("{{ {} }}", members.join("; "))
        })
    }
}

/// As Java does: `2.0`, `0.001`, `1.0E7`.
pub fn format_float(float: f64) -> String {
    if float == 0.0 || (1e-3..1e7).contains(&float.abs()) || float.is_nan() {
        return format!("{float:?}");
    }
    let scientific = format!("{float:E}").replace("inf", "Infinity");
    if scientific.contains('.') { scientific } else { scientific.replace('E', ".0E") }
}
