//! Talking to other machines.

mod endpoint;
pub mod network;
pub mod reapi;
mod trouble;

pub use endpoint::{Endpoint, Headers, Tls};
pub use trouble::{Answer, Trouble};
