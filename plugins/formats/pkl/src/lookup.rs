//! Name resolution.
//!
//! An unqualified name is looked up in the enclosing bodies, innermost first, then among the
//! built-in names, and only then among what `this` inherits.

use tenon_sdk::{Context, Error, Result};

use crate::evaluator::Evaluator;
use crate::member_access::BoundMember;
use crate::object::{Key, Kind, Object};
use crate::scope::{Binding, Scope};
use crate::syntax::{Access, Name};
use crate::value::Value;

impl<'a> Access<'a> {
    pub fn key(self) -> Key<'a> {
        Key::Name(if self.arguments.is_some() {
            Name::Method(self.name)
        } else {
            Name::Property(self.name)
        })
    }

    fn local_key(self) -> Key<'a> {
        Key::Name(if self.arguments.is_some() {
            Name::LocalMethod(self.name)
        } else {
            Name::Local(self.name)
        })
    }

    fn noun(self) -> &'static str {
        if self.arguments.is_some() { "method" } else { "property" }
    }
}

impl<'a> Evaluator<'a> {
    pub fn eval_unqualified(&self, access: Access<'a>, scope: Scope<'a>) -> Result<Value<'a>> {
        if let Some(found) = self.lookup_lexical(access, scope)? {
            return self.call_if_method(found, access, scope);
        }
        let this = scope.receivers().next().unwrap_or(Value::NULL);
        let found = match self.global(access, scope)? {
            Some(value) => Some(value),
            None => self.member(this, access, scope)?,
        };
        found.ok_or_else(|| {
            let error = Error::new(format!("cannot find the {} `{}`", access.noun(), access.name));
            let inherits = |it| matches!(it, Value::Object(it) if it.find(access.key()).is_some());
            match scope.receivers().last() {
                Some(module) if inherits(module) => {
                    error.hint(format!("write `module.{}`", access.name))
                }
                _ => error,
            }
        })
    }

    pub fn eval_qualified(
        &self,
        receiver: Value<'a>,
        access: Access<'a>,
        scope: Scope<'a>,
    ) -> Result<Value<'a>> {
        let found = match self.member(receiver, access, scope)? {
            None if let Some(collection) = self.as_collection(receiver)? => {
                self.eval_built_in(collection, access, scope)?
            }
            found => found,
        };
        found.context(format_args!(
            "{} has no {} `{}`",
            receiver.describe(),
            access.noun(),
            access.name
        ))
    }

    /// Unlike in Pkl, listings and sequences also have a list's members, and mappings a map's.
    fn as_collection(&self, value: Value<'a>) -> Result<Option<Value<'a>>> {
        let conversion = match value {
            Value::Object(object) if object.kind == Kind::Mapping => "toMap",
            Value::Object(object) if object.kind == Kind::Listing => "toList",
            Value::IntSeq(_) => "toList",
            _ => return Ok(None),
        };
        self.built_in_member(value, conversion, Some(&[]))
    }

    /// `super.name`
    pub fn eval_super(&self, access: Access<'a>, scope: Scope<'a>) -> Result<Value<'a>> {
        let (this, owner) = innermost_member(scope)?;
        if let Some(found) = self.get_inherited(this, owner, access.key())? {
            return self.call_if_method(found, access, scope);
        }
        match self.eval_built_in(Value::Object(this), access, scope)? {
            // There is always something for `name = (super.name) { ... }` to amend.
            None if access.arguments.is_none() => Ok(self.dynamic()),
            found => found.context(format_args!("`super` has no method `{}`", access.name)),
        }
    }

    /// `super[key]`
    pub fn eval_super_subscript(&self, raw_key: Value<'a>, scope: Scope<'a>) -> Result<Value<'a>> {
        let (this, owner) = innermost_member(scope)?;
        let found = self.get_inherited(this, owner, self.key(raw_key)?)?;
        found.map_or_else(|| self.default_item(this, raw_key), Ok)
    }

    /// The class, type alias or imported module of that name. Properties do not hide these.
    pub fn lookup_type(&self, name: &'a str, scope: Scope<'a>) -> Result<Option<Value<'a>>> {
        for binding in scope.bindings() {
            match binding {
                Binding::Variable(variable, ty @ Value::TypeAlias(_)) if variable == name => {
                    return Ok(Some(ty));
                }
                Binding::Member { this, owner } => {
                    let local =
                        owner.slots.get(&Key::Name(Name::Local(name))).map(|slot| (owner, slot));
                    if let Some((owner, slot)) =
                        local.or_else(|| owner.prototype()?.find(Key::property(name)))
                        && slot.definition().is_some_and(|definition| definition.source.is_static())
                    {
                        return self.read(BoundMember { this, owner, slot }).map(Some);
                    }
                }
                _ => {}
            }
        }
        Ok(None)
    }

    fn lookup_lexical(&self, access: Access<'a>, scope: Scope<'a>) -> Result<Option<Value<'a>>> {
        for binding in scope.bindings() {
            match binding {
                Binding::Variable(name, value)
                    if name == access.name && access.arguments.is_none() =>
                {
                    return Ok(Some(value));
                }
                Binding::Member { this, owner } => {
                    if let Some(slot) = owner.slots.get(&access.local_key()) {
                        return self.read(BoundMember { this, owner, slot }).map(Some);
                    }
                    if owner.slots.contains_key(&access.key()) {
                        return self.get(this, access.key());
                    }
                }
                _ => {}
            }
        }
        Ok(None)
    }

    /// Reads or calls a member of any value, whether defined or built in.
    fn member(
        &self,
        receiver: Value<'a>,
        access: Access<'a>,
        scope: Scope<'a>,
    ) -> Result<Option<Value<'a>>> {
        if let Value::Object(object) = receiver
            && let Some(found) = self.get(object, access.key())?
        {
            return self.call_if_method(found, access, scope).map(Some);
        }
        self.eval_built_in(receiver, access, scope)
    }

    fn eval_built_in(
        &self,
        receiver: Value<'a>,
        access: Access<'a>,
        scope: Scope<'a>,
    ) -> Result<Option<Value<'a>>> {
        let arguments =
            access.arguments.map(|arguments| self.eval_all(arguments, scope)).transpose()?;
        self.built_in_member(receiver, access.name, arguments.as_deref())
    }

    /// Calls what was found, if `access` is a call.
    fn call_if_method(
        &self,
        found: Value<'a>,
        access: Access<'a>,
        scope: Scope<'a>,
    ) -> Result<Value<'a>> {
        access.arguments.map_or(Ok(found), |arguments| self.call(found, arguments, scope))
    }
}

fn innermost_member<'a>(scope: Scope<'a>) -> Result<(&'a Object<'a>, &'a Object<'a>)> {
    scope.members().next().context("there is no `super` here")
}
