//! Builds an object from a body and the object that it amends.
//!
//! Only keys, conditions, loops and spreads are evaluated now, and they cannot see the new object.
//! Members wait until they are read.

use tenon_sdk::{Error, Result, bail};

use crate::evaluator::Evaluator;
use crate::limits::check_item_count;
use crate::location::Location;
use crate::member_access::describe_member;
use crate::object::{Content, Key, Kind, Object, Slot};
use crate::scope::{Binding, Scope};
use crate::syntax::{Body, Definition, Expr, Member, MemberKind, Name, Parameter, Type, TypeKind};
use crate::types::Named;
use crate::uri;
use crate::value::{Function, Pair, Value};

impl<'a> Evaluator<'a> {
    pub fn amend(&self, parent: Value<'a>, body: Body<'a>, scope: Scope<'a>) -> Result<Value<'a>> {
        let parent = match parent {
            Value::Object(parent) => parent,
            Value::Function(function) => {
                let amended =
                    Function::Amended { inner: parent, arity: function.arity(), body, scope };
                return Ok(Value::Function(self.arena.alloc(amended)));
            }
            Value::Null(default) => {
                let parent = default.map_or_else(
                    || Ok(self.dynamic()),
                    |it| self.apply(Value::Function(it), &[]),
                )?;
                return self.step(|| self.amend(parent, body, scope));
            }
            _ if let Some(prototype) = self.prototype_of(parent) => prototype,
            _ => {
                return Err(Error::new(format!(
                    "{} cannot be amended with `{{ ... }}`",
                    parent.describe()
                ))
                .hint("to replace a value, write `name = value`"));
            }
        };
        self.build(Object::amending(parent), body, scope).map(Value::Object)
    }

    /// `new Type { ... }`
    pub fn instantiate(
        &self,
        ty: &'a Type<'a>,
        body: Body<'a>,
        scope: Scope<'a>,
    ) -> Result<Value<'a>> {
        let Some(template) = self.default_of(ty, scope)? else {
            if let TypeKind::Named { .. } = ty.kind
                && let Named::Prototype(prototype) = self.resolve(ty, scope)?
            {
                prototype.check_not_abstract()?;
            }
            bail!("`new` cannot make a `{}`", ty.written)
        };
        let instance = self.amend(template, body, scope)?;
        let has_item_type = matches!(ty.kind, TypeKind::Named { arguments: [_, ..], .. });
        if has_item_type { self.check(instance, ty, scope) } else { Ok(instance) }
    }

    pub fn build(
        &self,
        object: Object<'a>,
        body: Body<'a>,
        scope: Scope<'a>,
    ) -> Result<&'a Object<'a>> {
        let mut builder = Builder { evaluator: self, object, outer: scope };
        builder.add_all(body, scope, &[])?;
        Ok(self.object(builder.object))
    }

    pub fn dynamic(&self) -> Value<'a> {
        Value::Object(self.object(Object::empty(Kind::Dynamic)))
    }

    /// An object of values that are known already. The keys of a `Dynamic` are its properties.
    pub fn object_of(
        &self,
        kind: Kind,
        members: impl IntoIterator<Item = Pair<'a>>,
    ) -> Result<Value<'a>> {
        self.with_members(Object::empty(kind), members)
    }

    pub fn with_members(
        &self,
        mut object: Object<'a>,
        members: impl IntoIterator<Item = Pair<'a>>,
    ) -> Result<Value<'a>> {
        let kind = object.kind;
        for (raw_key, value) in members {
            let key = match (kind, raw_key) {
                (Kind::Dynamic | Kind::Typed, Value::Text(name)) => Key::property(name),
                _ => self.key(raw_key)?,
            };
            object.length += i64::from(kind == Kind::Listing);
            self.insert_slot(
                &mut object,
                Slot { key, raw_key, location: Location::BUILT_IN, content: Content::Ready(value) },
            )?;
        }
        Ok(Value::Object(self.object(object)))
    }

    pub fn listing_of(&self, items: impl IntoIterator<Item = Value<'a>>) -> Result<Value<'a>> {
        self.object_of(Kind::Listing, (0..).map(Value::Int).zip(items))
    }

    /// Returns the member that it replaces.
    pub fn insert_slot(&self, object: &mut Object<'a>, slot: Slot<'a>) -> Result<Option<Slot<'a>>> {
        let slots = &mut object.slots;
        check_item_count(slots.len() + 1)?;
        if slots.len() == slots.capacity() {
            let more = slots.len() / 2 + 1;
            self.spend_memory(more * (size_of::<Slot>() + 2 * size_of::<Key>()))?;
            slots.reserve_exact(more);
        }
        Ok(slots.insert(slot.key, slot))
    }
}

type Variables<'a> = &'a [(&'a str, Value<'a>)];

struct Builder<'m, 'a> {
    evaluator: &'m Evaluator<'a>,
    object: Object<'a>,
    /// The scope around the body, without its loop variables.
    outer: Scope<'a>,
}

impl<'a> Builder<'_, 'a> {
    fn add_all(
        &mut self,
        body: Body<'a>,
        scope: Scope<'a>,
        variables: Variables<'a>,
    ) -> Result<()> {
        for member in body.members {
            let location = Location { file: scope.file, line: member.line };
            self.add(member, location, scope, variables)
                .map_err(|error| location.annotate(error))?;
        }
        Ok(())
    }

    fn add(
        &mut self,
        member: &'a Member<'a>,
        location: Location<'a>,
        scope: Scope<'a>,
        variables: Variables<'a>,
    ) -> Result<()> {
        let (evaluator, outer) = (self.evaluator, self.outer);
        let lazy = |definition: &'a Definition<'a>| Content::Lazy { definition, outer, variables };
        match &member.kind {
            MemberKind::Named(name, definition) => self.named(*name, location, lazy(definition)),
            MemberKind::Element(definition) => self.element(location, lazy(definition)),
            MemberKind::Entry(key, definition) => {
                self.entry(evaluator.eval(key, scope)?, location, lazy(definition))
            }
            MemberKind::Predicate(condition, definition) => {
                let keys = self.inherited_keys_where(condition, scope)?;
                keys.into_iter()
                    .try_for_each(|raw_key| self.entry(raw_key, location, lazy(definition)))
            }
            MemberKind::Spread { source, may_be_null } => match evaluator.eval(source, scope)? {
                Value::Null(_) if *may_be_null => Ok(()),
                Value::Null(_) => {
                    Err(Error::new("null cannot be spread").hint("write `...?` to allow it"))
                }
                source => self.spread(source, location),
            },
            MemberKind::When { condition, then, otherwise } => {
                let chosen = if evaluator.eval(condition, scope)?.boolean()? {
                    Some(*then)
                } else {
                    *otherwise
                };
                chosen.map_or(Ok(()), |body| self.add_all(body, scope, variables))
            }
            MemberKind::For { key, value, source, body } => {
                for entry in evaluator.iterate(evaluator.eval(source, scope)?)? {
                    let ((raw_key, item), mut scope, mut variables) =
                        (entry?, scope, variables.to_vec());
                    for (Parameter { name, ty }, value) in
                        key.map(|key| (key, raw_key)).into_iter().chain([(*value, item)])
                    {
                        let value = evaluator.step(|| {
                            ty.map_or(Ok(value), |ty| evaluator.check(value, ty, scope))
                        })?;
                        scope = scope.with(Binding::Variable(name, value), evaluator.arena);
                        variables.push((name, value));
                    }
                    self.add_all(*body, scope, evaluator.arena.alloc_slice_copy(&variables))?;
                }
                Ok(())
            }
        }
    }

    fn inherited_keys_where(
        &self,
        condition: &'a Expr<'a>,
        scope: Scope<'a>,
    ) -> Result<Vec<Value<'a>>> {
        let (evaluator, mut keys) = (self.evaluator, Vec::new());
        let Some(parent) = self.object.parent else { return Ok(keys) };
        for slot in
            evaluator.visible(parent)?.iter().filter(|slot| !matches!(slot.key, Key::Name(_)))
        {
            let this = Binding::This(evaluator.value_of(parent, slot.key)?);
            if evaluator.eval(condition, scope.with(this, evaluator.arena))?.boolean()? {
                keys.push(slot.raw_key);
            }
        }
        Ok(keys)
    }

    fn spread(&mut self, source: Value<'a>, location: Location<'a>) -> Result<()> {
        let mut members = self.evaluator.iterate(source)?;
        let Value::Object(object) = source else {
            return members.try_for_each(|entry| match (source, entry?) {
                (Value::Map(_), (raw_key, value)) => {
                    self.entry(raw_key, location, Content::Ready(value))
                }
                (_, (_, value)) => self.element(location, Content::Ready(value)),
            });
        };
        for (slot, entry) in self.evaluator.visible(object)?.iter().zip(members) {
            let (raw_key, value) = entry?;
            // A member from this file keeps its own line, not that of the spread.
            let location =
                if slot.location.file == location.file { slot.location } else { location };
            match slot.key {
                Key::Name(name) => self.named(name, location, Content::Ready(value))?,
                key if object.is_element(key) => self.element(location, Content::Ready(value))?,
                _ => self.entry(raw_key, location, Content::Ready(value))?,
            }
        }
        Ok(())
    }

    fn named(
        &mut self,
        name: Name<'a>,
        location: Location<'a>,
        content: Content<'a>,
    ) -> Result<()> {
        let (Name::Property(word)
        | Name::Local(word)
        | Name::Method(word)
        | Name::LocalMethod(word)) = name;
        if self.object.kind == Kind::Typed {
            self.evaluator.count_search(self.object.depth)?;
        }
        if matches!(name, Name::Property(_)) && !self.allows_property(word) {
            let error =
                Error::new(format!("a `{}` has no property `{word}`", self.object.type_name()));
            return Err(match self.object.kind {
                Kind::Listing => error.hint("put each item's properties inside a `new { ... }`"),
                Kind::Mapping => error.hint(format!("write `[\"{word}\"] = value`")),
                _ => error.hint(format!("for a helper of your own, write `local {word}`")),
            });
        }
        if self.object.kind == Kind::Typed
            && self.object.class.is_none()
            && let Some((_, declared)) =
                self.object.prototype().and_then(|it| it.find(Key::Name(name)))
            && declared
                .definition()
                .is_some_and(|it| it.modifiers.is_fixed && !it.modifiers.is_local)
        {
            bail!("`{word}` cannot be changed, since it is `fixed` or `const`");
        }
        self.insert(Slot { key: Key::Name(name), raw_key: Value::Text(word), location, content })
    }

    fn allows_property(&self, property: &'a str) -> bool {
        match self.object.kind {
            Kind::Dynamic => true,
            Kind::Listing | Kind::Mapping => property == "default",
            Kind::Typed => {
                self.object.class.is_some()
                    || self.object.find(Key::property(property)).is_some()
                    // Tenon validates the schema's fields, as it does for other formats.
|| self.object.nearest_class().is_some_and(|it| uri::is_schema(it.file) || it.file == uri::PROJECT)
                    // Every module has one. It says how to print the module, which we never do.
                    || property == "output"
            }
        }
    }

    fn element(&mut self, location: Location<'a>, content: Content<'a>) -> Result<()> {
        if matches!(self.object.kind, Kind::Mapping | Kind::Typed) {
            let form = if self.object.kind == Kind::Mapping { "[\"key\"]" } else { "name" };
            return Err(Error::new(format!(
                "a `{}` cannot hold a value with no name",
                self.object.type_name()
            ))
            .hint(format!("write `{form} = value`")));
        }
        let index = self.object.length;
        self.object.length += 1;
        self.insert(Slot { key: Key::Int(index), raw_key: Value::Int(index), location, content })
    }

    fn entry(
        &mut self,
        raw_key: Value<'a>,
        location: Location<'a>,
        content: Content<'a>,
    ) -> Result<()> {
        let key = self.evaluator.key(raw_key)?;
        match self.object.kind {
            Kind::Listing if self.object.is_element(key) => {}
            Kind::Listing | Kind::Typed => {
                bail!(
                    "this `{}` cannot have an entry `[{}]`",
                    self.object.type_name(),
                    raw_key.describe()
                )
            }
            Kind::Dynamic | Kind::Mapping => {}
        }
        self.insert(Slot { key, raw_key, location, content })
    }

    fn insert(&mut self, slot: Slot<'a>) -> Result<()> {
        match self.evaluator.insert_slot(&mut self.object, slot)? {
            Some(first) => {
                bail!(
                    "{} is already defined, on line {}",
                    describe_member(&slot),
                    first.location.line
                )
            }
            None => Ok(()),
        }
    }
}
