//! The standard library. The primitives are in Rust, and the rest is in `std/base.pkl`.

mod bytes;
mod collections;
mod converters;
mod globals;
mod iteration;
mod json;
mod maps;
mod numbers;
mod objects;
mod quantities;
mod replacements;
mod search;
mod sorting;
mod strings;
mod yaml;
mod yaml_scalars;

use tenon_sdk::{Context, Result, bail};

use crate::evaluator::Evaluator;
use crate::object::{Content, Key, Kind, Object};
use crate::scope::Binding;
use crate::syntax::{Name, Source};
use crate::uri;
use crate::value::Value;
pub use quantities::Quantity;

/// A method's arguments, or `None` for a property.
type Arguments<'s, 'a> = Option<&'s [Value<'a>]>;

impl<'a> Evaluator<'a> {
    /// Reads or calls a built-in member of `this`'s type.
    pub fn built_in_member(
        &self,
        this: Value<'a>,
        name: &'a str,
        arguments: Arguments<'_, 'a>,
    ) -> Result<Option<Value<'a>>> {
        let native = || self.native_member(this, name, arguments);
        // A primitive that calls a function uses enough stack to count as a level of depth.
        let calls_back =
            arguments.unwrap_or_default().iter().any(|it| matches!(it, Value::Function(_)));
        match if calls_back { self.step(native) } else { native() }? {
            None => self.base_pkl_member(this, name, arguments),
            found => Ok(found),
        }
    }

    pub fn base_member(&self, name: &'a str) -> Result<Value<'a>> {
        self.get(self.load(uri::BASE)?, Key::property(name))?
            .context(format_args!("`{name}` is missing"))
    }

    pub fn base_class(&self, name: &'a str) -> Result<&'a Object<'a>> {
        match self.base_member(name)? {
            Value::Class(prototype) => Ok(prototype),
            other => Err(other.type_error("Class")),
        }
    }

    /// Not inlined, so that its large frame is on the stack only while it runs.
    #[inline(never)]
    fn native_member(
        &self,
        this: Value<'a>,
        name: &str,
        arguments: Arguments<'_, 'a>,
    ) -> Result<Option<Value<'a>>> {
        match (this, name, arguments) {
            (_, "toString", Some([])) => self.join([Ok(this)], "").map(Some),
            (_, "getClass", Some([])) => Ok(Some(this.class())),
            (Value::Function(_), "apply", Some(arguments)) => self.apply(this, arguments).map(Some),
            (Value::Function(_), "applyToList", Some([Value::List(arguments)])) => {
                self.apply(this, &arguments.iter().take(100).collect::<Vec<_>>()).map(Some)
            }
            (Value::Pair(&(first, _)), "first" | "key", None) => Ok(Some(first)),
            (Value::Pair(&(_, second)), "second" | "value", None) => Ok(Some(second)),
            (Value::BuiltInClass(class), "simpleName", None) => Ok(Some(Value::Text(class))),
            (Value::Class(prototype), "simpleName", None) => {
                Ok(Some(Value::Text(Value::Object(prototype).simple_class_name())))
            }
            (Value::Int(_) | Value::Float(_), ..) => self.number_member(this, name, arguments),
            (Value::Quantity(quantity), ..) => self.quantity_member(quantity, name, arguments),
            (Value::Text(text), ..) => self.string_member(text, name, arguments),
            (Value::Bytes(bytes), ..) => self.bytes_member(bytes, name, arguments),
            (Value::Regex(regex), ..) => self.regex_member(regex, name, arguments),
            (Value::List(items) | Value::Set(items), ..) => {
                self.collection_member(this, items, name, arguments)
            }
            (Value::Map(map), ..) => self.map_member(map, name, arguments),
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
            Value::Int(_) => "IntMembers",
            Value::Float(_) => "NumberMembers",
            Value::Quantity(it) if it.unit.dimension == "DataSize" => "DataSizeMembers",
            Value::Quantity(_) => "QuantityMembers",
            Value::Text(_) => "StringMembers",
            Value::Bytes(_) => "BytesMembers",
            Value::IntSeq(_) => "IntSeqMembers",
            Value::List(_) => "ListMembers",
            Value::Set(_) => "SetMembers",
            Value::Map(_) => "MapMembers",
            Value::Object(object) => match object.kind {
                Kind::Listing => "ListingMembers",
                Kind::Mapping => "MappingMembers",
                Kind::Dynamic | Kind::Typed => "ObjectMembers",
            },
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

    fn passes(&self, test: Value<'a>, arguments: &[Value<'a>]) -> Result<bool> {
        self.apply(test, arguments)?.boolean()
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
