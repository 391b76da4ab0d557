//! The package managers: which one a workspace uses, and how to install and run with it.

use std::str::FromStr;

use tenon_format_members::quote;
use tenon_sdk::{Error, Result, workspace};

use crate::packages::Package;

#[derive(Clone, Copy, PartialEq)]
pub enum Manager {
    Npm,
    Pnpm,
    /// Version 1.
    YarnClassic,
    Yarn,
}

impl FromStr for Manager {
    type Err = &'static str;

    /// Reads `NAME` or `NAME@VERSION`.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split_once('@').unwrap_or((text, "")) {
            ("npm", _) => Ok(Self::Npm),
            ("pnpm", _) => Ok(Self::Pnpm),
            ("yarn", version) if version.split('.').next() == Some("1") => Ok(Self::YarnClassic),
            ("yarn", _) => Ok(Self::Yarn),
            _ => Err("the managers are npm, pnpm, yarn and yarn@1"),
        }
    }
}

impl Manager {
    pub fn detect(root: &Package) -> Result<Self> {
        let named = &root.manifest["packageManager"];
        if let Some(text) = named.as_str().filter(|text| !text.is_empty()) {
            return text.parse().map_err(|known| {
                Error::new(format!("`{text}` is not supported: {known}"))
                    .in_file(root.path("package.json"))
                    .at(named.line)
                    .hint("to use one of those instead, set `manager` under [plugins.npm.settings]")
            });
        }
        let has = |name| Ok::<_, Error>(workspace::read(&root.path(name))?.is_some());
        Ok(match workspace::read(&root.path("yarn.lock"))? {
            _ if has("pnpm-workspace.yaml")? || has("pnpm-lock.yaml")? => Self::Pnpm,
            Some(lock) if String::from_utf8_lossy(&lock).contains("\n__metadata:") => Self::Yarn,
            None if has(".yarnrc.yml")? => Self::Yarn,
            Some(_) => Self::YarnClassic,
            None => Self::Npm,
        })
    }

    pub fn lock_file(self) -> &'static str {
        match self {
            Self::Npm => "package-lock.json",
            Self::Pnpm => "pnpm-lock.yaml",
            Self::YarnClassic | Self::Yarn => "yarn.lock",
        }
    }

    /// The command that runs `script`, passing on the arguments that `tenon test` is given.
    pub fn run(self, script: &str) -> String {
        let script = quote(script);
        match self {
            Self::Npm => format!("npm run {script} -- \"$@\""),
            Self::Pnpm => format!("pnpm run {script} \"$@\""),
            Self::YarnClassic | Self::Yarn => format!("yarn run {script} \"$@\""),
        }
    }

    /// Keys hold the lock file as it was before the install, so the install must not change it.
    pub fn install(self, is_locked: bool) -> &'static str {
        match (self, is_locked) {
            // npm trusts this file over the disk, and `--package-lock-only` leaves it wrong.
            (Self::Npm, _) => {
                "rm -f node_modules/.package-lock.json\nnpm install --no-save --no-audit --no-fund"
            }
            (Self::Pnpm, true) => {
                "pnpm install --frozen-lockfile --config.confirm-modules-purge=false"
            }
            (Self::Pnpm, false) => {
                "pnpm install --no-lockfile --config.confirm-modules-purge=false"
            }
            (Self::YarnClassic, true) => "yarn install --frozen-lockfile --non-interactive",
            (Self::YarnClassic, false) => "yarn install --no-lockfile --non-interactive",
            (Self::Yarn, true) => "yarn install --immutable",
            // Yarn 2 and later cannot install without writing a lock file.
            (Self::Yarn, false) => "yarn install --no-immutable",
        }
    }

    /// The files in which it notes what it has installed, so that they change if someone installs
    /// something else.
    pub fn state_files(self) -> &'static [&'static str] {
        match self {
            Self::Npm => &["node_modules/.package-lock.json"],
            Self::Pnpm => &["node_modules/.pnpm/lock.yaml"],
            Self::YarnClassic => &["node_modules/.yarn-integrity"],
            Self::Yarn => &["node_modules/.yarn-state.yml", ".pnp.cjs"],
        }
    }
}
