//! What an expression evaluates to.

use tenon_sdk::{Error, Result};

use crate::object::Object;
use crate::scope::Scope;
use crate::stdlib::Quantity;
use crate::syntax::{Body, Lambda, Type};

#[derive(Clone, Copy)]
pub enum Value<'a> {
    Null,
    Boolean(bool),
    Int(i64),
    Float(f64),
    Text(&'a str),
    Quantity(&'a Quantity<'a>),
    Regex(&'a str),
    Pair(&'a Pair<'a>),
    IntSeq(&'a IntSeq),
    List(&'a [Value<'a>]),
    Set(&'a [Value<'a>]),
    Map(&'a [Pair<'a>]),
    Function(&'a Function<'a>),
    Object(&'a Object<'a>),
    /// A class is represented by its prototype: the object that holds its defaults.
    Class(&'a Object<'a>),
    TypeAlias(&'a TypeAlias<'a>),
}

pub type Pair<'a> = (Value<'a>, Value<'a>);

/// Both ends are included.
#[derive(Clone, Copy, PartialEq)]
pub struct IntSeq {
    pub start: i64,
    pub end: i64,
    pub step: i64,
}

pub enum Function<'a> {
    Lambda(&'a Lambda<'a>, Scope<'a>),
    /// Amends whatever the other function returns.
    Amended(Value<'a>, Body<'a>, Scope<'a>),
    /// The `default` of a listing or a mapping, with the type of its values if it has one.
    Template(Option<(&'a Type<'a>, Scope<'a>)>),
}

pub struct TypeAlias<'a> {
    pub parameters: &'a [&'a str],
    pub ty: &'a Type<'a>,
    pub scope: Scope<'a>,
}

impl<'a> Value<'a> {
    pub fn type_name(self) -> &'a str {
        match self {
            Self::Null => "Null",
            Self::Boolean(_) => "Boolean",
            Self::Int(_) => "Int",
            Self::Float(_) => "Float",
            Self::Text(_) => "String",
            Self::Quantity(quantity) => quantity.unit.dimension,
            Self::Regex(_) => "Regex",
            Self::Pair(_) => "Pair",
            Self::IntSeq(_) => "IntSeq",
            Self::List(_) => "List",
            Self::Set(_) => "Set",
            Self::Map(_) => "Map",
            Self::Function(_) => "Function",
            Self::Object(object) => object.type_name(),
            Self::Class(_) => "Class",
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
            Self::Null => "null".to_owned(),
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

    pub fn count(count: usize) -> Self {
        Self::Int(count as i64)
    }
}
