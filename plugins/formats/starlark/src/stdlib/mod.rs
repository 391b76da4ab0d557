//! The modules `json`, `math` and `time`, which behave as in starlark-go, the interpreter of Grog.

mod json;
mod math;
mod time;

use starlark::environment::GlobalsBuilder;

pub use time::Duration;

pub fn register(builder: &mut GlobalsBuilder) {
    builder.namespace("json", json::register);
    builder.namespace("math", math::register);
    builder.namespace("time", time::register);
}
