//! The primitives of objects. Those about keys evaluate no member.

use tenon_sdk::Result;

use super::Arguments;
use crate::evaluator::Evaluator;
use crate::object::{Key, Kind, Object};
use crate::value::Value;

impl<'a> Evaluator<'a> {
    pub(super) fn object_member(
        &self,
        object: &'a Object<'a>,
        name: &str,
        arguments: Arguments<'_, 'a>,
    ) -> Result<Option<Value<'a>>> {
        use Kind::*;

        let has = |key| Value::Boolean(object.find(key).is_some());
        let get = |key| Ok::<_, tenon_sdk::Error>(self.get(object, key)?.unwrap_or(Value::Null));
        Ok(Some(match (object.kind, name, arguments) {
            (Listing, "length", None) | (Dynamic, "length", Some([])) => Value::Int(object.length),
            (Listing | Dynamic, "toList", Some([])) => self.list(
                &(0..object.length)
                    .map(|index| get(Key::Int(index)))
                    .collect::<Result<Vec<_>>>()?,
            ),
            (Mapping | Dynamic | Typed, "toMap", Some([])) => {
                let named =
                    object.visible().into_iter().filter(|slot| !object.is_element(slot.key));
                self.map(
                    named
                        .map(|slot| Ok((slot.raw_key, get(slot.key)?)))
                        .collect::<Result<Vec<_>>>()?,
                )?
            }
            (Mapping, "length", None) => Value::count(object.visible().len()),
            (Mapping, "keys", None) => {
                self.set(&object.visible().iter().map(|slot| slot.raw_key).collect::<Vec<_>>())?
            }
            (Mapping, "containsKey", Some(&[raw_key])) => has(self.key(raw_key)?),
            (Mapping | Listing, "getOrNull", Some(&[raw_key])) => get(self.key(raw_key)?)?,
            (Dynamic | Typed, "hasProperty", Some(&[name])) => has(Key::property(name.text()?)),
            (Dynamic | Typed, "getPropertyOrNull", Some(&[name])) => {
                get(Key::property(name.text()?))?
            }
            _ => return Ok(None),
        }))
    }
}
