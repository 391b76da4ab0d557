//! The operators, methods and built-in functions in which starlark-rust differs from starlark-go.
//!
//! Functions replace the interpreter's by name. Operators and methods are reached through the calls
//! that [`crate::source`] puts in a file. Whatever the two agree on is left to the interpreter.

/// Returns an error from a function that the interpreter calls.
macro_rules! refuse {
    ($($message:tt)*) => { return Err(anyhow::anyhow!($($message)*).into()) };
}

mod arguments;
mod bytes;
mod collections;
mod elements;
mod format;
mod functions;
pub mod intrinsics;
mod iterables;
mod methods;
mod numbers;
mod operators;
mod repr;
mod strings;
#[cfg(test)]
mod tests;
mod unicode;

use starlark::environment::GlobalsBuilder;

pub use bytes::{fragment_error, of_string as string_bytes};
pub use methods::is_method_name;
pub use numbers::{as_float, float_text, parse_integer, truncate};
pub use operators::OPERATOR_FUNCTIONS;
pub use repr::{quote, repr, text};

pub fn register(builder: &mut GlobalsBuilder) {
    iterables::register(builder);
    functions::register(builder);
    intrinsics::register(builder);
    operators::register(builder);
}
