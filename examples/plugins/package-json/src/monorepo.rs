//! The npm workspace that a package belongs to.
//!
//! Tenon notes every file read here, and parses a package again when one of them changes.

use std::collections::BTreeMap;

use tenon_sdk::{Result, path, workspace};

use crate::package::Package;

const LOCK_FILES: [&str; 3] = ["bun.lock", "package-lock.json", "yarn.lock"];

pub struct Monorepo {
    directory: String,
    members: Vec<Package>,
}

impl Monorepo {
    /// The nearest monorepo above the package, or else the package on its own.
    pub fn containing(package: &Package) -> Result<Self> {
        let mut directory = path::parent(&package.path);
        let alone = Self { directory: directory.into(), members: Vec::new() };
        while !directory.is_empty() && !package.is_root() {
            directory = path::parent(directory);
            let above = Package::read(&path::join(directory, "package.json"))?;
            if let Some(root) = above.filter(Package::is_root) {
                return Self::rooted_at(directory, &root);
            }
        }
        Ok(alone)
    }

    fn rooted_at(directory: &str, root: &Package) -> Result<Self> {
        let patterns = root.member_patterns().iter().map(|it| path::join(it, "package.json"));
        let patterns: Vec<String> = patterns.chain(["!**/node_modules/**".into()]).collect();
        let mut members = Vec::new();
        for file in workspace::glob(directory, &patterns)? {
            members.extend(Package::read(&path::join(directory, &file))?);
        }
        Ok(Self { directory: directory.into(), members })
    }

    /// False for a stray `package.json`, such as a test's fixture.
    pub fn includes(&self, package: &Package) -> bool {
        path::parent(&package.path) == self.directory
            || self.members.iter().any(|member| member.path == package.path)
    }

    /// The members that a package can import, however indirectly. Direct edges would not do: a
    /// change two packages away reaches the bundle even if the one between builds the same.
    pub fn transitive_dependencies(&self, package: &Package) -> Vec<&Package> {
        let mut found = BTreeMap::new();
        let mut pending: Vec<&String> = package.all_dependencies().collect();
        while let Some(name) = pending.pop() {
            if let Some(member) = self.members.iter().find(|member| member.name == *name)
                && member.path != package.path
                && found.insert(&member.path, member).is_none()
            {
                pending.extend(member.runtime_dependencies());
            }
        }
        found.into_values().collect()
    }

    /// By their paths from Tenon's root.
    pub fn lock_files(&self) -> Result<Vec<String>> {
        let mut names = workspace::list_directory(&self.directory)?;
        names.retain(|name| LOCK_FILES.contains(&name.as_str()));
        Ok(names.iter().map(|name| path::join(&self.directory, name)).collect())
    }
}
