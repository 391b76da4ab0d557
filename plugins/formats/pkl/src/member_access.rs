//! Reads a member of an object, evaluating it the first time.
//!
//! A member is evaluated for the object that it is read from, not the one that defines it. That is
//! why amending `name` changes an inherited `command` that mentions it.

use tenon_sdk::{Error, Result, bail};

use crate::evaluator::Machine;
use crate::object::{Content, Key, Kind, Object, Slot};
use crate::scope::{Binding, Scope};
use crate::syntax::{Body, Name, Source, Type};
use crate::value::{Pair, TypeAlias, Value};

/// What a `new { ... }` with no type amends, which depends on where it stands.
#[derive(Clone, Copy)]
pub enum Expected<'a> {
    Anything,
    Type(&'a Type<'a>, Scope<'a>),
    Member(Reading<'a>),
}

/// A member that `owner` defines, as it is for `this`.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub this: &'a Object<'a>,
    pub owner: &'a Object<'a>,
    pub slot: &'a Slot<'a>,
}

impl<'a> Machine<'a> {
    /// The member of `object` with that key, if there is one.
    pub fn get(&self, object: &'a Object<'a>, key: Key<'a>) -> Result<Option<Value<'a>>> {
        object
            .find(key)
            .map(|(owner, slot)| self.read(Reading { this: object, owner, slot }))
            .transpose()
    }

    /// As [`get`](Self::get), but passing over `owner` and all that amends it.
    pub fn get_inherited(
        &self,
        this: &'a Object<'a>,
        owner: &'a Object<'a>,
        key: Key<'a>,
    ) -> Result<Option<Value<'a>>> {
        let found = owner.parent.and_then(|parent| parent.find(key));
        found.map(|(owner, slot)| self.read(Reading { this, owner, slot })).transpose()
    }

    /// The keys and values of the visible members.
    pub fn members(&self, object: &'a Object<'a>) -> Result<Vec<Pair<'a>>> {
        let slots = object.visible().into_iter();
        slots
            .map(|slot| Ok((slot.label, self.get(object, slot.key)?.unwrap_or(Value::Null))))
            .collect()
    }

    pub fn read(&self, mut reading: Reading<'a>) -> Result<Value<'a>> {
        let Reading { owner, slot, .. } = reading;
        if slot.definition().is_some_and(|definition| definition.source.is_static()) {
            reading.this = owner;
        }
        let (known, key) = (&reading.this.known, (std::ptr::from_ref(owner), slot.key));
        match known.borrow().get(&key) {
            Some(&Some(value)) => return Ok(value),
            Some(None) => {
                return Err(Error::new(format!("{} is defined in terms of itself", called(slot)))
                    .hint("a name means the nearest member so called: rename the outer one"));
            }
            None => {}
        }

        known.borrow_mut().insert(key, None);
        let value =
            self.step(|| self.evaluate_member(reading)).map_err(|error| slot.place.blame(error))?;
        known.borrow_mut().insert(key, Some(value));
        Ok(value)
    }

    fn evaluate_member(&self, reading: Reading<'a>) -> Result<Value<'a>> {
        let (definition, scope) = match reading.slot.content {
            Content::Ready(value) => return Ok(value),
            Content::Lazy { definition, .. } => (definition, self.scope_of(reading)),
        };
        let value = match definition.source {
            Source::Assigned(value) => {
                self.eval_expecting(value, scope, Expected::Member(reading))?
            }
            Source::Amended(bodies) => self.amend_inherited(reading, bodies, scope)?,
            Source::Absent => {
                match definition.ty.map(|ty| self.default_of(ty, scope)).transpose()? {
                    Some(Some(value)) => value,
                    _ => bail!(
                        "{} of `{}` has no value",
                        called(reading.slot),
                        reading.this.type_name()
                    ),
                }
            }
            Source::Import(import) => self.eval(import, scope)?,
            Source::Class { name, parent, body } => self.define_class(name, parent, body, scope)?,
            Source::TypeAlias { parameters, ty } => {
                Value::TypeAlias(self.arena.alloc(TypeAlias { parameters, ty, scope }))
            }
        };

        // What an amendment starts from need not fit: only its result must.
        let is_final = reading
            .this
            .find(reading.slot.key)
            .is_none_or(|(_, slot)| std::ptr::eq(slot, reading.slot));
        if is_final && let Some((ty, scope)) = self.declared_type(reading) {
            self.check(value, ty, scope).map_err(|mut error| {
                error.message = format!("in {}: {error}", called(reading.slot));
                error
            })?;
        }
        Ok(value)
    }

    fn amend_inherited(
        &self,
        reading: Reading<'a>,
        bodies: &[Body<'a>],
        scope: Scope<'a>,
    ) -> Result<Value<'a>> {
        let inherited = match reading.slot.key {
            Key::Name(Name::Local(_)) => None,
            key => self.get_inherited(reading.this, reading.owner, key)?,
        };
        let start = match inherited {
            Some(Value::Null) | None => self.blank(reading)?,
            Some(value) => value,
        };
        bodies.iter().try_fold(start, |value, &body| self.amend(value, body, scope))
    }

    pub fn expected(&self, expected: Expected<'a>) -> Result<Value<'a>> {
        match expected {
            Expected::Anything => Ok(self.dynamic()),
            Expected::Type(ty, scope) => self.template_of(ty, scope),
            Expected::Member(reading) => match self.class_default(reading)? {
                Some(default @ Value::Object(_)) => Ok(default),
                _ => self.blank(reading),
            },
        }
    }

    /// What the class gives a property, if `reading` is of an instance's own value for it.
    fn class_default(&self, Reading { owner, slot, .. }: Reading<'a>) -> Result<Option<Value<'a>>> {
        match (owner.class, owner.prototype(), slot.key) {
            (None, Some(prototype), Key::Name(Name::Property(_))) => self.get(prototype, slot.key),
            _ => Ok(None),
        }
    }

    /// What a member starts from when it inherits nothing.
    fn blank(&self, reading: Reading<'a>) -> Result<Value<'a>> {
        let Reading { this, slot, .. } = reading;
        if let Some((ty, scope)) = self.declared_type(reading) {
            return self.template_of(ty, scope);
        }
        match slot.key {
            Key::Name(Name::Property("default")) if this.kind != Kind::Typed => {
                Ok(self.default_function(None))
            }
            Key::Name(_) => Ok(self.dynamic()),
            _ => match self.get(this, Key::property("default"))? {
                Some(default) => self.apply(default, &[slot.label]),
                None => Ok(self.dynamic()),
            },
        }
    }

    fn declared_type(&self, reading: Reading<'a>) -> Option<(&'a Type<'a>, Scope<'a>)> {
        let Reading { this, owner, slot } = reading;
        let typed =
            |reading: Reading<'a>| Some((reading.slot.definition()?.ty?, self.scope_of(reading)));
        match slot.key {
            Key::Name(Name::Property(_)) => owner.lineage().find_map(|owner| {
                typed(Reading { this, owner, slot: owner.slots.get(&slot.key)? })
            }),
            _ => typed(reading),
        }
    }

    fn scope_of(&self, Reading { this, owner, slot }: Reading<'a>) -> Scope<'a> {
        let Content::Lazy { outer, variables, .. } = slot.content else {
            return crate::scope::Frame::of_file(slot.place.file, self.arena);
        };
        let scope = outer.with(Binding::Member { this, owner }, self.arena);
        variables.iter().fold(scope, |scope, &(name, value)| {
            scope.with(Binding::Variable(name, value), self.arena)
        })
    }
}

/// How a message refers to a member.
pub fn called(slot: &Slot) -> String {
    match (slot.key, slot.label) {
        (Key::Name(_), Value::Text(name)) => format!("`{name}`"),
        (_, label) => format!("`[{}]`", label.describe()),
    }
}
