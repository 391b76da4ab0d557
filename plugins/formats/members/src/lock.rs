//! Hashes just the part of a lock file that a member depends on, so that upgrading a dependency
//! reruns only the members that use it.

use std::collections::{BTreeSet, HashMap};

use tenon_sdk::{Error, Result, blobs, host, workspace};

use crate::strongly_connected_components;

/// A lock file's entries and their dependencies. Each reader chooses unique names for the entries.
#[derive(Default)]
pub struct LockGraph {
    positions: HashMap<String, usize>,
    pins: Vec<String>,
    edges: Vec<Vec<usize>>,
}

impl LockGraph {
    /// `pin` is all that says which code the entry is, such as its version and checksum.
    pub fn add(&mut self, entry: &str, pin: String) {
        let position = self.position(entry);
        self.pins[position] += &pin;
    }

    pub fn link(&mut self, from: &str, to: &str) {
        let (from, to) = (self.position(from), self.position(to));
        self.edges[from].push(to);
    }

    pub fn has(&self, entry: &str) -> bool {
        self.positions.contains_key(entry)
    }

    fn position(&mut self, entry: &str) -> usize {
        self.positions.get(entry).copied().unwrap_or_else(|| {
            self.positions.insert(entry.into(), self.pins.len());
            self.pins.push(String::new());
            self.edges.push(Vec::new());
            self.pins.len() - 1
        })
    }

    /// For each entry, a digest of all that it reaches.
    fn digests(self) -> HashMap<String, String> {
        let mut digests = vec![String::new(); self.pins.len()];
        for component in strongly_connected_components(&self.edges) {
            let reached =
                component.iter().flat_map(|entry| &self.edges[*entry]).map(|next| &digests[*next]);
            let parts = BTreeSet::from_iter(
                component.iter().map(|entry| &self.pins[*entry]).chain(reached),
            );
            let digest = blobs::digest(
                Vec::from_iter(parts.into_iter().map(String::as_str)).join("\0").as_bytes(),
            );
            component.into_iter().for_each(|entry| digests[entry].clone_from(&digest));
        }
        self.positions
            .into_iter()
            .map(|(entry, at)| (entry, std::mem::take(&mut digests[at])))
            .collect()
    }
}

#[derive(Default)]
pub struct Lock {
    /// The digest of the whole file, or `None` if there is no lock file.
    whole: Option<String>,
    digests: HashMap<String, String>,
}

impl Lock {
    /// If `parse` fails, this warns, and every entry gets the digest of the whole file.
    pub fn read(file: &str, parse: impl FnOnce(&str) -> Result<LockGraph>) -> Result<Self> {
        let Some(bytes) = workspace::read(file)? else { return Ok(Self::default()) };
        let text =
            String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').replace("\r\n", "\n");
        let digests = parse(&text).map(LockGraph::digests).unwrap_or_else(|cause| {
            let message = format!(
                "cannot understand this lock file, so any change to it reruns everything: {cause}"
            );
            host::warn(Error::new(message).in_file(file).at(cause.line()));
            HashMap::new()
        });
        Ok(Self { whole: Some(blobs::digest(&bytes)), digests })
    }

    pub fn exists(&self) -> bool {
        self.whole.is_some()
    }

    /// A digest of all that these entries reach. An unknown entry gets the digest of the whole file.
    pub fn digest_of<'a>(&self, entries: impl IntoIterator<Item = &'a str>) -> String {
        let digest =
            |entry| self.digests.get(entry).or(self.whole.as_ref()).map_or("", String::as_str);
        blobs::digest(entries.into_iter().map(digest).collect::<String>().as_bytes())
    }
}

#[cfg(test)]
mod tests {
    use tenon_sdk::testing::Host;

    use super::*;

    /// Each line is an entry, its pin, and what it uses.
    fn lock(text: &str) -> Lock {
        Host::new().write("lock", text);
        let parse = |text: &str| {
            let mut graph = LockGraph::default();
            for words in text.lines().map(|line| Vec::from_iter(line.split(' '))) {
                graph.add(words[0], words.get(1).ok_or(Error::new("no pin"))?.to_string());
                words[2..].iter().for_each(|to| graph.link(words[0], to));
            }
            Ok(graph)
        };
        Lock::read("lock", parse).unwrap()
    }

    #[test]
    fn a_digest_changes_with_what_it_reaches_even_through_a_cycle() {
        let [old, new] =
            ["1", "2"].map(|it| lock(&format!("app a x\nother b\nx 1 y\ny 1 x z\nz {it}")));
        assert_ne!(old.digest_of(["app"]), new.digest_of(["app"]));
        assert_eq!(old.digest_of(["other"]), new.digest_of(["other"]));
        assert_ne!(old.digest_of(["unlisted"]), new.digest_of(["unlisted"]));
    }

    #[test]
    fn a_file_that_is_not_understood_counts_whole() {
        assert_ne!(lock("app 1\nodd").digest_of(["app"]), lock("app 1\nodder").digest_of(["app"]));
    }
}
