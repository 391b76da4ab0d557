//! Reads one entry of `inputs` as it is written in a package.

use crate::base::{Error, Result, path};
use crate::graph::Input;

pub fn parse_input(written: &str, directory: &str) -> Result<Input> {
    let outside = || Error::input(format!("the input `{written}` is outside the workspace"));
    let (mut base, rest) =
        written.strip_prefix("//").map_or((directory, written), |rest| ("", rest));
    if rest.starts_with('/') {
        return Err(
            outside().hint("write it relative to the package, or as `//path` from the root")
        );
    }
    if written.is_empty() {
        return Err(Error::input("an input cannot be empty").hint("`.` is the whole package"));
    }
    let mut parts = Vec::new();
    for part in rest.split('/') {
        match part {
            "" | "." => {}
            ".." if parts.pop().is_some() => {}
            ".." => base = path::parent(base).ok_or_else(outside)?,
            _ => parts.push(part),
        }
    }
    Ok(Input { base: base.into(), pattern: parts.join("/") })
}
