//! YAML for the formats that need it: whole files, and annotations in the comments of other files.

pub mod annotation;
mod errors;
mod reader;
mod scalar;

pub use reader::read;
