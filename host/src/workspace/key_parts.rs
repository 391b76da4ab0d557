//! A key as a list of named parts.
//!
//! The same list is hashed to find a result and compared to explain a miss, so the two cannot disagree.
//!
//! Users' caches are filed under these encodings. A new part must be left out where it has its default,
//! and a type that goes into a key must keep its layout.

use serde::{Deserialize, Serialize};

use crate::base::{Digest, Map, digest};

/// The order of these is part of every key: add only at the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Part {
    Label,
    Command,
    Input,
    Output,
    Dependency,
    Variable,
    Fingerprint,
    Policy,
    Platform,
    /// Any other field or setting, by its name.
    Field,
}

/// Each part as its sort, its name and its value's encoding, all with their lengths.
#[derive(Default)]
pub struct KeyParts {
    framed: Vec<u8>,
    /// The value being added, kept for its allocation.
    value: Vec<u8>,
}

impl KeyParts {
    /// With room for most definitions.
    pub fn new() -> Self {
        Self { framed: Vec::with_capacity(512), value: Vec::with_capacity(256) }
    }

    pub fn add(&mut self, part: Part, name: &str, value: &(impl Serialize + ?Sized)) {
        #[cfg(debug_assertions)]
        if is_omitted_for_test(part, name) {
            return;
        }
        self.value.clear();
        self.value = digest::encode(value, std::mem::take(&mut self.value));
        self.framed =
            digest::encode(&(part, name, self.value.len()), std::mem::take(&mut self.framed));
        self.framed.extend(&self.value);
    }

    pub fn digest(&self) -> Digest {
        Digest::of(&self.framed)
    }

    /// The outline of this key followed by `more`.
    pub fn summary(&self, more: &Self) -> KeySummary {
        let framed = [&self.framed[..], &more.framed].concat();
        let (mut parts, mut rest) = (Vec::new(), &framed[..]);
        while let Ok(((part, name, value), after)) =
            postcard::take_from_bytes::<(Part, &str, &[u8])>(rest)
        {
            let digest = Digest::of(value).0;
            parts.push((part, name.into(), std::array::from_fn(|index| digest[index])));
            rest = after;
        }
        KeySummary(parts)
    }
}

/// A key with each value reduced to a short digest: enough to say what differs, and safe to store.
#[derive(Serialize, Deserialize)]
pub struct KeySummary(Vec<(Part, String, [u8; 8])>);

impl KeySummary {
    /// What differs from an `earlier` key, each as a short phrase. No value is ever shown.
    pub fn changes_since(&self, earlier: &Self) -> Vec<String> {
        let (now, then) = (self.index(), earlier.index());
        let present = self.0.iter().filter_map(|(part, name, value)| {
            match then.get(&(*part, name.as_str())) {
                None => Some(describe(*part, name, "was added")),
                Some(old) => (*old != value).then(|| describe(*part, name, "changed")),
            }
        });
        let gone =
            earlier.0.iter().filter(|(part, name, _)| !now.contains_key(&(*part, name.as_str())));
        present.chain(gone.map(|(part, name, _)| describe(*part, name, "was removed"))).collect()
    }

    fn index(&self) -> Map<(Part, &str), &[u8; 8]> {
        self.0.iter().map(|(part, name, value)| ((*part, name.as_str()), value)).collect()
    }
}

/// Lets the tests show that they would notice a part missing. Release builds have no such switch.
#[cfg(debug_assertions)]
fn is_omitted_for_test(part: Part, name: &str) -> bool {
    static OMITTED: std::sync::LazyLock<Option<String>> =
        std::sync::LazyLock::new(|| std::env::var("TENON_TEST_OMIT_FROM_KEY").ok());
    OMITTED.as_ref().is_some_and(|omitted| match part {
        Part::Field => omitted == name,
        _ => *omitted == format!("{part:?}"),
    })
}

fn describe(part: Part, name: &str, event: &str) -> String {
    let sort = match part {
        Part::Label => "label",
        Part::Command => "command",
        Part::Input => "input",
        Part::Output => "output",
        Part::Dependency => "dependency",
        Part::Variable => "variable",
        Part::Fingerprint => "fingerprint",
        Part::Policy => "policy value",
        Part::Platform => "platform",
        Part::Field => return format!("{name} changed"),
    };
    if name.is_empty() { format!("{sort} changed") } else { format!("{sort} {name} {event}") }
}
