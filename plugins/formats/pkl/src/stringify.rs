//! Converts values to strings, in Pkl's notation.

use tenon_sdk::{Error, Result, bail};

use crate::evaluator::Evaluator;
use crate::floats::format_float;
use crate::object::{Key, Object};
use crate::syntax::{self, Name};
use crate::value::{IntSeq, Value};

/// Pkl abbreviates longer `Bytes` inside another value.
const MAX_NESTED_BYTES: usize = 8;

impl<'a> Evaluator<'a> {
    /// Joins the values as a string literal does, which calls any `toString()` of their own.
    pub fn interpolate(
        &self,
        values: impl Iterator<Item = Result<Value<'a>>>,
    ) -> Result<Value<'a>> {
        let converted = values.map(|value| {
            let Ok(Value::Object(object)) = value else { return value };
            let method = self.get(object, Key::Name(Name::Method("toString")))?;
            method.map_or(value, |method| self.apply(method, &[]))
        });
        self.join(converted, "")
    }

    pub fn join(
        &self,
        values: impl IntoIterator<Item = Result<Value<'a>>>,
        separator: &str,
    ) -> Result<Value<'a>> {
        let mut writer = Writer::new(self);
        for (index, value) in values.into_iter().enumerate() {
            writer.write(if index > 0 { separator } else { "" })?;
            match value? {
                Value::Text(text) => writer.write(text)?,
                Value::Bytes(bytes) => writer.bytes(bytes)?,
                Value::Function(_) => bail!("a function cannot be converted to a string"),
                value => {
                    writer.refuses_objects =
                        matches!(value, Value::List(_) | Value::Set(_) | Value::Map(_));

                    writer.value(value)?;
                }
            }
        }
        Ok(self.finish_text(writer.text))
    }

    /// The value as it would be written in a file.
    pub fn to_source(&self, value: Value<'a>) -> Result<String> {
        let mut writer = Writer::new(self);
        writer.value(value)?;
        Ok(writer.text)
    }
}

struct Writer<'m, 'a> {
    evaluator: &'m Evaluator<'a>,
    text: String,
    /// Set inside a collection, where Pkl writes `?` for each member that nothing has read yet.
    refuses_objects: bool,
}

impl<'m, 'a> Writer<'m, 'a> {
    fn new(evaluator: &'m Evaluator<'a>) -> Self {
        Self { evaluator, text: String::new(), refuses_objects: false }
    }

    fn write(&mut self, text: &str) -> Result<()> {
        self.evaluator.append(&mut self.text, text)
    }

    fn value(&mut self, value: Value<'a>) -> Result<()> {
        let evaluator = self.evaluator;
        evaluator.step(|| match value {
            Value::Null(_) | Value::Boolean(_) | Value::Int(_) => self.write(&value.describe()),
            Value::Float(float) => self.write(&format_float(float)),
            Value::Text(text) => self.quoted(text, 0),
            Value::Quantity(quantity) => {
                self.value(quantity.value())?;
                self.write(&format!(".{}", quantity.unit.name))
            }
            Value::Regex(regex) => {
                self.write("Regex(")?;
                self.quoted(&regex.pattern, pounds_needed(&regex.pattern))?;
                self.write(")")
            }
            Value::Bytes(bytes) if bytes.len() > MAX_NESTED_BYTES => {
                bail!("long `Bytes` inside a value cannot be converted to a string")
            }
            Value::Bytes(bytes) => self.bytes(bytes),
            Value::Pair(&(first, second)) => self.call("Pair", &mut [first, second].into_iter()),
            Value::IntSeq(&IntSeq { start, end, step: 1 }) => {
                self.write(&format!("IntSeq({start}, {end})"))
            }
            Value::IntSeq(IntSeq { start, end, step }) => {
                self.write(&format!("IntSeq({start}, {end}).step({step})"))
            }
            Value::List(items) | Value::Set(items) => {
                self.call(value.type_name(), &mut items.iter())
            }
            Value::Map(map) => self.call("Map", &mut map.iter().flat_map(<[_; 2]>::from)),
            Value::Object(_) if self.refuses_objects => {
                Err(Error::new("a collection that holds an object cannot become a string")
                    .hint("convert its items with `map`, and `join` them"))
            }
            Value::Object(_) | Value::Function(_) => {
                self.write(&format!("new {} ", value.simple_class_name()))?;
                self.body(value)
            }
            Value::Class(_) | Value::BuiltInClass(_) | Value::TypeAlias(_) => {
                self.write(&evaluator.qualified_name(value))
            }
        })
    }

    fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.call("Bytes", &mut bytes.iter().map(|&byte| Value::Int(byte.into())))
    }

    fn call(&mut self, name: &str, arguments: &mut dyn Iterator<Item = Value<'a>>) -> Result<()> {
        self.write(&format!("{name}("))?;
        for (index, argument) in arguments.enumerate() {
            self.write(if index > 0 { ", " } else { "" })?;
            self.value(argument)?;
        }
        self.write(")")
    }

    /// With `pounds`, backslashes and quotes stand for themselves.
    fn quoted(&mut self, text: &str, pounds: usize) -> Result<()> {
        let pounds = "#".repeat(pounds);
        self.write(&format!("{pounds}\""))?;
        for (index, character) in text.char_indices() {
            // Unescaped, it would make the start of a multi-line string.
            let is_third_quote = text == "\"" || index == 1 && text.starts_with("\"\"");
            match character {
                '\n' => self.write(&format!("\\{pounds}n")),
                '\r' => self.write(&format!("\\{pounds}r")),
                '\t' => self.write(&format!("\\{pounds}t")),
                '\\' | '"' if pounds.is_empty() || is_third_quote => {
                    self.write(&format!("\\{pounds}{character}"))
                }
                _ => self.write(character.encode_utf8(&mut [0; 4])),
            }?;
        }
        self.write(&format!("\"{pounds}"))
    }

    fn body(&mut self, value: Value<'a>) -> Result<()> {
        let Value::Object(object) = value else { return self.write("{}") };
        let slots = self.evaluator.visible(object)?;
        self.write("{")?;
        for (index, slot) in slots.iter().enumerate() {
            self.write(if index > 0 { "; " } else { " " })?;
            self.member(object, slot.key, slot.raw_key)?;
        }
        self.write(if slots.is_empty() { "}" } else { " }" })
    }

    fn member(&mut self, object: &'a Object<'a>, key: Key<'a>, raw_key: Value<'a>) -> Result<()> {
        let value = self.evaluator.value_of(object, key)?;
        match key {
            Key::Name(Name::Property(name)) if syntax::is_plain_name(name) => self.write(name)?,
            Key::Name(_) => self.write(&format!("`{}`", raw_key.text()?))?,
            _ if object.is_element(key) => return self.value(value),
            _ => {
                self.write("[")?;
                self.value(raw_key)?;
                self.write("]")?;
            }
        }
        if matches!(value, Value::Object(_) | Value::Function(_)) {
            self.write(" ")?;
            self.evaluator.step(|| self.body(value))
        } else {
            self.write(" = ")?;
            self.value(value)
        }
    }
}

/// How many `#` must surround `text` for none of its backslashes and quotes to need an escape.
fn pounds_needed(text: &str) -> usize {
    let after = text.split(['\\', '"']).skip(1);
    after.map(|rest| 1 + rest.len() - rest.trim_start_matches('#').len()).max().unwrap_or(0)
}
