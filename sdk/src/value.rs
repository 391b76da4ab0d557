//! The tree that BUILD files, settings and policy arguments have in common.

use std::fmt::{self, Display};
use std::ops::Index;
use std::str::FromStr;

use crate::{Context, Error, Result};

/// A scalar, list or map, with the line that it came from.
///
/// Text, booleans, integers, options, vectors and arrays convert into it, and iterators collect
/// into a list. Indexing gives null for what is not there, and `Display` gives a form like JSON.
///
/// ```
/// use tenon_sdk::Value;
///
/// let target = Value::map().with("name", "lint").with("inputs", ["*.py"]).at(12);
/// assert_eq!(target["inputs"][0], "*.py");
/// assert!(target["outputs"].is_null());
/// assert_eq!(target.to_string(), r#"{name: "lint", inputs: ["*.py"]}"#);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Value {
    /// What it is.
    pub data: Data,
    /// Where it starts, from 1. With 0, it is reported at the line of whatever holds it.
    pub line: u32,
}

/// The content of a [`Value`].
///
/// Tenon converts among scalars as a field requires: `true` is a fine command, and the text `true`
/// a fine boolean.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Data {
    /// The same as leaving the field out.
    #[default]
    Null,
    /// `true` or `false`.
    Boolean(bool),
    /// A number as the user spelt it, so that `1.10` stays `1.10`.
    Number(String),
    /// A string.
    Text(String),
    /// Values in order.
    List(Vec<Value>),
    /// Fields in the order written. Tenon reports a repeated name, so keep both.
    Map(Vec<Field>),
}

/// One key of a map.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    /// The key.
    pub name: String,
    /// The key's line, from 1. With 0, it is reported at the line of the map.
    pub line: u32,
    /// What the key stands for.
    pub value: Value,
}

impl Field {
    /// A field whose key is on the same line as its value.
    pub fn new(name: impl Into<String>, value: impl Into<Value>) -> Self {
        let value = value.into();
        Self { name: name.into(), line: value.line, value }
    }
}

/// Building.
impl Value {
    /// Nothing. As the result of a format, it means that the file is not a BUILD file.
    pub const NULL: Self = Self { data: Data::Null, line: 0 };

    /// An empty map.
    pub fn map() -> Self {
        Data::Map(Vec::new()).into()
    }

    /// A number, spelt as `number` displays.
    pub fn number(number: impl Display) -> Self {
        Data::Number(number.to_string()).into()
    }

    /// Sets the line.
    #[must_use]
    pub fn at(self, line: u32) -> Self {
        Self { line, ..self }
    }

    /// Like [`set`](Self::set), for chaining.
    #[must_use]
    pub fn with(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.set(name, value);
        self
    }

    /// Adds a field, or replaces the one of that name. A value that is not a map becomes one.
    pub fn set(&mut self, name: impl Into<String>, value: impl Into<Value>) {
        let new = Field::new(name, value);
        let Data::Map(fields) = &mut self.data else {
            self.data = Data::Map(vec![new]);
            return;
        };
        match fields.iter_mut().find(|field| field.name == new.name) {
            Some(old) => *old = new,
            None => fields.push(new),
        }
    }

    /// Removes the first field of that name and returns its value.
    pub fn remove(&mut self, name: &str) -> Option<Value> {
        let Data::Map(fields) = &mut self.data else { return None };
        let index = fields.iter().position(|field| field.name == name)?;
        Some(fields.remove(index).value)
    }
}

/// Reading.
impl Value {
    /// Whether this is null.
    pub fn is_null(&self) -> bool {
        matches!(self.data, Data::Null)
    }

    /// How a text, number or boolean is spelt.
    pub fn as_str(&self) -> Option<&str> {
        match &self.data {
            Data::Text(text) | Data::Number(text) => Some(text),
            Data::Boolean(true) => Some("true"),
            Data::Boolean(false) => Some("false"),
            Data::Null | Data::List(_) | Data::Map(_) => None,
        }
    }

    /// The items of a list. Anything else has none.
    pub fn items(&self) -> &[Value] {
        if let Data::List(items) = &self.data { items } else { &[] }
    }

    /// The fields of a map. Anything else has none.
    pub fn fields(&self) -> &[Field] {
        if let Data::Map(fields) = &self.data { fields } else { &[] }
    }

    /// The value of a field, unless it is absent or null.
    pub fn get(&self, name: &str) -> Option<&Value> {
        let field = self.fields().iter().find(|field| field.name == name)?;
        Some(&field.value).filter(|value| !value.is_null())
    }

    /// A scalar field as any type that parses from text, or `None` if it is absent.
    ///
    /// ```
    /// let settings = tenon_sdk::Value::map().with("level", 9).with("quiet", "maybe");
    /// assert_eq!(settings.optional("level"), Ok(Some(9_u8)));
    /// assert_eq!(settings.optional::<String>("engine"), Ok(None));
    /// assert!(settings.optional::<bool>("quiet").is_err());
    /// ```
    pub fn optional<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Option<T>> {
        let Some(value) = self.get(name) else { return Ok(None) };
        let text = value.as_str().context(format_args!("`{name}` takes a single value"))?;
        match text.parse() {
            Ok(parsed) => Ok(Some(parsed)),
            Err(why) => Err(Error::new(format!("`{name}` cannot be `{text}`: {why}"))),
        }
    }

    /// Like [`optional`](Self::optional), for a field that must be there.
    pub fn required<T: FromStr<Err: Display>>(&self, name: &str) -> Result<T> {
        self.optional(name)?.context(format_args!("`{name}` is missing"))
    }

    /// Refuses any field that is not among `known`, so that a misspelt one is not ignored.
    ///
    /// ```
    /// let arguments = tenon_sdk::Value::map().with("aeg", "1h");
    /// let error = arguments.allow_only(&["age"]).unwrap_err();
    /// assert_eq!(error.message, "unknown key `aeg`");
    /// assert_eq!(error.hints, ["the known keys are: age"]);
    /// ```
    pub fn allow_only(&self, known: &[&str]) -> Result<()> {
        match self.fields().iter().find(|field| !known.contains(&field.name.as_str())) {
            Some(field) => Err(Error::new(format!("unknown key `{}`", field.name))
                .hint(format!("the known keys are: {}", known.join(", ")))),
            None => Ok(()),
        }
    }
}

static ABSENT: Value = Value::NULL;

impl Index<&str> for Value {
    type Output = Value;

    fn index(&self, name: &str) -> &Value {
        self.get(name).unwrap_or(&ABSENT)
    }
}

impl Index<usize> for Value {
    type Output = Value;

    fn index(&self, index: usize) -> &Value {
        self.items().get(index).unwrap_or(&ABSENT)
    }
}

/// A scalar equals its spelling.
impl PartialEq<&str> for Value {
    fn eq(&self, text: &&str) -> bool {
        self.as_str() == Some(text)
    }
}

impl Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let comma = |index| if index == 0 { "" } else { ", " };
        match &self.data {
            Data::Null => f.write_str("null"),
            Data::Boolean(boolean) => write!(f, "{boolean}"),
            Data::Number(number) => f.write_str(number),
            Data::Text(text) => write!(f, "{text:?}"),
            Data::List(items) => {
                f.write_str("[")?;
                for (index, item) in items.iter().enumerate() {
                    write!(f, "{}{item}", comma(index))?;
                }
                f.write_str("]")
            }
            Data::Map(fields) => {
                f.write_str("{")?;
                for (index, Field { name, value, .. }) in fields.iter().enumerate() {
                    write!(f, "{}{name}: {value}", comma(index))?;
                }
                f.write_str("}")
            }
        }
    }
}

impl From<Data> for Value {
    fn from(data: Data) -> Self {
        Self { data, line: 0 }
    }
}

impl From<bool> for Value {
    fn from(boolean: bool) -> Self {
        Data::Boolean(boolean).into()
    }
}

macro_rules! from_text {
    ($($text:ty),*) => {$(
        impl From<$text> for Value {
            fn from(text: $text) -> Self {
                Data::Text(text.into()).into()
            }
        }
    )*};
}
from_text!(&str, String, &String, std::borrow::Cow<'_, str>);

macro_rules! from_integer {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Value {
            fn from(integer: $integer) -> Self {
                Self::number(integer)
            }
        }
    )*};
}
from_integer!(i32, i64, u32, u64, usize);

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(option: Option<T>) -> Self {
        option.map_or(Self::NULL, Into::into)
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        items.into_iter().collect()
    }
}

impl<T: Into<Value>, const N: usize> From<[T; N]> for Value {
    fn from(items: [T; N]) -> Self {
        items.into_iter().collect()
    }
}

/// Values collect into a list.
impl<T: Into<Value>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Data::List(items.into_iter().map(Into::into).collect()).into()
    }
}

/// Fields collect into a map.
impl FromIterator<Field> for Value {
    fn from_iter<I: IntoIterator<Item = Field>>(fields: I) -> Self {
        Data::Map(fields.into_iter().collect()).into()
    }
}
