//! Reads a member of an object, evaluating it the first time.
//!
//! A member is evaluated for the object that it is read from, not the one that defines it. That is
//! why amending `name` changes an inherited `command` that mentions it.

use tenon_sdk::{Error, Result, bail};

use crate::evaluator::Evaluator;
use crate::object::{Content, Key, Kind, Object, Slot};
use crate::scope::{Binding, Scope};
use crate::syntax::{Body, Name, Source, Type};
use crate::value::{TypeAlias, Value};

const ANCESTORS_PER_STEP: usize = 4;
/// With the room that a hash table keeps free.
const CACHE_ENTRY_BYTES: usize = 6 * size_of::<Value>();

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
        let Some((owner, slot)) = self.find(object, key)? else { return Ok(None) };
        let value = self.read(BoundMember { this: object.unchecked(), owner, slot })?;
        if !object.has_item_type || matches!(key, Key::Name(_)) {
            return Ok(Some(value));
        }
        self.check_item(BoundMember { this: object, owner, slot }, value).map(Some)
    }

    /// [`Object::find`], with the time that it takes counted.
    pub fn find(
        &self,
        object: &'a Object<'a>,
        key: Key<'a>,
    ) -> Result<Option<(&'a Object<'a>, &'a Slot<'a>)>> {
        let found = object.find(key);
        self.count_search(object.depth - found.map_or(0, |(owner, _)| owner.depth))?;
        Ok(found)
    }

    /// Accounts for a search through that many ancestors.
    pub fn count_search(&self, ancestors: usize) -> Result<()> {
        self.limits.spend_steps(ancestors / ANCESTORS_PER_STEP)
    }

    /// The member of `object` with that key, or null.
    pub fn value_of(&self, object: &'a Object<'a>, key: Key<'a>) -> Result<Value<'a>> {
        Ok(self.get(object, key)?.unwrap_or(Value::NULL))
    }

    /// Checks an item against each type that its object has been given since it was defined.
    fn check_item(&self, member: BoundMember<'a>, value: Value<'a>) -> Result<Value<'a>> {
        let BoundMember { this, owner, slot } = member;
        let key = (std::ptr::null(), slot.key);
        if let Some(&Some(checked)) = this.cache.borrow().get(&key) {
            return Ok(checked);
        }
        let mut types =
            this.ancestors().take(this.depth - owner.depth).filter_map(|it| it.item_type);
        let checked = types
            .try_fold(value, |value, (ty, scope)| self.check_member(slot, value, ty, scope))
            .map_err(|error| slot.location.annotate(error))?;
        self.spend_memory(CACHE_ENTRY_BYTES)?;
        this.cache.borrow_mut().insert(key, Some(checked));
        Ok(checked)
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

    /// The members that a loop or the output sees.
    pub fn visible(&self, object: &'a Object<'a>) -> Result<&'a [&'a Slot<'a>]> {
        let object = object.unchecked();
        if let Some(slots) = object.visible.get() {
            return Ok(slots);
        }
        let count: usize = object.ancestors().map(|it| it.slots.len()).sum();
        self.limits.spend_steps(count + object.depth)?;
        self.check_memory(count.saturating_mul(4 * size_of::<Key>()))?;
        Ok(object.visible.get_or_init(|| self.arena.alloc_slice_copy(&object.list_visible())))
    }

    pub fn read(&self, mut member: BoundMember<'a>) -> Result<Value<'a>> {
        let BoundMember { owner, slot, .. } = member;
        if slot.definition().is_some_and(|definition| definition.source.is_static()) {
            member.this = owner;
        }
        if let Content::Ready(value) = slot.content
            && owner.kind != Kind::Typed
        {
            return Ok(value);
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

        self.spend_memory(CACHE_ENTRY_BYTES)?;
        cache.borrow_mut().insert(key, None);
        let value = self
            .step(|| self.evaluate_member(member))
            .map_err(|error| slot.location.annotate(error))?;
        cache.borrow_mut().insert(key, Some(value));
        Ok(value)
    }

    fn evaluate_member(&self, member: BoundMember<'a>) -> Result<Value<'a>> {
        let value = self.evaluate_unchecked(member)?;
        // Only the final value is type-checked, not the inherited one that it amends.
        let BoundMember { this, slot, .. } = member;
        match self.declared_type(member) {
            Some((ty, scope))
                if matches!(slot.key, Key::Name(Name::Local(_)))
                    || this.find(slot.key).is_none_or(|(_, it)| std::ptr::eq(it, slot)) =>
            {
                self.check_member(slot, value, ty, scope)
            }
            _ => Ok(value),
        }
    }

    fn check_member(
        &self,
        slot: &Slot<'a>,
        value: Value<'a>,
        ty: &'a Type<'a>,
        scope: Scope<'a>,
    ) -> Result<Value<'a>> {
        self.check(value, ty, scope).map_err(|mut error| {
            error.message = format!("in {}: {error}", describe_member(slot));
            error
        })
    }

    fn evaluate_unchecked(&self, member: BoundMember<'a>) -> Result<Value<'a>> {
        let (definition, scope) = match member.slot.content {
            Content::Ready(value) => return Ok(value),
            Content::CopiedFrom(source) => return self.value_of(source, member.slot.key),
            Content::Lazy { definition, .. } => (definition, self.scope_of(member)),
        };
        let name = || member.slot.raw_key.text();
        Ok(match definition.source {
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
            Source::Class { parent, body } => {
                self.define_class(name()?, definition.modifiers, parent, body, scope)?
            }
            Source::TypeAlias { parameters, ty } => Value::TypeAlias(self.arena.alloc(TypeAlias {
                name: name()?,
                parameters,
                ty,
                scope,
            })),
        })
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
            Some(Value::Null(None)) if self.declared_type(member).is_some() => {
                self.initial_value(member)?
            }
            Some(value) => value,
            None => self.initial_value(member)?,
        };
        bodies.iter().try_fold(start, |value, &body| self.amend(value, body, scope))
    }

    pub fn expected(&self, expected: Expected<'a>) -> Result<Value<'a>> {
        match expected {
            Expected::Anything => Ok(self.dynamic()),
            Expected::Type(ty, scope) => self.template_of(ty, scope),
            Expected::Member(member) => match self.class_default(member)? {
                Some(default @ (Value::Object(_) | Value::Function(_) | Value::Null(Some(_)))) => {
                    Ok(default)
                }
                _ => self.initial_value(member),
            },
        }
    }

    /// The class's default for a property, if `member` is an instance's own value for it. It is
    /// not type-checked: an empty default need not satisfy `Listing(!isEmpty)`.
    fn class_default(
        &self,
        BoundMember { owner, slot, .. }: BoundMember<'a>,
    ) -> Result<Option<Value<'a>>> {
        match (owner.class, owner.prototype(), slot.key) {
            (None, Some(this), Key::Name(Name::Property(_)))
                if let Some((owner, slot)) = this.find(slot.key) =>
            {
                let default = BoundMember { this, owner, slot };
                self.step(|| self.evaluate_unchecked(default))
                    .map(Some)
                    .map_err(|error| slot.location.annotate(error))
            }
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
            _ => self.default_item(this, slot.raw_key),
        }
    }

    /// What the `default` of `object` gives for that key.
    pub fn default_item(&self, object: &'a Object<'a>, raw_key: Value<'a>) -> Result<Value<'a>> {
        match self.get(object, Key::property("default"))? {
            Some(default) => self.apply(default, &[raw_key]),
            None => Ok(self.dynamic()),
        }
    }

    fn declared_type(&self, member: BoundMember<'a>) -> Option<(&'a Type<'a>, Scope<'a>)> {
        let BoundMember { this, owner, slot } = member;
        let typed =
            |member: BoundMember<'a>| Some((member.slot.definition()?.ty?, self.scope_of(member)));
        match slot.key {
            Key::Name(Name::Property(_)) if owner.kind == Kind::Typed => {
                owner.ancestors().find_map(|owner| {
                    typed(BoundMember { this, owner, slot: owner.slots.get(&slot.key)? })
                })
            }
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
