//! Image names: `[registry/]repository[:tag]`.
//!
//! They become arguments of the engine, so nothing that could pass for a flag is let through.

use std::fmt::{self, Display};

use tenon_sdk::{Error, Result};

pub struct Reference<'a> {
    /// With its port, if it has one.
    pub registry: Option<&'a str>,
    repository: &'a str,
    tag: &'a str,
}

impl<'a> Reference<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        let (registry, rest) = match text.split_once('/') {
            Some((host, rest)) if host.contains(['.', ':']) || host == "localhost" => {
                (Some(host), rest)
            }
            _ => (None, text),
        };
        let (repository, tag) = rest.split_once(':').unwrap_or((rest, "latest"));

        let hint = if text.contains('@') {
            "name the image by a tag: its digest is not known until it is built"
        } else if !registry.is_none_or(is_host) {
            "a registry is a host name, perhaps with a port"
        } else if !repository.split('/').all(is_repository_part) {
            "a name has lower-case letters and digits, with `.`, `_`, `-` or `/` between them"
        } else if !is_tag(tag) {
            "a tag has up to 128 letters, digits, `_`, `.` and `-`, and starts with neither of the last two"
        } else {
            return Ok(Self { registry, repository, tag });
        };
        Err(Error::new(format!("`{text}` is not an image name")).hint(hint))
    }
}

/// Spells the tag out, so that `app` and `app:latest` are seen to be one image.
impl Display for Reference<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(registry) = self.registry {
            write!(f, "{registry}/")?;
        }
        write!(f, "{}:{}", self.repository, self.tag)
    }
}

fn is_host(host: &str) -> bool {
    !host.starts_with('-') && host.chars().all(|c| c.is_ascii_alphanumeric() || ".-:[]".contains(c))
}

fn is_repository_part(part: &str) -> bool {
    let plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit();
    part.starts_with(plain)
        && part.ends_with(plain)
        && part.chars().all(|c| plain(c) || "._-".contains(c))
}

fn is_tag(tag: &str) -> bool {
    (1..=128).contains(&tag.len())
        && !tag.starts_with(['.', '-'])
        && tag.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c))
}
