//! Reads a member of an object, evaluating it the first time.
//!
//! A member is evaluated for the object that it is read from, not the one that defines it. That is
//! why amending `name` changes an inherited `command` that mentions it.

use tenon_sdk::{Error, Result, bail};

use crate::evaluator::Evaluator;
use crate::object::{Content, Key, Kind, Object, Slot};
use crate::scope::{Binding, Scope};
use crate::syntax::{Body, Name, Source, Type};
use crate::value::{Pair, TypeAlias, Value};

/// The expected type, which decides what an untyped `new { ... }` amends.
#[derive(Clone, Copy)]
pub enum Expected<'a> {
    Anything,
    Type(&'a Type<'a>, Scope<'a>),
    Member(BoundMember<'a>),
}

/// A member that `owner` defines, bound to the receiver `this`.
#[derive(Clone, Copy)]
pub struct BoundMember<'a> {
    pub this: &'a Object<'a>,
    pub owner: &'a Object<'a>,
    pub slot: &'a Slot<'a>,
}

impl<'a> Evaluator<'a> {
    /// The member of `object` with that key, if there is one.
    pub fn get(&self, object: &'a Object<'a>, key: Key<'a>) -> Result<Option<Value<'a>>> {
        object
            .find(key)
            .map(|(owner, slot)| self.read(BoundMember { this: object, owner, slot }))
            .transpose()
    }

    /// Like [`get`](Self::get), but the search starts at `owner`'s parent.
    pub fn get_inherited(
        &self,
        this: &'a Object<'a>,
        owner: &'a Object<'a>,
        key: Key<'a>,
    ) -> Result<Option<Value<'a>>> {
        let found = owner.parent.and_then(|parent| parent.find(key));
        found.map(|(owner, slot)| self.read(BoundMember { this, owner, slot })).transpose()
    }

    /// The keys and values of the visible members.
    pub fn members(&self, object: &'a Object<'a>) -> Result<Vec<Pair<'a>>> {
        let slots = object.visible().into_iter();
        slots
            .map(|slot| Ok((slot.raw_key, self.get(object, slot.key)?.unwrap_or(Value::Null))))
            .collect()
    }

    pub fn read(&self, mut member: BoundMember<'a>) -> Result<Value<'a>> {
        let BoundMember { owner, slot, .. } = member;
        if slot.definition().is_some_and(|definition| definition.source.is_static()) {
            member.this = owner;
        }
        let (cache, key) = (&member.this.cache, (std::ptr::from_ref(owner), slot.key));
        match cache.borrow().get(&key) {
            Some(&Some(value)) => return Ok(value),
            Some(None) => {
                return Err(Error::new(format!(
                    "{} is defined in terms of itself",
                    describe_member(slot)
                ))
                .hint("a name means the nearest member so called: rename the outer one"));
            }
            None => {}
        }

        cache.borrow_mut().insert(key, None);
        let value = self
            .step(|| self.evaluate_member(member))
            .map_err(|error| slot.location.annotate(error))?;
        cache.borrow_mut().insert(key, Some(value));
        Ok(value)
    }

    fn evaluate_member(&self, member: BoundMember<'a>) -> Result<Value<'a>> {
        let (definition, scope) = match member.slot.content {
            Content::Ready(value) => return Ok(value),
            Content::Lazy { definition, .. } => (definition, self.scope_of(member)),
        };
        let value = match definition.source {
            Source::Assigned(value) => {
                self.eval_expecting(value, scope, Expected::Member(member))?
            }
            Source::Amended(bodies) => self.amend_inherited(member, bodies, scope)?,
            Source::Absent => {
                match definition.ty.map(|ty| self.default_of(ty, scope)).transpose()? {
                    Some(Some(value)) => value,
                    _ => bail!(
                        "{} of `{}` has no value",
                        describe_member(member.slot),
                        member.this.type_name()
                    ),
                }
            }
            Source::Import(import) => self.eval(import, scope)?,
            Source::Class { name, parent, body } => self.define_class(name, parent, body, scope)?,
            Source::TypeAlias { parameters, ty } => {
                Value::TypeAlias(self.arena.alloc(TypeAlias { parameters, ty, scope }))
            }
        };

        // Only the final value is type-checked, not the inherited one that it amends.
        let is_final = member
            .this
            .find(member.slot.key)
            .is_none_or(|(_, slot)| std::ptr::eq(slot, member.slot));
        if is_final && let Some((ty, scope)) = self.declared_type(member) {
            self.check(value, ty, scope).map_err(|mut error| {
                error.message = format!("in {}: {error}", describe_member(member.slot));
                error
            })?;
        }
        Ok(value)
    }

    fn amend_inherited(
        &self,
        member: BoundMember<'a>,
        bodies: &[Body<'a>],
        scope: Scope<'a>,
    ) -> Result<Value<'a>> {
        let inherited = match member.slot.key {
            Key::Name(Name::Local(_)) => None,
            key => self.get_inherited(member.this, member.owner, key)?,
        };
        let start = match inherited {
            Some(Value::Null) | None => self.initial_value(member)?,
            Some(value) => value,
        };
        bodies.iter().try_fold(start, |value, &body| self.amend(value, body, scope))
    }

    pub fn expected(&self, expected: Expected<'a>) -> Result<Value<'a>> {
        match expected {
            Expected::Anything => Ok(self.dynamic()),
            Expected::Type(ty, scope) => self.template_of(ty, scope),
            Expected::Member(member) => match self.class_default(member)? {
                Some(default @ Value::Object(_)) => Ok(default),
                _ => self.initial_value(member),
            },
        }
    }

    /// The class's default for a property, if `member` is an instance's own value for it.
    fn class_default(
        &self,
        BoundMember { owner, slot, .. }: BoundMember<'a>,
    ) -> Result<Option<Value<'a>>> {
        match (owner.class, owner.prototype(), slot.key) {
            (None, Some(prototype), Key::Name(Name::Property(_))) => self.get(prototype, slot.key),
            _ => Ok(None),
        }
    }

    /// What a member starts from when it inherits nothing.
    fn initial_value(&self, member: BoundMember<'a>) -> Result<Value<'a>> {
        let BoundMember { this, slot, .. } = member;
        if let Some((ty, scope)) = self.declared_type(member) {
            return self.template_of(ty, scope);
        }
        match slot.key {
            Key::Name(Name::Property("default")) if this.kind != Kind::Typed => {
                Ok(self.default_function(None))
            }
            Key::Name(_) => Ok(self.dynamic()),
            _ => match self.get(this, Key::property("default"))? {
                Some(default) => self.apply(default, &[slot.raw_key]),
                None => Ok(self.dynamic()),
            },
        }
    }

    fn declared_type(&self, member: BoundMember<'a>) -> Option<(&'a Type<'a>, Scope<'a>)> {
        let BoundMember { this, owner, slot } = member;
        let typed =
            |member: BoundMember<'a>| Some((member.slot.definition()?.ty?, self.scope_of(member)));
        match slot.key {
            Key::Name(Name::Property(_)) => owner.ancestors().find_map(|owner| {
                typed(BoundMember { this, owner, slot: owner.slots.get(&slot.key)? })
            }),
            _ => typed(member),
        }
    }

    fn scope_of(&self, BoundMember { this, owner, slot }: BoundMember<'a>) -> Scope<'a> {
        let Content::Lazy { outer, variables, .. } = slot.content else {
            return crate::scope::Frame::of_file(slot.location.file, self.arena);
        };
        let scope = outer.with(Binding::Member { this, owner }, self.arena);
        variables.iter().fold(scope, |scope, &(name, value)| {
            scope.with(Binding::Variable(name, value), self.arena)
        })
    }
}

/// How a message refers to a member.
pub fn describe_member(slot: &Slot) -> String {
    match (slot.key, slot.raw_key) {
        (Key::Name(_), Value::Text(name)) => format!("`{name}`"),
        (_, raw_key) => format!("`[{}]`", raw_key.describe()),
    }
}
