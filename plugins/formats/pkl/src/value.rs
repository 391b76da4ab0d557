//! What an expression evaluates to.

use tenon_sdk::{Error, Result};

use crate::items::Items;
use crate::map::Map;
use crate::object::Object;
use crate::regex::Regex;
use crate::scope::Scope;
use crate::stdlib::Quantity;
use crate::syntax::{Body, Lambda, Type};

#[derive(Clone, Copy)]
pub enum Value<'a> {
    /// Amending a null amends what this function returns, or an empty `Dynamic` if there is none.
    Null(Option<&'a Function<'a>>),
    Boolean(bool),
    Int(i64),
    Float(f64),
    Text(&'a str),
    Bytes(&'a [u8]),
    Quantity(&'a Quantity),
    Regex(&'a Regex),
    Pair(&'a Pair<'a>),
    IntSeq(&'a IntSeq),
    List(Items<'a>),
    Set(Items<'a>),
    Map(&'a Map<'a>),
    Function(&'a Function<'a>),
    Object(&'a Object<'a>),
    /// A class is represented by its prototype: the object that holds its defaults.
    Class(&'a Object<'a>),
    BuiltInClass(&'a str),
    TypeAlias(&'a TypeAlias<'a>),
}

pub type Pair<'a> = (Value<'a>, Value<'a>);

/// Both ends are included.
#[derive(Clone, Copy)]
pub struct IntSeq {
    pub start: i64,
    pub end: i64,
    pub step: i64,
}

impl IntSeq {
    /// `None` if it is empty.
    pub fn last(self) -> Option<i64> {
        let (start, step) = (i128::from(self.start), i128::from(self.step));
        let distance = i128::from(self.end) - start;
        (distance * step.signum() >= 0).then(|| (start + distance / step * step) as i64)
    }

    pub fn iter(self) -> impl Iterator<Item = i64> {
        let last = self.last();
        let next = move |&int: &i64| (Some(int) != last).then(|| int + self.step);
        std::iter::successors(last.map(|_| self.start), next)
    }
}

pub enum Function<'a> {
    Lambda(&'a Lambda<'a>, Scope<'a>),
    /// Amends whatever the other function returns.
    Amended {
        inner: Value<'a>,
        arity: usize,
        body: Body<'a>,
        scope: Scope<'a>,
    },
    /// The `default` of a listing or a mapping, with the type of its values if it has one.
    Template(Option<(&'a Type<'a>, Scope<'a>)>),
    Constant(Value<'a>),
}

impl Function<'_> {
    pub fn arity(&self) -> usize {
        match *self {
            Self::Lambda(lambda, _) => lambda.parameters.len(),
            Self::Amended { arity, .. } => arity,
            Self::Template(_) | Self::Constant(_) => 1,
        }
    }
}

pub struct TypeAlias<'a> {
    pub name: &'a str,
    pub parameters: &'a [&'a str],
    pub ty: &'a Type<'a>,
    pub scope: Scope<'a>,
}

impl<'a> Value<'a> {
    pub const NULL: Self = Self::Null(None);

    pub fn is_null(self) -> bool {
        matches!(self, Self::Null(_))
    }

    pub fn type_name(self) -> &'a str {
        match self {
            Self::Null(_) => "Null",
            Self::Boolean(_) => "Boolean",
            Self::Int(_) => "Int",
            Self::Float(_) => "Float",
            Self::Text(_) => "String",
            Self::Quantity(quantity) => quantity.unit.dimension,
            Self::Bytes(_) => "Bytes",
            Self::Regex(_) => "Regex",
            Self::Pair(_) => "Pair",
            Self::IntSeq(_) => "IntSeq",
            Self::List(_) => "List",
            Self::Set(_) => "Set",
            Self::Map(_) => "Map",
            Self::Function(_) => "Function",
            Self::Object(object) => object.type_name(),
            Self::Class(_) | Self::BuiltInClass(_) => "Class",
            Self::TypeAlias(_) => "TypeAlias",
        }
    }

    /// The error for finding this value where the type `wanted` was expected.
    pub fn type_error(self, wanted: &str) -> Error {
        Error::new(format!("expected a value of type `{wanted}`, found {}", self.describe()))
    }

    /// A short description for error messages. It evaluates nothing.
    pub fn describe(self) -> String {
        match self {
            Self::Null(_) => "null".to_owned(),
            Self::Boolean(boolean) => boolean.to_string(),
            Self::Int(int) => int.to_string(),
            Self::Text(text) if text.len() < 80 => format!("{text:?}"),
            _ => format!("a `{}`", self.type_name()),
        }
    }

    pub fn boolean(self) -> Result<bool> {
        if let Self::Boolean(boolean) = self {
            Ok(boolean)
        } else {
            Err(self.type_error("Boolean"))
        }
    }

    pub fn int(self) -> Result<i64> {
        if let Self::Int(int) = self { Ok(int) } else { Err(self.type_error("Int")) }
    }

    pub fn number(self) -> Result<f64> {
        match self {
            Self::Int(int) => Ok(int as f64),
            Self::Float(float) => Ok(float),
            _ => Err(self.type_error("Number")),
        }
    }

    pub fn text(self) -> Result<&'a str> {
        if let Self::Text(text) = self { Ok(text) } else { Err(self.type_error("String")) }
    }

    pub fn items(self) -> Result<Items<'a>> {
        match self {
            Self::List(items) | Self::Set(items) => Ok(items),
            _ => Err(self.type_error("Collection")),
        }
    }

    /// An `Int` that counts something. One that does not fit becomes `usize::MAX`.
    pub fn size(self) -> Result<usize> {
        match self.int()? {
            ..0 => Err(self.type_error("UInt")),
            int => Ok(usize::try_from(int).unwrap_or(usize::MAX)),
        }
    }

    pub fn count(count: usize) -> Self {
        Self::Int(count as i64)
    }
}
