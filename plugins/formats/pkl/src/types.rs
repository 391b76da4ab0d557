//! Type checks, and the default value of each type.

use tenon_sdk::{Context, Result, bail};

use crate::evaluator::Evaluator;
use crate::object::{Content, Key, Kind, Object, Slot};
use crate::scope::{Binding, Location, Scope};
use crate::syntax::{Expr, Type, TypeKind};
use crate::value::{Function, TypeAlias, Value};

/// What a type's name stands for.
enum Named<'a> {
    Prototype(&'a Object<'a>),
    Alias(&'a Type<'a>, Scope<'a>),
    BuiltIn(&'a str, &'a [Type<'a>]),
}

/// How far to look into a listing or a mapping.
#[derive(Clone, Copy, PartialEq)]
enum Depth {
    /// Not at all, since its members may depend on the one being checked.
    Shallow,
    Deep,
}

impl<'a> Evaluator<'a> {
    pub fn check(&self, value: Value<'a>, ty: &'a Type<'a>, scope: Scope<'a>) -> Result<()> {
        if self.matches_type(value, ty, scope, Depth::Shallow)? {
            Ok(())
        } else {
            Err(value.type_error(ty.written))
        }
    }

    pub fn is(&self, value: Value<'a>, ty: &'a Type<'a>, scope: Scope<'a>) -> Result<bool> {
        self.matches_type(value, ty, scope, Depth::Deep)
    }

    /// What a property of this type holds if it is given nothing.
    pub fn default_of(&self, ty: &'a Type<'a>, scope: Scope<'a>) -> Result<Option<Value<'a>>> {
        self.default(ty, scope, Some(Value::Null))
    }

    /// What `new Type { ... }` amends.
    pub fn template_of(&self, ty: &'a Type<'a>, scope: Scope<'a>) -> Result<Value<'a>> {
        Ok(self.default(ty, scope, None)?.unwrap_or_else(|| self.dynamic()))
    }

    pub fn default_function(&self, ty: Option<(&'a Type<'a>, Scope<'a>)>) -> Value<'a> {
        Value::Function(self.arena.alloc(Function::Template(ty)))
    }

    /// `if_nullable` is the answer for a nullable type. Without one, the `?` is disregarded.
    fn default(
        &self,
        ty: &'a Type<'a>,
        scope: Scope<'a>,
        if_nullable: Option<Value<'a>>,
    ) -> Result<Option<Value<'a>>> {
        let inner = |ty, scope| self.step(|| self.default(ty, scope, if_nullable));
        Ok(match ty.kind {
            TypeKind::Nullable(_) if if_nullable.is_some() => if_nullable,
            TypeKind::Nullable(ty) | TypeKind::Constrained(ty, _) => inner(ty, scope)?,
            TypeKind::Union { choices, default: Some(index) } => inner(&choices[index], scope)?,
            TypeKind::Union { .. } | TypeKind::Function => None,
            TypeKind::Literal(text) => Some(Value::Text(text)),
            TypeKind::Named { .. } | TypeKind::Module => match self.resolve(ty, scope)? {
                Named::Prototype(prototype) => Some(Value::Object(prototype)),
                Named::Alias(ty, scope) => inner(ty, scope)?,
                Named::BuiltIn(name, arguments) => {
                    self.built_in_default(name, arguments.last(), scope)?
                }
            },
        })
    }

    fn built_in_default(
        &self,
        name: &str,
        values: Option<&'a Type<'a>>,
        scope: Scope<'a>,
    ) -> Result<Option<Value<'a>>> {
        let collection = |kind| {
            let (key, raw_key) = (Key::property("default"), Value::Text("default"));
            let content = Content::Ready(self.default_function(values.map(|ty| (ty, scope))));
            let slots =
                [(key, Slot { key, raw_key, location: Location::BUILT_IN, content })].into();
            Value::Object(self.object(Object { slots, ..Object::empty(kind) }))
        };
        Ok(Some(match name {
            "Listing" => collection(Kind::Listing),
            "Mapping" => collection(Kind::Mapping),
            "Dynamic" => self.dynamic(),
            "List" | "Collection" => Value::List(&[]),
            "Set" => Value::Set(&[]),
            "Map" => Value::Map(&[]),
            "Null" => Value::Null,
            "Mixin" => self.base_member("identity")?,
            _ => return is_built_in_type(Value::Null, name).map(|_| None),
        }))
    }

    fn matches_type(
        &self,
        value: Value<'a>,
        ty: &'a Type<'a>,
        scope: Scope<'a>,
        depth: Depth,
    ) -> Result<bool> {
        let inner = |ty, scope| self.step(|| self.matches_type(value, ty, scope, depth));
        Ok(match ty.kind {
            TypeKind::Nullable(ty) => matches!(value, Value::Null) || inner(ty, scope)?,
            TypeKind::Literal(literal) => matches!(value, Value::Text(text) if text == literal),
            TypeKind::Function => matches!(value, Value::Function(_)),
            TypeKind::Union { choices, .. } => !all(choices, |choice| Ok(!inner(choice, scope)?))?,
            TypeKind::Constrained(ty, constraints) => {
                inner(ty, scope)?
                    && all(constraints, |constraint| self.satisfies(value, constraint, scope))?
            }
            TypeKind::Named { .. } | TypeKind::Module => match self.resolve(ty, scope)? {
                Named::Prototype(prototype) => {
                    matches!(value, Value::Object(it) if it.descends_from(prototype))
                }
                Named::Alias(ty, scope) => inner(ty, scope)?,
                Named::BuiltIn(name, arguments) => {
                    is_built_in_type(value, name)?
                        && self.contents_match(value, arguments, scope, depth)?
                }
            },
        })
    }

    fn contents_match(
        &self,
        value: Value<'a>,
        arguments: &'a [Type<'a>],
        scope: Scope<'a>,
        depth: Depth,
    ) -> Result<bool> {
        let matches_type = |value, ty| self.step(|| self.matches_type(value, ty, scope, depth));
        match (value, arguments) {
            (Value::Object(_), _) if depth == Depth::Shallow => Ok(true),
            (Value::Function(_), _) => Ok(true),
            (Value::Pair(&(first, second)), [firsts, seconds]) => {
                Ok(matches_type(first, firsts)? && matches_type(second, seconds)?)
            }
            (_, [values]) => all(self.iterate(value)?, |(_, value)| matches_type(value, values)),
            (_, [keys, values]) => all(self.iterate(value)?, |(key, value)| {
                Ok(matches_type(key, keys)? && matches_type(value, values)?)
            }),
            _ => Ok(true),
        }
    }

    fn satisfies(
        &self,
        value: Value<'a>,
        constraint: &'a Expr<'a>,
        scope: Scope<'a>,
    ) -> Result<bool> {
        match self.eval(constraint, scope.with(Binding::This(value), self.arena))? {
            test @ Value::Function(_) => self.apply(test, &[value])?.boolean(),
            result => result.boolean(),
        }
    }

    fn resolve(&self, ty: &'a Type<'a>, scope: Scope<'a>) -> Result<Named<'a>> {
        let (found, arguments) = match ty.kind {
            TypeKind::Named { module: None, name, arguments } => {
                match self.lookup_type(name, scope)? {
                    Some(found) => (Some(found), arguments),
                    None => return Ok(Named::BuiltIn(name, arguments)),
                }
            }
            TypeKind::Named { module: Some(module), name, arguments } => match self
                .lookup_type(module, scope)?
            {
                Some(Value::Object(module)) => (self.get(module, Key::property(name))?, arguments),
                _ => bail!("no module is imported as `{module}`"),
            },
            _ => (scope.receivers().last(), &[][..]),
        };
        let named = match found {
            Some(Value::Class(object) | Value::Object(object)) => {
                object.prototype().map(Named::Prototype)
            }
            Some(Value::TypeAlias(alias)) => {
                let bound = alias.parameters.iter().zip(arguments).fold(
                    alias.scope,
                    |inner, (name, ty)| {
                        let argument = self.arena.alloc(TypeAlias { parameters: &[], ty, scope });
                        inner.with(Binding::Variable(name, Value::TypeAlias(argument)), self.arena)
                    },
                );
                Some(Named::Alias(alias.ty, bound))
            }
            _ => None,
        };
        named.context(format_args!("cannot find the type `{}`", ty.written))
    }
}

fn is_built_in_type(value: Value, name: &str) -> Result<bool> {
    let within =
        |low: i64, high: i64| matches!(value, Value::Int(int) if (low..=high).contains(&int));
    Ok(match name {
        "Any" | "unknown" => true,
        "nothing" => false,
        "NonNull" => !matches!(value, Value::Null),
        "Number" => matches!(value, Value::Int(_) | Value::Float(_)),
        "Int8" => within(i8::MIN.into(), i8::MAX.into()),
        "Int16" => within(i16::MIN.into(), i16::MAX.into()),
        "Int32" => within(i32::MIN.into(), i32::MAX.into()),
        "UInt8" => within(0, u8::MAX.into()),
        "UInt16" => within(0, u16::MAX.into()),
        "UInt32" => within(0, u32::MAX.into()),
        "UInt" => within(0, i64::MAX),
        "Char" => matches!(value, Value::Text(text) if text.chars().count() == 1),
        "Uri" => matches!(value, Value::Text(_)),
        "Collection" => matches!(value, Value::List(_) | Value::Set(_)),
        "Object" => matches!(value, Value::Object(_)),
        "Typed" | "Module" => matches!(value, Value::Object(object) if object.kind == Kind::Typed),
        "Resource" => value.type_name() == "Dynamic",
        "Mixin" | "Function0" | "Function1" | "Function2" | "Function3" => {
            matches!(value, Value::Function(_))
        }
        "Null" | "Boolean" | "Int" | "Float" | "String" | "Duration" | "DataSize" | "Regex"
        | "Pair" | "IntSeq" | "List" | "Set" | "Map" | "Function" | "Dynamic" | "Listing"
        | "Mapping" | "Class" | "RegexMatch" => value.type_name() == name,
        _ => bail!("cannot find the type `{name}`"),
    })
}

/// [`Iterator::all`], for a test that can fail.
pub fn all<T>(
    items: impl IntoIterator<Item = T>,
    mut test: impl FnMut(T) -> Result<bool>,
) -> Result<bool> {
    for item in items {
        if !test(item)? {
            return Ok(false);
        }
    }
    Ok(true)
}
