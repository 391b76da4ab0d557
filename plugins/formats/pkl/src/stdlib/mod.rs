//! The standard library. The primitives are in Rust, and the rest is in `std/base.pkl`.

mod collections;
mod numbers;
mod objects;
mod parsers;
mod strings;

use tenon_sdk::{Context, Result, bail};

use crate::evaluator::Evaluator;
use crate::object::{Content, Key, Kind, Object};
use crate::scope::{Binding, Scope};
use crate::syntax::{Access, Name, Source};
use crate::uri;
use crate::value::{IntSeq, Value};
pub use numbers::Quantity;
pub use strings::ENCODINGS;

/// A method's arguments, or `None` for a property.
type Arguments<'s, 'a> = Option<&'s [Value<'a>]>;

impl<'a> Evaluator<'a> {
    /// Reads or calls one of the names that every file can use.
    pub fn global(
        &self,
        Access { name, arguments }: Access<'a>,
        scope: Scope<'a>,
    ) -> Result<Option<Value<'a>>> {
        let arguments = match (name, arguments) {
            ("NaN", None) => return Ok(Some(Value::Float(f64::NAN))),
            ("Infinity", None) => return Ok(Some(Value::Float(f64::INFINITY))),
            (
                "List" | "Set" | "Map" | "Pair" | "IntSeq" | "Regex" | "Undefined",
                Some(arguments),
            ) => arguments,
            ("parseJson" | "parseYaml", Some(arguments)) if uri::is_built_in(scope.file) => {
                arguments
            }
            _ => return Ok(None),
        };
        Ok(Some(match (name, &self.eval_all(arguments, scope)?[..]) {
            ("List", items) => self.list(items),
            ("Set", items) => self.set(items)?,
            ("Map", flat) if flat.len() % 2 == 0 => {
                self.map(flat.chunks(2).map(|it| (it[0], it[1])))?
            }
            ("Pair", &[first, second]) => Value::Pair(self.arena.alloc((first, second))),
            ("IntSeq", &[Value::Int(start), Value::Int(end)]) => {
                Value::IntSeq(self.arena.alloc(IntSeq { start, end, step: 1 }))
            }
            ("Regex", &[Value::Text(pattern)]) => {
                strings::compile(pattern).map(|_| Value::Regex(pattern))?
            }
            ("Undefined", []) => bail!("this value is undefined"),
            ("parseJson", &[Value::Text(text), Value::Boolean(use_mapping)]) => {
                self.parse_json(text, use_mapping)?
            }
            ("parseYaml", &[Value::Text(text), Value::Boolean(use_mapping)]) => {
                self.parse_yaml(text, use_mapping)?
            }
            _ => bail!("these are not the arguments that `{name}` takes"),
        }))
    }

    /// Reads or calls a built-in member of `this`'s type.
    pub fn built_in_member(
        &self,
        this: Value<'a>,
        name: &'a str,
        arguments: Arguments<'_, 'a>,
    ) -> Result<Option<Value<'a>>> {
        if let Some(value) = self.native_member(this, name, arguments)? {
            return Ok(Some(value));
        }
        if let Some(value) = self.base_pkl_member(this, name, arguments)? {
            return Ok(Some(value));
        }
        // Listings and sequences have the members of a list, and mappings those of a map.
        let conversion = match this {
            Value::Object(object) if object.kind == Kind::Mapping => "toMap",
            Value::Object(object) if object.kind == Kind::Listing => "toList",
            Value::IntSeq(_) => "toList",
            _ => return Ok(None),
        };
        let converted = self.native_member(this, conversion, Some(&[]))?;
        converted.map_or(Ok(None), |converted| self.built_in_member(converted, name, arguments))
    }

    pub fn base_member(&self, name: &'a str) -> Result<Value<'a>> {
        self.get(self.load(uri::BASE)?, Key::property(name))?
            .context(format_args!("`{name}` is missing"))
    }

    fn base_class(&self, name: &'a str) -> Result<&'a Object<'a>> {
        match self.base_member(name)? {
            Value::Class(prototype) => Ok(prototype),
            other => Err(other.type_error("Class")),
        }
    }

    fn native_member(
        &self,
        this: Value<'a>,
        name: &str,
        arguments: Arguments<'_, 'a>,
    ) -> Result<Option<Value<'a>>> {
        match (this, name, arguments) {
            (_, "toString", Some([])) => self.join([Ok(this)], "").map(Some),
            (Value::Function(_), "apply", Some(arguments)) => self.apply(this, arguments).map(Some),
            (Value::Pair(&(first, _)), "first" | "key", None) => Ok(Some(first)),
            (Value::Pair(&(_, second)), "second" | "value", None) => Ok(Some(second)),
            (Value::Int(_) | Value::Float(_), ..) => self.number_member(this, name, arguments),
            (Value::Quantity(quantity), ..) => self.quantity_member(quantity, name, arguments),
            (Value::Text(text), ..) => self.string_member(text, name, arguments),
            (Value::Regex(pattern), ..) => self.regex_member(pattern, name, arguments),
            (Value::List(items) | Value::Set(items), ..) => {
                self.collection_member(this, items, name, arguments)
            }
            (Value::Map(entries), ..) => self.map_member(entries, name, arguments),
            (Value::IntSeq(sequence), ..) => self.sequence_member(*sequence, name, arguments),
            (Value::Object(object), ..) => self.object_member(object, name, arguments),
            _ => Ok(None),
        }
    }

    /// Evaluates a member from `std/base.pkl`, with `this` in place of an instance of its class.
    fn base_pkl_member(
        &self,
        this: Value<'a>,
        name: &'a str,
        arguments: Arguments<'_, 'a>,
    ) -> Result<Option<Value<'a>>> {
        let class = match this {
            Value::Boolean(_) => "BooleanMembers",
            Value::Int(_) | Value::Float(_) => "NumberMembers",
            Value::Quantity(_) => "ComparableMembers",
            Value::Text(_) => "StringMembers",
            Value::List(_) => "ListMembers",
            Value::Set(_) => "SetMembers",
            Value::Map(_) => "MapMembers",
            Value::Object(object) if object.kind == Kind::Listing => "ListingMembers",
            Value::Object(object) if object.kind != Kind::Mapping => "ObjectMembers",
            _ => "AnyMembers",
        };
        let key =
            Key::Name(if arguments.is_some() { Name::Method(name) } else { Name::Property(name) });
        if let Some((_, slot)) = self.base_class(class)?.find(key)
            && let Content::Lazy { definition, outer, .. } = slot.content
            && let Source::Assigned(expr) = definition.source
        {
            let value = self.eval(expr, outer.with(Binding::This(this), self.arena))?;
            return arguments.map_or(Ok(value), |arguments| self.apply(value, arguments)).map(Some);
        }
        Ok(None)
    }
}

/// The positions from `start` up to `end`, if they lie within `length`.
fn checked_range(start: Value, end: Value, length: usize) -> Result<std::ops::Range<usize>> {
    let (start, end) = (start.int()?, end.int()?);
    if !(0 <= start && start <= end && end <= length as i64) {
        bail!("the range from {start} to {end} does not fit a length of {length}");
    }
    Ok(start as usize..end as usize)
}
