//! Objects. Each holds only the members of its own body, and points to the object that it amends.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::HashMap;

use indexmap::IndexMap;
use tenon_sdk::{Result, bail};

use crate::location::Location;
use crate::scope::Scope;
use crate::syntax::{Definition, Modifiers, Name, Type};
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
    /// How many ancestors it has.
    pub depth: usize,
    /// Set on an object with no members of its own, which checks the items of its parent.
    pub item_type: Option<(&'a Type<'a>, Scope<'a>)>,
    /// Whether it or an ancestor has an `item_type`.
    pub has_item_type: bool,
    /// The latest object that was made to check this one's items.
    pub last_checked: Cell<Option<&'a Object<'a>>>,
    // The fields from here on are computed when they are first needed.
    /// The members that a loop or the output sees.
    pub visible: OnceCell<&'a [&'a Slot<'a>]>,
    /// Its own key, for use in a set or a map.
    pub key: OnceCell<Key<'a>>,
    /// A mapping's keys, as a `Set`.
    pub keys: OnceCell<Value<'a>>,
    /// A listing as a `List`, or a mapping as a `Map`.
    pub converted: OnceCell<Value<'a>>,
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
    pub file: &'a str,
    pub is_module: bool,
    pub modifiers: Modifiers,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Key<'a> {
    Name(Name<'a>),
    Int(i64),
    Text(&'a str),
    /// Any other value, by a number that equal values share.
    Other(usize),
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
    /// The member of another object that has the same key.
    CopiedFrom(&'a Object<'a>),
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
        Self {
            kind,
            parent: None,
            class: None,
            slots: IndexMap::new(),
            length: 0,
            cache: RefCell::default(),
            depth: 0,
            item_type: None,
            has_item_type: false,
            last_checked: Cell::new(None),
            visible: OnceCell::new(),
            key: OnceCell::new(),
            keys: OnceCell::new(),
            converted: OnceCell::new(),
        }
    }

    pub fn amending(parent: &'a Self) -> Self {
        let &Self { kind, length, depth, has_item_type, .. } = parent;
        Self { parent: Some(parent), length, depth: depth + 1, has_item_type, ..Self::empty(kind) }
    }

    /// The object whose items this one checks, or else this one.
    pub fn unchecked(&self) -> &Self {
        self.ancestors().find(|object| object.item_type.is_none()).unwrap_or(self)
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
        let is_typed = self.kind == Kind::Typed;
        self.ancestors().take_while(|_| is_typed).find(|object| object.class.is_some())
    }

    pub fn nearest_class(&self) -> Option<Class<'a>> {
        self.prototype()?.class
    }

    pub fn check_not_abstract(&self) -> Result<()> {
        match self.class {
            Some(class) if class.modifiers.is_abstract => {
                bail!("`{}` is abstract, so only a class that extends it has instances", class.name)
            }
            _ => Ok(()),
        }
    }

    pub fn descends_from(&self, ancestor: &Self) -> bool {
        self.ancestors().any(|object| std::ptr::eq(object, ancestor))
    }

    pub fn type_name(&self) -> &'a str {
        match self.kind {
            Kind::Dynamic => "Dynamic",
            Kind::Listing => "Listing",
            Kind::Mapping => "Mapping",
            Kind::Typed => self.nearest_class().map_or("Typed", |class| class.name),
        }
    }

    /// The members that a loop or the output sees, in the order of their first definitions.
    pub fn list_visible(&self) -> Vec<&Slot<'a>> {
        let mut members = IndexMap::new();
        for owner in self.ancestors().collect::<Vec<_>>().into_iter().rev() {
            for slot in owner.slots.values() {
                let (latest, is_hidden) = members.entry(slot.key).or_insert((slot, false));
                *latest = slot;
                *is_hidden |= match slot.key {
                    Key::Name(Name::Property("default")) if self.kind != Kind::Typed => true,
                    Key::Name(Name::Property(_)) => {
                        slot.definition().is_some_and(|it| it.modifiers.is_hidden)
                    }
                    Key::Name(_) => true,
                    _ => false,
                };
            }
        }
        members.into_values().filter(|it| !it.1).map(|it| it.0).collect()
    }

    pub fn is_element(&self, key: Key) -> bool {
        matches!(key, Key::Int(index) if (0..self.length).contains(&index))
    }
}
