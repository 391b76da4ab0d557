//! Builds an object from a body and the object that it amends.
//!
//! Only keys, conditions, loops and spreads are evaluated now, and they cannot see the new object.
//! Members wait until they are read.

use tenon_sdk::{Error, Result, bail};

use crate::evaluator::Machine;
use crate::member_access::called;
use crate::object::{Class, Content, Key, Kind, Object, Slot};
use crate::scope::{Binding, Place, Scope};
use crate::syntax::{Body, Definition, Expr, Member, MemberKind, Name, Type};
use crate::uri;
use crate::value::{Function, Pair, Value};

impl<'a> Machine<'a> {
    pub fn amend(&self, parent: Value<'a>, body: Body<'a>, scope: Scope<'a>) -> Result<Value<'a>> {
        let parent = match parent {
            Value::Object(parent) => parent,
            Value::Function(_) => {
                return Ok(Value::Function(
                    self.arena.alloc(Function::Amended(parent, body, scope)),
                ));
            }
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

    pub fn define_class(
        &self,
        name: &'a str,
        parent: Option<&'a Type<'a>>,
        body: Body<'a>,
        scope: Scope<'a>,
    ) -> Result<Value<'a>> {
        let parent = match parent.map(|ty| self.template_of(ty, scope)).transpose()? {
            Some(Value::Object(parent)) if parent.kind == Kind::Typed => Some(parent),
            Some(other) => bail!("a class cannot extend `{}`", other.type_name()),
            None => None,
        };
        self.prototype(name, parent, body, scope).map(Value::Class)
    }

    pub fn prototype(
        &self,
        name: &'a str,
        parent: Option<&'a Object<'a>>,
        body: Body<'a>,
        scope: Scope<'a>,
    ) -> Result<&'a Object<'a>> {
        let class = Some(Class { name, is_lenient: uri::is_built_in(scope.file) });
        self.build(Object { parent, class, ..Object::empty(Kind::Typed) }, body, scope)
    }

    pub fn build(
        &self,
        object: Object<'a>,
        body: Body<'a>,
        scope: Scope<'a>,
    ) -> Result<&'a Object<'a>> {
        let mut builder = Builder { machine: self, object, outer: scope };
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
        self.filled(Object::empty(kind), members)
    }

    pub fn filled(
        &self,
        mut object: Object<'a>,
        members: impl IntoIterator<Item = Pair<'a>>,
    ) -> Result<Value<'a>> {
        let kind = object.kind;
        for (label, value) in members {
            let key = match (kind, label) {
                (Kind::Dynamic | Kind::Typed, Value::Text(name)) => Key::property(name),
                _ => self.key(label)?,
            };
            object.length += i64::from(kind == Kind::Listing);
            object.slots.insert(
                key,
                Slot { key, label, place: Place::NOWHERE, content: Content::Ready(value) },
            );
        }
        Ok(Value::Object(self.object(object)))
    }

    pub fn listing_of(&self, items: impl IntoIterator<Item = Value<'a>>) -> Result<Value<'a>> {
        self.object_of(Kind::Listing, (0..).map(Value::Int).zip(items))
    }

    pub fn key(&self, value: Value<'a>) -> Result<Key<'a>> {
        Ok(match value {
            Value::Int(int) => Key::Int(int),
            Value::Text(text) => Key::Text(text),
            _ => Key::Written(self.keep(&self.written(value)?)),
        })
    }
}

type Variables<'a> = &'a [(&'a str, Value<'a>)];

struct Builder<'m, 'a> {
    machine: &'m Machine<'a>,
    object: Object<'a>,
    /// What surrounds the body, without the variables of its loops.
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
            let place = Place { file: scope.file, line: member.line };
            self.add(member, place, scope, variables).map_err(|error| place.blame(error))?;
        }
        Ok(())
    }

    fn add(
        &mut self,
        member: &'a Member<'a>,
        place: Place<'a>,
        scope: Scope<'a>,
        variables: Variables<'a>,
    ) -> Result<()> {
        let (machine, outer) = (self.machine, self.outer);
        let lazy = |definition: &'a Definition<'a>| Content::Lazy { definition, outer, variables };
        match &member.kind {
            MemberKind::Named(name, definition) => self.named(*name, place, lazy(definition)),
            MemberKind::Element(definition) => self.element(place, lazy(definition)),
            MemberKind::Entry(key, definition) => {
                self.entry(machine.eval(key, scope)?, place, lazy(definition))
            }
            MemberKind::Predicate(condition, definition) => {
                let labels = self.inherited_where(condition, scope)?;
                labels.into_iter().try_for_each(|label| self.entry(label, place, lazy(definition)))
            }
            MemberKind::Spread { source, may_be_null } => match machine.eval(source, scope)? {
                Value::Null if *may_be_null => Ok(()),
                Value::Null => {
                    Err(Error::new("null cannot be spread").hint("write `...?` to allow it"))
                }
                source => self.spread(source, place),
            },
            MemberKind::When { condition, then, otherwise } => {
                let chosen = if machine.eval(condition, scope)?.boolean()? {
                    Some(*then)
                } else {
                    *otherwise
                };
                chosen.map_or(Ok(()), |body| self.add_all(body, scope, variables))
            }
            MemberKind::For { key, value, source, body } => {
                for (label, item) in machine.iterate(machine.eval(source, scope)?)? {
                    let (mut scope, mut variables) = (scope, variables.to_vec());
                    for (name, value) in
                        key.map(|key| (key, label)).into_iter().chain([(*value, item)])
                    {
                        scope = scope.with(Binding::Variable(name, value), machine.arena);
                        variables.push((name, value));
                    }
                    self.add_all(*body, scope, machine.arena.alloc_slice_copy(&variables))?;
                }
                Ok(())
            }
        }
    }

    fn inherited_where(&self, condition: &'a Expr<'a>, scope: Scope<'a>) -> Result<Vec<Value<'a>>> {
        let (machine, mut labels) = (self.machine, Vec::new());
        let Some(parent) = self.object.parent else { return Ok(labels) };
        for slot in parent.visible().into_iter().filter(|slot| !matches!(slot.key, Key::Name(_))) {
            let subject = Binding::Subject(machine.get(parent, slot.key)?.unwrap_or(Value::Null));
            if machine.eval(condition, scope.with(subject, machine.arena))?.boolean()? {
                labels.push(slot.label);
            }
        }
        Ok(labels)
    }

    fn spread(&mut self, source: Value<'a>, place: Place<'a>) -> Result<()> {
        let members = self.machine.iterate(source)?;
        let Value::Object(object) = source else {
            return members.into_iter().try_for_each(|(label, value)| match source {
                Value::Map(_) => self.entry(label, place, Content::Ready(value)),
                _ => self.element(place, Content::Ready(value)),
            });
        };
        for (slot, (label, value)) in object.visible().into_iter().zip(members) {
            // A member that was written in this file is better found where it was written.
            let place = if slot.place.file == place.file { slot.place } else { place };
            match slot.key {
                Key::Name(name) => self.named(name, place, Content::Ready(value))?,
                key if object.is_element(key) => self.element(place, Content::Ready(value))?,
                _ => self.entry(label, place, Content::Ready(value))?,
            }
        }
        Ok(())
    }

    fn named(&mut self, name: Name<'a>, place: Place<'a>, content: Content<'a>) -> Result<()> {
        let (Name::Property(word)
        | Name::Local(word)
        | Name::Method(word)
        | Name::LocalMethod(word)) = name;
        if matches!(name, Name::Property(_)) && !self.may_have(word) {
            let error =
                Error::new(format!("a `{}` has no property `{word}`", self.object.type_name()));
            return Err(match self.object.kind {
                Kind::Listing => error.hint("put each item's properties inside a `new { ... }`"),
                Kind::Mapping => error.hint(format!("write `[\"{word}\"] = value`")),
                _ => error.hint(format!("for a helper of your own, write `local {word}`")),
            });
        }
        self.insert(Slot { key: Key::Name(name), label: Value::Text(word), place, content })
    }

    fn may_have(&self, property: &'a str) -> bool {
        match self.object.kind {
            Kind::Dynamic => true,
            Kind::Listing | Kind::Mapping => property == "default",
            Kind::Typed => {
                let class = self.object.prototype().and_then(|prototype| prototype.class);
                self.object.class.is_some()
                    || self.object.find(Key::property(property)).is_some()
                    || class.is_some_and(|class| class.is_lenient)
                    // Every module has one. It says how to print the module, which we never do.
                    || property == "output"
            }
        }
    }

    fn element(&mut self, place: Place<'a>, content: Content<'a>) -> Result<()> {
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
        self.insert(Slot { key: Key::Int(index), label: Value::Int(index), place, content })
    }

    fn entry(&mut self, label: Value<'a>, place: Place<'a>, content: Content<'a>) -> Result<()> {
        let key = self.machine.key(label)?;
        match self.object.kind {
            Kind::Listing if self.object.is_element(key) => {}
            Kind::Listing | Kind::Typed => {
                bail!(
                    "this `{}` cannot have an entry `[{}]`",
                    self.object.type_name(),
                    label.describe()
                )
            }
            Kind::Dynamic | Kind::Mapping => {}
        }
        self.insert(Slot { key, label, place, content })
    }

    fn insert(&mut self, slot: Slot<'a>) -> Result<()> {
        self.machine.afford(self.object.size())?;
        match self.object.slots.insert(slot.key, slot) {
            Some(first) => {
                bail!("{} is already defined, on line {}", called(&slot), first.place.line)
            }
            None => Ok(()),
        }
    }
}
