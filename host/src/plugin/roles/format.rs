//! The format role.

use crate::base::error::Fault;
use crate::base::value::Value;
use crate::base::{Error, Result};
use crate::plugin::imports::Call;
use crate::plugin::instance::exported;
use crate::plugin::{FormatHost, Plugin, convert};

impl Plugin {
    /// What a BUILD file declares, or null if it is not a BUILD file after all.
    pub fn parse(&self, path: &str, text: &str, host: &dyn FormatHost) -> Result<Value> {
        self.invoke(Call::Parsing(host), |it| {
            exported(&it.format)?.call_parse(&mut it.store, path, text)
        })
        .and_then(|parsed| parsed.map_err(Error::from))
        .and_then(|document| convert::from_document(document).map_err(|error| self.blame(error)))
        .map_err(|error| error.in_file(path).blame(Fault::Input))
    }
}
