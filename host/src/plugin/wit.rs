//! The contract's types and functions, generated from `wit/`.

wasmtime::component::bindgen!({ world: "full-plugin", imports: { default: trappable } });

pub use self::{exports::tenon::plugin::*, tenon::plugin::*};
