//! Defines classes, and treats them as values: their names, their instances, and conversions.

use tenon_sdk::{Error, Result, bail};

use crate::evaluator::Evaluator;
use crate::object::{Class, Content, Key, Kind, Object, Slot};
use crate::scope::Scope;
use crate::syntax::{Body, Modifiers, Type, TypeKind};
use crate::types::{Named, is_built_in_type, is_built_in_type_name};
use crate::uri;
use crate::value::Value;

impl<'a> Value<'a> {
    pub fn class(self) -> Self {
        match self {
            Self::Object(object) if let Some(prototype) = object.prototype() => {
                Self::Class(prototype)
            }
            _ => Self::BuiltInClass(self.simple_class_name()),
        }
    }

    /// `getClass().simpleName`
    pub fn simple_class_name(self) -> &'a str {
        const FUNCTIONS: [&str; 6] =
            ["Function0", "Function1", "Function2", "Function3", "Function4", "Function5"];
        match self {
            Self::Function(function) => FUNCTIONS.get(function.arity()).unwrap_or(&"Function"),
            Self::Object(object) if object.nearest_class().is_some_and(|it| it.is_module) => {
                "ModuleClass"
            }
            _ => self.type_name(),
        }
    }

    pub fn is_instance_of(self, class: Self) -> Result<bool> {
        match class {
            Self::Class(prototype) => {
                Ok(matches!(self, Self::Object(it) if it.descends_from(prototype)))
            }
            Self::BuiltInClass(name) => Ok(is_built_in_type(self, name) == Some(true)),
            _ => Err(class.type_error("Class")),
        }
    }
}

impl<'a> Evaluator<'a> {
    pub fn define_class(
        &self,
        name: &'a str,
        modifiers: Modifiers,
        parent: Option<&'a Type<'a>>,
        body: Body<'a>,
        scope: Scope<'a>,
    ) -> Result<Value<'a>> {
        let parent = parent.map_or(Ok(None), |ty| self.superclass(ty, scope))?;
        let class = Class { name, file: scope.file, is_module: false, modifiers };
        self.prototype(class, parent, body, scope).map(Value::Class)
    }

    fn superclass(&self, ty: &'a Type<'a>, scope: Scope<'a>) -> Result<Option<&'a Object<'a>>> {
        let is_name = matches!(ty.kind, TypeKind::Named { .. } | TypeKind::Module);
        match is_name.then(|| self.resolve(ty, scope)).transpose()? {
            Some(Named::Prototype(parent)) => Ok(Some(parent)),
            Some(Named::Alias(ty, scope)) => self.step(|| self.superclass(ty, scope)),
            Some(Named::BuiltIn("Typed", _)) => Ok(None),
            _ => bail!("a class cannot extend `{}`", ty.written),
        }
    }

    pub fn prototype(
        &self,
        class: Class<'a>,
        parent: Option<&'a Object<'a>>,
        body: Body<'a>,
        scope: Scope<'a>,
    ) -> Result<&'a Object<'a>> {
        if let Some(Class { name, file, modifiers, .. }) = parent.and_then(Object::nearest_class)
            && !(modifiers.is_open || modifiers.is_abstract || uri::is_schema(file))
        {
            return Err(
                Error::new(format!("`{name}` cannot be extended")).hint("declare it `open`")
            );
        }
        let object = parent.map_or_else(|| Object::empty(Kind::Typed), Object::amending);
        self.build(Object { class: Some(class), ..object }, body, scope)
    }

    /// How a class or a type alias is written inside a string.
    pub fn qualified_name(&self, ty: Value<'a>) -> String {
        let (file, name) = match ty {
            Value::Class(&Object { class: Some(Class { file, name, is_module, .. }), .. }) => {
                (file, (!is_module).then_some(name))
            }
            Value::TypeAlias(alias) => (alias.scope.file, Some(alias.name)),
            Value::BuiltInClass(name) => (uri::BASE, Some(name)),
            _ => (uri::BASE, Some(ty.type_name())),
        };
        let module = self.module_names.borrow().get(file).copied().unwrap_or(file);
        match name {
            Some(name) if file == uri::BASE => name.to_owned(),
            Some(name) => format!("{module}#{name}"),
            None => module.to_owned(),
        }
    }

    /// An instance of `class` whose properties are copied from a `Dynamic` or a `Map`. Those that
    /// `source` lacks are copied from the class, so they do not see the others.
    pub fn to_typed(&self, source: Value<'a>, class: Value<'a>) -> Result<Value<'a>> {
        let Value::Class(prototype) = class else {
            bail!("`toTyped` takes a class with properties, not `{}`", self.qualified_name(class))
        };
        prototype.check_not_abstract()?;
        let mut instance = Object::amending(prototype);
        for &slot in self.visible(prototype)? {
            let content = match source {
                Value::Map(&map) if let Some(value) = self.look_up(map, slot.raw_key)? => {
                    Content::Ready(value)
                }
                Value::Object(it) if it.find(slot.key).is_some() => Content::CopiedFrom(it),
                _ => Content::CopiedFrom(prototype),
            };
            self.insert_slot(&mut instance, Slot { content, ..*slot })?;
        }
        Ok(Value::Object(self.object(instance)))
    }

    pub fn to_dynamic(&self, source: &'a Object<'a>) -> Result<Value<'a>> {
        let mut copy = Object::empty(Kind::Dynamic);
        for &slot in self.visible(source)? {
            self.insert_slot(&mut copy, Slot { content: Content::CopiedFrom(source), ..*slot })?;
        }
        Ok(Value::Object(self.object(copy)))
    }

    /// The class or type alias of that name that every file can use.
    pub fn built_in_class(&self, name: &'a str) -> Result<Option<Value<'a>>> {
        // The `...Members` classes of `std/base.pkl` are not for users.
        if !name.starts_with(char::is_uppercase) || name.ends_with("Members") {
            return Ok(None);
        }
        if is_built_in_type_name(name) {
            return Ok(Some(Value::BuiltInClass(name)));
        }
        self.get(self.load(uri::BASE)?, Key::property(name))
    }

    /// What `(class) { ... }` amends.
    pub fn prototype_of(&self, class: Value<'a>) -> Option<&'a Object<'a>> {
        let kind = match class {
            Value::Class(prototype) => return Some(prototype),
            Value::BuiltInClass("Dynamic") => Kind::Dynamic,
            Value::BuiltInClass("Listing") => Kind::Listing,
            Value::BuiltInClass("Mapping") => Kind::Mapping,
            _ => return None,
        };
        Some(self.object(Object::empty(kind)))
    }
}
