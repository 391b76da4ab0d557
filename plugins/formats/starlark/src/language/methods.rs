//! Looks up an attribute, giving our method where we have one and the interpreter's otherwise.

use std::fmt::{self, Display};

use allocative::Allocative;
use starlark::eval::{Arguments, Evaluator};
use starlark::starlark_complex_value;
use starlark::values::{
    Coerce, Freeze, Heap, NoSerialize, ProvidesStaticType, StarlarkValue, Trace, Value,
    ValueLifetimeless, ValueLike, starlark_value,
};

use super::arguments::Positional;
use super::elements::Elements;
use super::functions::type_name;
use super::{bytes, collections, format, strings};
use crate::limits;

/// By type, the methods that we define.
const METHODS: [(&str, &[&str]); 5] = [
    ("string", strings::METHODS),
    ("list", &["extend", "index", "pop"]),
    ("dict", &["items", "keys", "update", "values"]),
    ("set", collections::SET_METHODS),
    ("bytes", &["elems"]),
];

pub fn is_method_name(name: &str) -> bool {
    METHODS.iter().any(|(_, names)| names.contains(&name))
}

/// The type of `value`, by its place in [`METHODS`].
fn type_index(value: Value) -> Option<usize> {
    let name = type_name(value);
    METHODS.iter().position(|(of_type, _)| *of_type == name)
}

pub fn attribute<'v>(
    receiver: Value<'v>,
    name: &str,
    heap: Heap<'v>,
) -> starlark::Result<Option<Value<'v>>> {
    let method = type_index(receiver).and_then(|of_type| {
        let index = METHODS[of_type].1.iter().position(|known| *known == name)?;
        Some(Method { receiver, of_type: of_type as u32, index: index as u32 })
    });
    method.map_or_else(|| receiver.get_attr(name, heap), |method| Ok(Some(heap.alloc(method))))
}

pub fn required_attribute<'v>(
    receiver: Value<'v>,
    name: &str,
    heap: Heap<'v>,
) -> starlark::Result<Value<'v>> {
    match attribute(receiver, name, heap)? {
        Some(value) => Ok(value),
        None => refuse!("a value of type `{}` has no attribute `{name}`", type_name(receiver)),
    }
}

/// Sorted.
pub fn attribute_names(value: Value) -> Vec<String> {
    let mut names = value.dir_attr();
    let ours = type_index(value).map_or(&[][..], |of_type| METHODS[of_type].1);
    names.extend(ours.iter().map(|&name| name.into()));
    names.sort();
    names.dedup();
    names
}

/// One of [`METHODS`], bound to its receiver.
#[derive(Debug, Trace, Coerce, Freeze, ProvidesStaticType, NoSerialize, Allocative)]
#[repr(C)]
pub struct MethodGen<V: ValueLifetimeless> {
    receiver: V,
    of_type: u32,
    index: u32,
}

starlark_complex_value!(pub Method);

impl<V: ValueLifetimeless> MethodGen<V> {
    fn type_and_name(&self) -> (&'static str, &'static str) {
        let (of_type, names) = METHODS[self.of_type as usize];
        (of_type, names[self.index as usize])
    }
}

impl<V: ValueLifetimeless> Display for MethodGen<V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (of_type, name) = self.type_and_name();
        write!(f, "<built-in method {name} of {of_type} value>")
    }
}

#[starlark_value(type = "function")]
impl<'v, V: ValueLike<'v>> StarlarkValue<'v> for MethodGen<V>
where
    Self: ProvidesStaticType<'v>,
{
    fn name_for_call_stack(&self, _me: Value<'v>) -> String {
        self.type_and_name().1.into()
    }

    fn invoke(
        &self,
        _me: Value<'v>,
        arguments: &Arguments<'v, '_>,
        eval: &mut Evaluator<'v, '_, '_>,
    ) -> starlark::Result<Value<'v>> {
        limits::check_memory(0)?;
        let (receiver, heap) = (self.receiver.to_value(), eval.heap());
        let values: Vec<_> = arguments.positions(heap)?.collect();
        let (of_type, method) = self.type_and_name();
        let positional = Positional { method, values: &values };
        match (of_type, method) {
            ("dict", _) | ("list", "extend") => {
                values.iter().try_for_each(|&it| limits::check_iterable(it))?;
                if method == "extend" {
                    collections::check_concatenation(receiver, &values)?;
                }
                return receiver.get_attr_error(method, heap)?.invoke(arguments, eval);
            }
            ("string", "format") => {
                let template = bytes::require_text(receiver, method)?;
                return Ok(heap.alloc(format::braces(
                    template,
                    &values,
                    &arguments.names_map()?,
                    heap,
                )?));
            }
            _ => arguments.no_named_args()?,
        }
        match of_type {
            "string" => strings::call(receiver, &positional, heap),
            "list" => collections::call_list_method(receiver, &positional, eval),
            "set" => collections::call_set_method(receiver, &positional, eval),
            _ => {
                positional.expect(0..=0)?;
                let content = bytes::of_bytes(receiver).unwrap_or_default();
                Ok(heap.alloc(Elements::new(content, method, true)))
            }
        }
    }
}
