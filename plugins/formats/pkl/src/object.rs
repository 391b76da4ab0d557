//! Objects. Each holds only the members of its own body, and points to the object that it amends.

use std::cell::RefCell;
use std::collections::HashMap;

use indexmap::IndexMap;

use crate::scope::{Location, Scope};
use crate::syntax::{Definition, Name};
use crate::value::Value;

pub struct Object<'a> {
    pub kind: Kind,
    pub parent: Option<&'a Object<'a>>,
    /// Set if this is the prototype of a class, or of a module that amends no other.
    pub class: Option<Class<'a>>,
    pub slots: IndexMap<Key<'a>, Slot<'a>>,
    /// The number of elements, inherited ones included.
    pub length: i64,
    /// Evaluated members, by owner and key, since locals of one name are unrelated. `None` marks a
    /// member that is being evaluated.
    pub cache: RefCell<HashMap<(*const Object<'a>, Key<'a>), Option<Value<'a>>>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Dynamic,
    Listing,
    Mapping,
    Typed,
}

#[derive(Clone, Copy)]
pub struct Class<'a> {
    pub name: &'a str,
    /// True for our schema's classes, so that Tenon validates fields as it does for other formats.
    pub allows_any_property: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key<'a> {
    Name(Name<'a>),
    Int(i64),
    Text(&'a str),
    /// Any other value, as source text.
    Other(&'a str),
}

impl<'a> Key<'a> {
    pub fn property(name: &'a str) -> Self {
        Self::Name(Name::Property(name))
    }
}

/// One member of an object.
#[derive(Clone, Copy)]
pub struct Slot<'a> {
    pub key: Key<'a>,
    /// The key as a loop sees it.
    pub raw_key: Value<'a>,
    pub location: Location<'a>,
    pub content: Content<'a>,
}

#[derive(Clone, Copy)]
pub enum Content<'a> {
    Ready(Value<'a>),
    /// `variables` are those of the enclosing `for`s, and `outer` is the scope around the body.
    Lazy {
        definition: &'a Definition<'a>,
        outer: Scope<'a>,
        variables: &'a [(&'a str, Value<'a>)],
    },
}

impl<'a> Slot<'a> {
    pub fn definition(&self) -> Option<&'a Definition<'a>> {
        if let Content::Lazy { definition, .. } = self.content { Some(definition) } else { None }
    }
}

impl<'a> Object<'a> {
    pub fn empty(kind: Kind) -> Self {
        let (slots, cache) = Default::default();
        Self { kind, parent: None, class: None, slots, length: 0, cache }
    }

    pub fn amending(parent: &'a Self) -> Self {
        Self { parent: Some(parent), length: parent.length, ..Self::empty(parent.kind) }
    }

    /// This object, then its parent, and so on.
    pub fn ancestors(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |object| object.parent)
    }

    /// The nearest member with that key, and its owner.
    pub fn find(&self, key: Key<'a>) -> Option<(&Self, &Slot<'a>)> {
        self.ancestors().find_map(|owner| Some((owner, owner.slots.get(&key)?)))
    }

    pub fn prototype(&self) -> Option<&Self> {
        self.ancestors().find(|object| object.class.is_some())
    }

    pub fn descends_from(&self, ancestor: &Self) -> bool {
        self.ancestors().any(|object| std::ptr::eq(object, ancestor))
    }

    pub fn type_name(&self) -> &'a str {
        match self.kind {
            Kind::Dynamic => "Dynamic",
            Kind::Listing => "Listing",
            Kind::Mapping => "Mapping",
            Kind::Typed => {
                self.ancestors().find_map(|it| it.class).map_or("Typed", |class| class.name)
            }
        }
    }

    /// The members that a loop or the output sees: properties, then entries, then elements, each
    /// in the order of its first definition.
    pub fn visible(&self) -> Vec<&Slot<'a>> {
        let mut members = IndexMap::new();
        for owner in self.ancestors().collect::<Vec<_>>().into_iter().rev() {
            for slot in owner.slots.values() {
                let (latest, is_hidden) = members.entry(slot.key).or_insert((slot, false));
                *latest = slot;
                *is_hidden |= match slot.key {
                    Key::Name(Name::Property("default")) if self.kind != Kind::Typed => true,
                    Key::Name(Name::Property(_)) => {
                        slot.definition().is_some_and(|it| it.is_hidden)
                    }
                    Key::Name(_) => true,
                    _ => false,
                };
            }
        }
        let mut visible: Vec<_> = members.into_values().filter(|it| !it.1).map(|it| it.0).collect();
        visible.sort_by_key(|slot| (!matches!(slot.key, Key::Name(_)), self.is_element(slot.key)));
        visible
    }

    pub fn is_element(&self, key: Key) -> bool {
        matches!(key, Key::Int(index) if (0..self.length).contains(&index))
    }

    /// Roughly the memory that it takes, once its members have been read.
    pub fn size(&self) -> usize {
        size_of::<Self>() + 2 * self.slots.capacity() * size_of::<Slot>()
    }
}
