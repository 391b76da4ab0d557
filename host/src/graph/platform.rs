//! What a build is for, and which targets suit it. Names are Go's, as in Grog.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::base::{Error, Result};

#[derive(Clone, Debug, Serialize)]
pub struct Platform {
    pub os: String,
    pub arch: String,
    /// Sorted.
    pub tags: Vec<String>,
}

impl Platform {
    pub fn host() -> Self {
        let os = match std::env::consts::OS {
            "macos" => "darwin",
            other => other,
        };
        let arch = match std::env::consts::ARCH {
            "x86_64" => "amd64",
            "aarch64" => "arm64",
            "x86" => "386",
            "loongarch64" => "loong64",
            other => other,
        };
        Self { os: os.into(), arch: arch.into(), tags: Vec::new() }
    }

    pub fn parse(text: &str) -> Result<Self> {
        match text.split('/').collect::<Vec<_>>()[..] {
            [os, arch] if !os.is_empty() && !arch.is_empty() => {
                Ok(Self { os: os.into(), arch: arch.into(), tags: Vec::new() })
            }
            _ => Err(Error::input(format!("`{text}` is not a platform"))
                .hint("write `os/arch`, such as `linux/amd64` or `darwin/arm64`")),
        }
    }
}

impl fmt::Display for Platform {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.os, self.arch)
    }
}

/// Where a target can be built. Each list allows anything if it is empty.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct PlatformRule {
    /// `os/arch` pairs and platform tags.
    pub names: Vec<String>,
    pub os: Vec<String>,
    pub arch: Vec<String>,
}

impl PlatformRule {
    pub fn allows(&self, platform: &Platform) -> bool {
        let is_named = |name: &String| {
            name.split_once('/') == Some((&platform.os, &platform.arch))
                || platform.tags.contains(name)
        };
        (self.names.is_empty() || self.names.iter().any(is_named))
            && (self.os.is_empty() || self.os.contains(&platform.os))
            && (self.arch.is_empty() || self.arch.contains(&platform.arch))
    }
}

impl fmt::Display for PlatformRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lists = [&self.names, &self.os, &self.arch].into_iter().filter(|list| !list.is_empty());
        f.write_str(&lists.map(|list| list.join(" or ")).collect::<Vec<_>>().join(" on "))
    }
}
