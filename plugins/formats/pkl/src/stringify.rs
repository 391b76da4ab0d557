//! Values as text, spelt as Pkl spells them.

use tenon_sdk::Result;

use crate::evaluator::Machine;
use crate::object::{Key, Kind, Object};
use crate::syntax::Name;
use crate::value::{IntSeq, Value};

impl<'a> Machine<'a> {
    /// Joins what interpolation makes of each value.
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
            match self.own_spelling(value?)? {
                Value::Text(text) => joined += text,
                value => joined += &self.written(value)?,
            }
            self.afford(2 * joined.len())?;
        }
        Ok(self.text(joined))
    }

    /// The result of the value's own `toString()`, or else the value.
    fn own_spelling(&self, value: Value<'a>) -> Result<Value<'a>> {
        let Value::Object(object) = value else { return Ok(value) };
        let method = self.get(object, Key::Name(Name::Method("toString")))?;
        method.map_or(Ok(value), |method| self.apply(method, &[]))
    }

    /// The value as it would be written in a file.
    pub fn written(&self, value: Value<'a>) -> Result<String> {
        let call = |arguments: &[Value<'a>]| -> Result<String> {
            let arguments = arguments.iter().map(|&argument| self.step(|| self.written(argument)));
            Ok(format!(
                "{}({})",
                value.type_name(),
                arguments.collect::<Result<Vec<_>>>()?.join(", ")
            ))
        };
        Ok(match value {
            Value::Null | Value::Boolean(_) | Value::Int(_) => value.describe(),
            Value::Float(float) => spell_float(float),
            Value::Text(text) => format!("{text:?}"),
            Value::Quantity(quantity) => {
                format!("{}.{}", self.written(quantity.amount)?, quantity.unit.name)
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
                format!("new {} {}", object.type_name(), self.written_body(object)?)
            }
            Value::Function(_) | Value::Class(_) | Value::TypeAlias(_) => {
                value.type_name().to_owned()
            }
        })
    }

    fn written_body(&self, object: &'a Object<'a>) -> Result<String> {
        let mut members = Vec::new();
        for (slot, (label, value)) in object.visible().into_iter().zip(self.members(object)?) {
            let name = match slot.key {
                Key::Name(_) => label.text()?.to_owned(),
                key if object.is_element(key) => String::new(),
                _ => format!("[{}]", self.written(label)?),
            };
            members.push(self.step(|| match value {
                _ if name.is_empty() => self.written(value),
                Value::Object(inner) if inner.kind != Kind::Typed => {
                    Ok(format!("{name} {}", self.written_body(inner)?))
                }
                _ => Ok(format!("{name} = {}", self.written(value)?)),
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
pub fn spell_float(float: f64) -> String {
    if float == 0.0 || (1e-3..1e7).contains(&float.abs()) || float.is_nan() {
        return format!("{float:?}");
    }
    let scientific = format!("{float:E}").replace("inf", "Infinity");
    if scientific.contains('.') { scientific } else { scientific.replace('E', ".0E") }
}
