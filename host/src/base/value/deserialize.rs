//! Reads a [`Value`] into any type that derives `Deserialize`.
//!
//! One struct definition then gives validation, "did you mean" and the JSON Schema, for every format
//! alike. Scalars convert to whatever the field wants, null means unset, and errors carry their line.

use std::cell::RefCell;
use std::fmt::Display;

use serde::de::value::{BorrowedStrDeserializer, StringDeserializer, U32Deserializer};
use serde::de::{self, DeserializeSeed, Visitor};
use serde::{Deserialize, forward_to_deserialize_any};

use super::{Data, Field, Value, field_types};
use crate::base::error::{Error, Locate, Result};
use crate::base::{Set, url};

/// What to do about a field that the type does not have.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Deserialize, serde::Serialize, schemars::JsonSchema,
)]
#[serde(rename_all = "lowercase")]
pub enum Unknown {
    Error,
    Warn,
}

pub struct Reader {
    unknown: Unknown,
    warnings: RefCell<Vec<Error>>,
}

impl Reader {
    pub fn new(unknown: Unknown) -> Self {
        Self { unknown, warnings: RefCell::default() }
    }

    pub fn read<'v, T: Deserialize<'v>>(&self, value: &'v Value) -> Result<T> {
        Cursor { reader: self, value, name: "" }.read(std::marker::PhantomData)
    }

    pub fn into_warnings(self) -> Vec<Error> {
        self.warnings.into_inner()
    }

    fn unknown_field(&self, field: &Field, known: &[&str]) -> Result<()> {
        let error = Error::input(format!("unknown field `{}`", field.name)).on_line(field.line);
        let mut error = error.suggest(&field.name, known);
        if error.hints.is_empty() {
            error = error.hint(format!("the fields here are: {}", known.join(", ")));
        }
        match self.unknown {
            Unknown::Error => return Err(error),
            Unknown::Warn => self.warnings.borrow_mut().push(error),
        }
        Ok(())
    }
}

/// The names of a struct's fields, as its derived `Deserialize` lists them.
pub fn field_names<'v, T: Deserialize<'v>>() -> &'static [&'static str] {
    struct FieldNameProbe<'a>(&'a mut &'static [&'static str]);

    impl<'v> de::Deserializer<'v> for FieldNameProbe<'_> {
        type Error = Error;

        fn deserialize_any<V: Visitor<'v>>(self, _: V) -> Result<V::Value> {
            Err(Error::input("there is nothing to read"))
        }

        fn deserialize_struct<V: Visitor<'v>>(
            self,
            _: &str,
            names: &'static [&'static str],
            visitor: V,
        ) -> Result<V::Value> {
            *self.0 = names;
            self.deserialize_any(visitor)
        }

        forward_to_deserialize_any! {
            <V: Visitor<'v>> bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option
            unit unit_struct newtype_struct seq tuple tuple_struct map enum identifier ignored_any
        }
    }

    let mut names = &[][..];
    T::deserialize(FieldNameProbe(&mut names)).ok();
    names
}

impl de::Error for Error {
    fn custom<T: Display>(message: T) -> Self {
        Self::input(message.to_string())
    }

    fn missing_field(field: &'static str) -> Self {
        Self::input(format!("the field `{field}` is missing"))
    }

    fn unknown_variant(written: &str, known: &'static [&'static str]) -> Self {
        Self::input(format!("`{written}` is not one of: {}", known.join(", ")))
            .suggest(written, known)
    }
}

/// One value, and the name of the field that it belongs to.
#[derive(Clone, Copy)]
struct Cursor<'r, 'v> {
    reader: &'r Reader,
    value: &'v Value,
    name: &'v str,
}

impl<'v> Cursor<'_, 'v> {
    fn read<S: DeserializeSeed<'v>>(self, seed: S) -> Result<S::Value> {
        seed.deserialize(self).on_line(self.value.line)
    }

    fn mismatch(self, wanted: &str) -> Error {
        let found = match &self.value.data {
            Data::Null => "nothing".into(),
            Data::List(_) => "a list".into(),
            Data::Map(_) => "a map".into(),
            _ => format!("`{:.60}`", url::redact(self.value.as_text().unwrap_or_default())),
        };
        match self.name {
            "" => Error::input(format!("expected {wanted}, but found {found}")),
            name => Error::input(format!("`{name}` needs {wanted} here, but has {found}")),
        }
    }

    fn text(self, wanted: &str) -> Result<&'v str> {
        self.value.as_text().ok_or_else(|| match self.value.data {
            Data::Map(_) => self.mismatch(wanted).hint("if it is text with `: ` or `{`, quote it"),
            _ => self.mismatch(wanted),
        })
    }

    fn fields(self) -> Result<&'v [Field]> {
        let Data::Map(fields) = &self.value.data else { return Err(self.mismatch("a map")) };
        let mut seen = Set::default();
        match fields.iter().find(|field| !seen.insert(&field.name)) {
            None => Ok(fields),
            Some(field) => Err(Error::input(format!("the key `{}` is repeated", field.name))
                .on_line(field.line)
                .hint("keep one, or merge the two")),
        }
    }

    fn visit_map<V: Visitor<'v>>(self, fields: Vec<&'v Field>, visitor: V) -> Result<V::Value> {
        visitor.visit_map(Entries { current: self, rest: fields.into_iter() })
    }
}

macro_rules! whole_numbers {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'v>>(self, visitor: V) -> Result<V::Value> {
            let number = self.value.as_text().and_then(|text| text.trim().parse().ok());
            visitor.visit_u64(number.ok_or_else(|| self.mismatch("a whole number"))?)
        }
    )*};
}

impl<'v> de::Deserializer<'v> for Cursor<'_, 'v> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'v>>(self, visitor: V) -> Result<V::Value> {
        match &self.value.data {
            Data::Null => visitor.visit_unit(),
            Data::List(_) => self.deserialize_seq(visitor),
            Data::Map(_) => self.deserialize_map(visitor),
            _ => self.deserialize_str(visitor),
        }
    }

    fn deserialize_bool<V: Visitor<'v>>(self, visitor: V) -> Result<V::Value> {
        match self.text("true or false")?.trim().to_lowercase().as_str() {
            "true" | "t" | "yes" | "on" | "1" => visitor.visit_bool(true),
            "false" | "f" | "no" | "off" | "0" => visitor.visit_bool(false),
            _ => Err(self.mismatch("true or false")),
        }
    }

    whole_numbers!(deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64);

    fn deserialize_str<V: Visitor<'v>>(self, visitor: V) -> Result<V::Value> {
        match self.text("text")? {
            text if text.contains('\0') => Err(self.mismatch("text without a NUL character")),
            text => visitor.visit_borrowed_str(text),
        }
    }

    fn deserialize_string<V: Visitor<'v>>(self, visitor: V) -> Result<V::Value> {
        self.deserialize_str(visitor)
    }

    fn deserialize_option<V: Visitor<'v>>(self, visitor: V) -> Result<V::Value> {
        if self.value.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'v>>(self, _: &str, visitor: V) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'v>>(self, visitor: V) -> Result<V::Value> {
        match (&self.value.data, self.value.as_text()) {
            (Data::List(items), _) => visitor.visit_seq(Items { list: self, rest: items.iter() }),
            (_, Some(text)) => Err(self.mismatch("a list").hint(format!("write [{text:?}]"))),
            _ => Err(self.mismatch("a list")),
        }
    }

    fn deserialize_tuple_struct<V: Visitor<'v>>(
        self,
        name: &str,
        _: usize,
        visitor: V,
    ) -> Result<V::Value> {
        match name {
            field_types::LOCATED => visitor.visit_seq(LineThenValue(Some(self.value.line), self)),
            _ => self.deserialize_seq(visitor),
        }
    }

    fn deserialize_map<V: Visitor<'v>>(self, visitor: V) -> Result<V::Value> {
        let set = self.fields()?.iter().filter(|field| !field.value.is_null());
        self.visit_map(set.collect(), visitor)
    }

    fn deserialize_struct<V: Visitor<'v>>(
        self,
        _: &str,
        known: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let mut fields = Vec::new();
        for field in self.fields()?.iter().filter(|field| !field.value.is_null()) {
            match known.contains(&field.name.as_str()) {
                true => fields.push(field),
                false => self.reader.unknown_field(field, known)?,
            }
        }
        self.visit_map(fields, visitor)
    }

    fn deserialize_enum<V: Visitor<'v>>(self, _: &str, _: &[&str], visitor: V) -> Result<V::Value> {
        visitor.visit_enum(StringDeserializer::new(self.text("text")?.trim().to_lowercase()))
    }

    fn deserialize_ignored_any<V: Visitor<'v>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    forward_to_deserialize_any! {
        <V: Visitor<'v>> i8 i16 i32 i64 f32 f64 char bytes byte_buf unit unit_struct tuple identifier
    }
}

struct Items<'r, 'v> {
    list: Cursor<'r, 'v>,
    rest: std::slice::Iter<'v, Value>,
}

impl<'v> de::SeqAccess<'v> for Items<'_, 'v> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'v>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        self.rest.next().map(|value| Cursor { value, ..self.list }.read(seed)).transpose()
    }
}

struct Entries<'r, 'v> {
    current: Cursor<'r, 'v>,
    rest: std::vec::IntoIter<&'v Field>,
}

impl<'v> de::MapAccess<'v> for Entries<'_, 'v> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'v>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let Some(field) = self.rest.next() else { return Ok(None) };
        self.current = Cursor { value: &field.value, name: &field.name, ..self.current };
        seed.deserialize(BorrowedStrDeserializer::new(&field.name)).map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'v>>(&mut self, seed: S) -> Result<S::Value> {
        self.current.read(seed)
    }
}

/// What a [`Located`](super::Located) is read from.
struct LineThenValue<'r, 'v>(Option<u32>, Cursor<'r, 'v>);

impl<'v> de::SeqAccess<'v> for LineThenValue<'_, 'v> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'v>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        match self.0.take() {
            Some(line) => seed.deserialize(U32Deserializer::new(line)).map(Some),
            None => self.1.read(seed).map(Some),
        }
    }
}
