//! Checks values against types.

use tenon_sdk::{Context, Error, Result, bail};

use crate::evaluator::Evaluator;
use crate::object::{Key, Kind, Object};
use crate::scope::{Binding, Scope};
use crate::syntax::{Expr, Type, TypeKind};
use crate::try_iter::{all, any};
use crate::uri;
use crate::value::{TypeAlias, Value};

/// What a type's name stands for.
pub enum Named<'a> {
    Prototype(&'a Object<'a>),
    Alias(&'a Type<'a>, Scope<'a>),
    BuiltIn(&'a str, &'a [Type<'a>]),
}

/// When the items of a listing or a mapping are checked.
#[derive(Clone, Copy, PartialEq)]
enum ItemCheck {
    Now,
    /// As each is read, since it may depend on the member being checked.
    WhenRead,
    Never,
}

impl<'a> Evaluator<'a> {
    /// Returns the value to use from now on, which for a listing or a mapping checks its items.
    pub fn check(&self, value: Value<'a>, ty: &'a Type<'a>, scope: Scope<'a>) -> Result<Value<'a>> {
        // Tenon checks the items of the schema's fields itself, as it does for other formats.
        let items =
            if uri::is_built_in(scope.file) { ItemCheck::Never } else { ItemCheck::WhenRead };
        self.cast(value, ty, scope, items)?.ok_or_else(|| value.type_error(ty.written))
    }

    pub fn is(&self, value: Value<'a>, ty: &'a Type<'a>, scope: Scope<'a>) -> Result<bool> {
        self.matches_type(value, ty, scope, ItemCheck::Now)
    }

    fn matches_type(
        &self,
        value: Value<'a>,
        ty: &'a Type<'a>,
        scope: Scope<'a>,
        items: ItemCheck,
    ) -> Result<bool> {
        let items = if items == ItemCheck::Now { items } else { ItemCheck::Never };
        Ok(self.step(|| self.cast(value, ty, scope, items))?.is_some())
    }

    fn cast(
        &self,
        value: Value<'a>,
        ty: &'a Type<'a>,
        scope: Scope<'a>,
        items: ItemCheck,
    ) -> Result<Option<Value<'a>>> {
        let inner = |ty, scope| self.step(|| self.cast(value, ty, scope, items));
        let matches = match ty.kind {
            TypeKind::Nullable(_) if value.is_null() => true,
            TypeKind::Nullable(ty) => return inner(ty, scope),
            TypeKind::Literal(literal) => matches!(value, Value::Text(text) if text == literal),
            TypeKind::Function { arity } => {
                matches!(value, Value::Function(it) if it.arity() == arity)
            }
            TypeKind::Union { choices, .. } if items == ItemCheck::WhenRead && has_items(value) => {
                let mut candidates = Vec::new();
                for choice in choices {
                    candidates.extend(inner(choice, scope)?);
                }
                // If several choices fit, their items must be checked now to tell them apart.
                if candidates.len() < 2 {
                    return Ok(candidates.pop());
                }
                self.is(value, ty, scope)?
            }
            TypeKind::Union { choices, .. } => {
                any(choices, |choice| self.matches_type(value, choice, scope, items))?
            }
            TypeKind::Constrained(ty, constraints) => {
                let Some(value) = inner(ty, scope)? else { return Ok(None) };
                return Ok(
                    all(constraints, |it| self.satisfies(value, it, scope))?.then_some(value)
                );
            }
            TypeKind::Named { .. } | TypeKind::Module => match self.resolve(ty, scope)? {
                Named::Prototype(prototype) => value.is_instance_of(Value::Class(prototype))?,
                Named::Alias(ty, scope) => return inner(ty, scope),
                Named::BuiltIn(name, _) if is_built_in_type(value, name) != Some(true) => false,
                Named::BuiltIn(_, arguments) => match value {
                    Value::Object(object) if items == ItemCheck::WhenRead => {
                        return self.with_item_type(object, arguments, scope);
                    }
                    _ => self.contents_match(value, arguments, scope, items)?,
                },
            },
        };
        Ok(matches.then_some(value))
    }

    /// A listing or a mapping that checks each item when it is read. Keys are checked now.
    fn with_item_type(
        &self,
        object: &'a Object<'a>,
        arguments: &'a [Type<'a>],
        scope: Scope<'a>,
    ) -> Result<Option<Value<'a>>> {
        let Some((values, keys)) = arguments.split_last() else {
            return Ok(Some(Value::Object(object)));
        };
        // Reuse an earlier check, or a function that is called in a loop would repeat it each time.
        // That is safe only if the type cannot vary: it has no constraint and no type parameter.
        let has_type = |it: &&Object| it.item_type.is_some_and(|(ty, _)| std::ptr::eq(ty, values));
        if let Some(checked) = [object].into_iter().chain(object.last_checked.get()).find(has_type)
            && !arguments.iter().any(|ty| ty.written.contains('('))
            && !scope.bindings().any(|it| matches!(it, Binding::Variable(_, Value::TypeAlias(_))))
        {
            return Ok(Some(Value::Object(checked)));
        }
        if let [keys] = keys
            && !all(self.visible(object)?, |it| self.is(it.raw_key, keys, scope))?
        {
            return Ok(None);
        }
        let item_type = Some((values, scope));
        let checked =
            self.object(Object { item_type, has_item_type: true, ..Object::amending(object) });
        object.last_checked.set(Some(checked));
        Ok(Some(Value::Object(checked)))
    }

    fn contents_match(
        &self,
        value: Value<'a>,
        arguments: &'a [Type<'a>],
        scope: Scope<'a>,
        items: ItemCheck,
    ) -> Result<bool> {
        let matches_type = |value, ty| self.matches_type(value, ty, scope, items);
        match (value, arguments) {
            (Value::Object(_), _) if items == ItemCheck::Never => Ok(true),
            (Value::Function(_) | Value::Class(_) | Value::BuiltInClass(_), _) | (_, []) => {
                Ok(true)
            }
            (Value::Pair(&(first, second)), [firsts, seconds]) => {
                Ok(matches_type(first, firsts)? && matches_type(second, seconds)?)
            }
            (_, [keys @ .., values]) => all(self.iterate(value)?, |entry| {
                let (key, value) = entry?;
                Ok(all(keys, |keys| matches_type(key, keys))? && matches_type(value, values)?)
            }),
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

    pub fn resolve(&self, ty: &'a Type<'a>, scope: Scope<'a>) -> Result<Named<'a>> {
        let (found, arguments) = match ty.kind {
            TypeKind::Named { module: None, name, arguments } => {
                match self.lookup_type(name, scope)? {
                    None if is_built_in_type_name(name) => {
                        return Ok(Named::BuiltIn(name, arguments));
                    }
                    None if name.ends_with("Renderer") => {
                        return Err(Error::new(format!(
                            "cannot find the type `{name}`: renderers are not supported"
                        ))
                        .hint("build the text with interpolation and `join`"));
                    }
                    None => (self.built_in_class(name)?, arguments),
                    found => (found, arguments),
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
                let arguments = arguments.iter().chain(std::iter::repeat(&Type::UNKNOWN));
                let bound = alias.parameters.iter().zip(arguments).fold(
                    alias.scope,
                    |inner, (name, ty)| {
                        let argument =
                            self.arena.alloc(TypeAlias { name, parameters: &[], ty, scope });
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

fn has_items(value: Value) -> bool {
    matches!(value, Value::Object(it) if matches!(it.kind, Kind::Listing | Kind::Mapping))
}

pub fn is_built_in_type_name(name: &str) -> bool {
    is_built_in_type(Value::NULL, name).is_some()
}

/// Whether `value` is of the built-in type `name`. `None` if there is no such type.
pub fn is_built_in_type(value: Value, name: &str) -> Option<bool> {
    let within =
        |low: i64, high: i64| matches!(value, Value::Int(int) if (low..=high).contains(&int));
    Some(match name {
        "Any" | "unknown" => true,
        "nothing" => false,
        "NonNull" => !value.is_null(),
        "Number" => matches!(value, Value::Int(_) | Value::Float(_)),
        "Int8" => within(i8::MIN.into(), i8::MAX.into()),
        "Int16" => within(i16::MIN.into(), i16::MAX.into()),
        "Int32" => within(i32::MIN.into(), i32::MAX.into()),
        "UInt8" => within(0, u8::MAX.into()),
        "UInt16" => within(0, u16::MAX.into()),
        "UInt32" => within(0, u32::MAX.into()),
        "UInt" => within(0, i64::MAX),
        "Char" => matches!(value, Value::Text(text) if text.chars().take(2).count() == 1),
        "Uri" => matches!(value, Value::Text(_)),
        "Collection" => matches!(value, Value::List(_) | Value::Set(_)),
        "Object" => matches!(value, Value::Object(_)),
        "Typed" => matches!(value, Value::Object(object) if object.kind == Kind::Typed),
        "Module" => value.simple_class_name() == "ModuleClass",
        "Mixin" => matches!(value, Value::Function(function) if function.arity() == 1),
        "Function" => matches!(value, Value::Function(_)),
        "Null" | "Boolean" | "Int" | "Float" | "String" | "Duration" | "DataSize" | "Regex"
        | "Pair" | "IntSeq" | "List" | "Set" | "Map" | "Bytes" | "Dynamic" | "Listing"
        | "Mapping" | "Class" | "TypeAlias" | "Function0" | "Function1" | "Function2"
        | "Function3" | "Function4" | "Function5" => {
            matches!(value.class(), Value::BuiltInClass(class) if class == name)
        }
        _ => return None,
    })
}
