//! What `elems()`, `codepoints()` and their `_ords` variants return.

use std::fmt::{self, Display};

use allocative::Allocative;
use starlark::starlark_simple_value;
use starlark::values::{
    Heap, NoSerialize, ProvidesStaticType, StarlarkValue, Value, starlark_value,
};

use super::arguments::item_index;
use super::bytes::{lossy_text, new_string};
use super::repr::quote;
use crate::limits;

#[derive(Debug, ProvidesStaticType, NoSerialize, Allocative)]
pub struct Elements {
    content: Vec<u8>,
    method: String,
    is_of_bytes: bool,
}

starlark_simple_value!(Elements);

impl Elements {
    pub fn new(content: &[u8], method: &str, is_of_bytes: bool) -> Self {
        Self { content: content.into(), method: method.into(), is_of_bytes }
    }

    pub fn type_name(&self) -> &'static str {
        match (self.is_of_bytes, self.is_of_characters()) {
            (true, _) => "bytes.elems",
            (_, true) => "string.codepoints",
            _ => "string.elems",
        }
    }

    fn is_of_characters(&self) -> bool {
        self.method.starts_with("codepoint")
    }

    fn gives_numbers(&self) -> bool {
        self.is_of_bytes || self.method.ends_with("_ords")
    }

    fn byte<'v>(&self, byte: u8, heap: Heap<'v>) -> Value<'v> {
        if self.gives_numbers() { heap.alloc(i32::from(byte)) } else { new_string(&[byte], heap) }
    }
}

impl Display for Elements {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let prefix = if self.is_of_bytes { "b" } else { "" };
        write!(f, "{prefix}{}.{}()", quote(&self.content), self.method)
    }
}

#[starlark_value(type = "elements")]
impl<'v> StarlarkValue<'v> for Elements {
    fn iterate_collect(&self, heap: Heap<'v>) -> starlark::Result<Vec<Value<'v>>> {
        limits::check_items(self.content.len())?;
        if !self.is_of_characters() {
            return Ok(self.content.iter().map(|&byte| self.byte(byte, heap)).collect());
        }
        let element = |c| if self.gives_numbers() { heap.alloc(c as i32) } else { heap.alloc(c) };
        Ok(lossy_text(&self.content).chars().map(element).collect())
    }

    fn length(&self) -> starlark::Result<i32> {
        if self.is_of_characters() {
            refuse!("`{}()` has no length and no indexes; pass it to `list` first", self.method);
        }
        Ok(self.content.len() as i32)
    }

    fn at(&self, index: Value<'v>, heap: Heap<'v>) -> starlark::Result<Value<'v>> {
        Ok(self.byte(self.content[item_index(index, self.length()? as usize)?], heap))
    }

    fn equals(&self, other: Value<'v>) -> starlark::Result<bool> {
        let key = |it: &Self| (it.method.clone(), it.is_of_bytes);
        Ok(Self::from_value(other)
            .is_some_and(|it| it.content == self.content && key(it) == key(self)))
    }
}
