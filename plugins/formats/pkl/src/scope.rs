//! Lexical scopes: a chain of frames, from the innermost out to the file.

use bumpalo::Bump;

use crate::object::Object;
use crate::value::Value;

pub type Scope<'a> = &'a Frame<'a>;

pub struct Frame<'a> {
    pub file: &'a str,
    pub binding: Binding<'a>,
    outer: Option<Scope<'a>>,
}

#[derive(Clone, Copy)]
pub enum Binding<'a> {
    File,
    Variable(&'a str, Value<'a>),
    /// A member is being evaluated. `owner` defines it, and `this` is `owner` or amends it.
    Member {
        this: &'a Object<'a>,
        owner: &'a Object<'a>,
    },
    /// `this` alone, for a constraint, a predicate or a member of a built-in type.
    This(Value<'a>),
}

impl<'a> Frame<'a> {
    pub fn of_file(file: &'a str, arena: &'a Bump) -> Scope<'a> {
        arena.alloc(Self { file, binding: Binding::File, outer: None })
    }

    pub fn with(&'a self, binding: Binding<'a>, arena: &'a Bump) -> Scope<'a> {
        arena.alloc(Self { file: self.file, binding, outer: Some(self) })
    }

    /// From the innermost.
    pub fn bindings(&'a self) -> impl Iterator<Item = Binding<'a>> {
        std::iter::successors(Some(self), |frame| frame.outer).map(|frame| frame.binding)
    }

    /// The receiver and the owner of each enclosing member, from the innermost.
    pub fn members(&'a self) -> impl Iterator<Item = (&'a Object<'a>, &'a Object<'a>)> {
        self.bindings().filter_map(|binding| match binding {
            Binding::Member { this, owner } => Some((this, owner)),
            _ => None,
        })
    }

    /// `this`, then `outer`, and so on out to `module`.
    pub fn receivers(&'a self) -> impl Iterator<Item = Value<'a>> {
        self.bindings().filter_map(|binding| match binding {
            Binding::Member { this, .. } => Some(Value::Object(this)),
            Binding::This(value) => Some(value),
            Binding::File | Binding::Variable(..) => None,
        })
    }
}
