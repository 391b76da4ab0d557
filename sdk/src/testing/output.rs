//! Drives an output kind the way that Tenon does.

use std::collections::BTreeMap;
use std::fmt::{self, Debug};
use std::marker::PhantomData;
use std::mem;

use super::patterns::{Patterns, common_directory};
use super::state::{Access, Call, during, with};
use crate::{
    Claim, Declaration, Output, OutputKind, Publisher, Result, Selection, Snapshot, bail, path,
};

/// One declared output of kind `K`, from [`Host::output`](super::Host::output).
pub struct TestOutput<K> {
    output: Output,
    is_path: bool,
    patterns: Option<Patterns>,
    is_read_only: bool,
    kind: PhantomData<K>,
}

// Deriving it would ask the same of `K`.
impl<K> Debug for TestOutput<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.output.fmt(f)
    }
}

impl<K: OutputKind> TestOutput<K> {
    pub(super) fn declare(directory: &str, output: &str) -> Result<Self> {
        let (kind, id) = output.split_once("::").unwrap_or(("file", output));
        assert!(K::KINDS.contains(&kind), "the plugin does not provide `{kind}::`");
        let declaration =
            Declaration { kind: kind.into(), id: id.into(), directory: directory.into() };

        let named = |claimed: &str| match id.strip_prefix(claimed) {
            Some(rest) if rest.is_empty() || rest.starts_with(['#', '?']) => {
                Ok(path::join(directory, claimed))
            }
            _ => bail!("`{output}` cannot claim `{claimed}`"),
        };
        let (place, is_path, patterns, is_read_only) =
            match during(Call::Check, || K::claim(&declaration))? {
                Claim::Name(name) => (name, false, None, false),
                Claim::Path(claimed) => (named(&claimed)?, true, None, false),
                Claim::Patterns(Selection { directory: claimed, patterns, is_read_only }) => {
                    let is_id = claimed.is_empty()
                        && patterns.iter().all(|it| it == id || it.starts_with('!'));
                    let base = if is_id { directory.into() } else { named(&claimed)? };
                    (
                        common_directory(&base, &patterns),
                        true,
                        Some(Patterns::new(&base, &patterns)?),
                        is_read_only,
                    )
                }
            };
        let output = Output { kind: declaration.kind, id: declaration.id, place };
        Ok(Self { output, is_path, patterns, is_read_only, kind: PhantomData })
    }

    /// The claimed path from the workspace root, or the claimed name.
    pub fn place(&self) -> &str {
        &self.output.place
    }

    /// Calls [`OutputKind::clear`].
    pub fn clear(&self) -> Result<()> {
        during(Call::Output(self.changing()), || K::clear(&self.output))
    }

    /// Calls [`OutputKind::capture`], and keeps only the blobs that the snapshot lists.
    pub fn capture(&self) -> Result<Option<Snapshot>> {
        let earlier = with(|state| mem::take(&mut state.blobs));
        let captured = during(Call::Output(self.reading()), || K::capture(&self.output));
        let stored: BTreeMap<_, _> = with(|state| mem::replace(&mut state.blobs, earlier));

        let Some(snapshot) = captured? else { return Ok(None) };
        for digest in &snapshot.blobs {
            let Some(content) = stored.get(digest) else {
                bail!("the snapshot lists the blob {digest}, which was not stored");
            };
            with(|state| state.blobs.insert(digest.clone(), content.clone()));
        }
        Ok(Some(snapshot))
    }

    /// Calls [`OutputKind::capture`] as for a target that is not cached.
    pub fn capture_uncached(&self) -> Result<Option<Snapshot>> {
        let access = Access { keeping: false, ..self.reading() };
        during(Call::Output(access), || K::capture(&self.output))
    }

    /// Captures an output that must be there, and panics otherwise.
    #[track_caller]
    pub fn snapshot(&self) -> Snapshot {
        self.capture().expect("`capture` failed").expect("the output is absent")
    }

    /// Calls [`OutputKind::matches`].
    pub fn matches(&self, snapshot: &Snapshot) -> Result<bool> {
        during(Call::Output(self.reading()), || K::matches(&self.output, snapshot))
    }

    /// Calls [`OutputKind::restore`].
    pub fn restore(&self, snapshot: &Snapshot) -> Result<()> {
        during(Call::Output(self.changing()), || K::restore(&self.output, snapshot))
    }

    /// Calls [`Publisher::publish`].
    pub fn publish(&self, snapshot: &Snapshot, destination: &str) -> Result<bool>
    where
        K: Publisher,
    {
        during(Call::Output(self.reading()), || K::publish(&self.output, snapshot, destination))
    }

    /// Captures, clears and restores the output, and panics unless it comes back as it was.
    #[track_caller]
    pub fn assert_round_trip(&self) {
        let snapshot = self.snapshot();
        assert_eq!(self.matches(&snapshot), Ok(true), "it must match its own snapshot");

        self.clear().expect("`clear` failed");
        assert_eq!(self.capture(), Ok(None), "it must be absent once cleared");
        assert_ne!(self.matches(&snapshot), Ok(true), "it cannot match once cleared");

        self.restore(&snapshot).expect("`restore` failed");
        assert_eq!(self.matches(&snapshot), Ok(true), "it must match once restored");
        assert_eq!(self.snapshot().identity, snapshot.identity, "it must keep its identity");
    }

    fn reading(&self) -> Access {
        let claimed_path = self.is_path.then(|| self.output.place.clone());
        Access { claimed_path, patterns: self.patterns.clone(), may_change: false, keeping: true }
    }

    fn changing(&self) -> Access {
        Access { may_change: !self.is_read_only, ..self.reading() }
    }
}
