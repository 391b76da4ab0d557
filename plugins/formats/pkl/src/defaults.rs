//! The default value of each type.

use tenon_sdk::Result;

use crate::evaluator::Evaluator;
use crate::location::Location;
use crate::object::{Content, Key, Kind, Object, Slot};
use crate::scope::Scope;
use crate::syntax::{Type, TypeKind};
use crate::types::Named;
use crate::value::{Function, Value};

impl<'a> Evaluator<'a> {
    /// What a property of this type holds if it is given nothing.
    pub fn default_of(&self, ty: &'a Type<'a>, scope: Scope<'a>) -> Result<Option<Value<'a>>> {
        let inner = |ty, scope| self.step(|| self.default_of(ty, scope));
        Ok(match ty.kind {
            TypeKind::Nullable(ty) => {
                Some(Value::Null(Some(self.arena.alloc(Function::Template(Some((ty, scope)))))))
            }
            TypeKind::Constrained(ty, _) => inner(ty, scope)?,
            TypeKind::Union { choices, default: Some(index) } => inner(&choices[index], scope)?,
            TypeKind::Union { .. } | TypeKind::Function { .. } => None,
            TypeKind::Literal(text) => Some(Value::Text(text)),
            TypeKind::Named { .. } | TypeKind::Module => match self.resolve(ty, scope)? {
                Named::Prototype(prototype) => {
                    prototype.check_not_abstract().ok().map(|()| Value::Object(prototype))
                }
                Named::Alias(ty, scope) => inner(ty, scope)?,
                Named::BuiltIn(name, arguments) => {
                    self.built_in_default(name, arguments.last(), scope)?
                }
            },
        })
    }

    /// What `new { ... }` amends where this type is expected.
    pub fn template_of(&self, ty: &'a Type<'a>, scope: Scope<'a>) -> Result<Value<'a>> {
        Ok(self.default_of(ty, scope)?.unwrap_or_else(|| self.dynamic()))
    }

    pub fn default_function(&self, ty: Option<(&'a Type<'a>, Scope<'a>)>) -> Value<'a> {
        Value::Function(self.arena.alloc(Function::Template(ty)))
    }

    fn built_in_default(
        &self,
        name: &str,
        values: Option<&'a Type<'a>>,
        scope: Scope<'a>,
    ) -> Result<Option<Value<'a>>> {
        let collection = |kind| -> Result<_> {
            let (key, raw_key) = (Key::property("default"), Value::Text("default"));
            let content = Content::Ready(self.default_function(values.map(|ty| (ty, scope))));
            let mut object = Object::empty(kind);
            self.insert_slot(
                &mut object,
                Slot { key, raw_key, location: Location::BUILT_IN, content },
            )?;
            Ok(Value::Object(self.object(object)))
        };
        Ok(Some(match name {
            "Listing" => collection(Kind::Listing)?,
            "Mapping" => collection(Kind::Mapping)?,
            "Dynamic" => self.dynamic(),
            "List" | "Collection" => self.list([])?,
            "Set" => self.set([])?,
            "Map" => self.map([])?,
            "Null" => Value::NULL,
            "Mixin" => self.base_member("identity")?,
            _ => return Ok(None),
        }))
    }
}
