//! The role of looking after one sort of artifact.

use crate::{Result, disk};

/// A sort of artifact, which users declare as `kind::id`.
///
/// Around a command that runs, Tenon calls [`clear`](Self::clear), then [`capture`](Self::capture).
/// On a cache hit it calls [`matches`](Self::matches), then [`restore`](Self::restore) if that said
/// no.
///
/// ```
/// use tenon_sdk::disk::{self, Entry};
/// use tenon_sdk::{Output, OutputKind, Result, Snapshot, blobs};
///
/// /// A file that is cached like any other, but whose content never makes a dependent run.
/// struct Log;
///
/// impl OutputKind for Log {
///     const KINDS: &[&str] = &["log"];
///
///     fn capture(output: &Output) -> Result<Option<Snapshot>> {
///         let Some(Entry::File(_)) = disk::inspect(&output.place)? else { return Ok(None) };
///         Ok(Some(Snapshot { blobs: vec![blobs::store(&output.place)?], ..Snapshot::default() }))
///     }
///
///     fn matches(output: &Output, snapshot: &Snapshot) -> Result<bool> {
///         let Some(Entry::File(file)) = disk::inspect(&output.place)? else { return Ok(false) };
///         Ok(snapshot.blobs == [file.digest])
///     }
///
///     fn restore(output: &Output, snapshot: &Snapshot) -> Result<()> {
///         blobs::place(&snapshot.blobs, &output.place, 0o644)
///     }
/// }
///
/// let host = tenon_sdk::testing::Host::new();
/// host.write("app/build.log", "all is well");
/// host.output::<Log>("app", "log::build.log")?.assert_round_trip();
/// # Ok::<(), tenon_sdk::Error>(())
/// ```
pub trait OutputKind {
    /// The prefixes that this handles, without the `::`.
    const KINDS: &[&str];

    /// Checks a declaration and says what it occupies: by default, the path that is its `id`.
    ///
    /// The answer is remembered, so it may depend only on the declaration and the settings.
    fn claim(declaration: &Declaration) -> Result<Claim> {
        Ok(Claim::Path(declaration.id.clone()))
    }

    /// Removes the output, which may be absent, so that a leftover cannot pass for the command's
    /// work. By default, removes the claimed path.
    fn clear(output: &Output) -> Result<()> {
        disk::remove(&output.place)
    }

    /// Describes the output as it is now and stores its blobs, or returns `None` if it is absent.
    fn capture(output: &Output) -> Result<Option<Snapshot>>;

    /// Whether the output already is what `snapshot` describes. An error counts as no. Unless it
    /// only calls `stat`, `inspect` or `walk` on the claimed path, this runs in every build, so keep
    /// it cheap.
    fn matches(output: &Output, snapshot: &Snapshot) -> Result<bool>;

    /// Makes the output what `snapshot` describes, from any state, touching no more than it must.
    /// After an error Tenon runs the command instead.
    fn restore(output: &Output, snapshot: &Snapshot) -> Result<()>;
}

/// An output kind whose artifacts `--push` can send somewhere.
pub trait Publisher: OutputKind {
    /// Sends an output, which is in place and matches `snapshot`, to one of the destinations that
    /// its target lists. Returns `false` if the destination had it already.
    fn publish(output: &Output, snapshot: &Snapshot, destination: &str) -> Result<bool>;
}

/// One entry of a target's `outputs`: `kind::id`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Declaration {
    /// What comes before the `::`.
    pub kind: String,
    /// What comes after it.
    pub id: String,
    /// The directory of the target's package.
    pub directory: String,
}

/// What an output occupies. Tenon refuses targets whose claims collide.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Claim {
    /// A path and all below it, relative to the package. It must be the `id`, or the part of the
    /// `id` before a `#` or `?`, so that a plugin can touch only what the user named.
    Path(String),
    /// Something outside the workspace. It collides with the same name from the same plugin.
    Name(String),
    /// Only some of the files in a directory. [`disk`] shows no others, and leaves them alone.
    Patterns(Selection),
}

/// The files that a [`Claim::Patterns`] owns. The output's `place` is the deepest directory that holds
/// them all.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Selection {
    pub(crate) directory: String,
    pub(crate) patterns: Vec<String>,
    pub(crate) is_read_only: bool,
}

impl Selection {
    /// The files that the declaration's `id` matches, as it would among a target's `inputs`.
    pub fn of_id(declaration: &Declaration) -> Self {
        Self::within("", [&declaration.id])
    }

    /// The files in `directory` that `patterns` match. The directory follows the rule of [`Claim::Path`].
    pub fn within(
        directory: impl Into<String>,
        patterns: impl IntoIterator<Item: Into<String>>,
    ) -> Self {
        let patterns = patterns.into_iter().map(Into::into).collect();
        Self { directory: directory.into(), patterns, is_read_only: false }
    }

    /// Takes away what `pattern` matches.
    pub fn without(mut self, pattern: &str) -> Self {
        self.patterns.push(format!("!{pattern}"));
        self
    }

    /// The kind only looks at these files, so other targets may claim them too. Tenon never calls
    /// `clear` or `restore` and stores no result. When `matches` says no, the command runs.
    pub fn read_only(self) -> Self {
        Self { is_read_only: true, ..self }
    }
}

/// An output whose claim Tenon has accepted.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Output {
    /// What comes before the `::`.
    pub kind: String,
    /// What comes after it.
    pub id: String,
    /// The claimed path from the workspace root, or the claimed name.
    pub place: String,
}

/// An output's content at one moment. It may be restored on another machine, or by a later version
/// of the plugin.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Snapshot {
    /// Any bytes that are equal exactly when dependents need not run again. Usually a digest.
    pub identity: Vec<u8>,
    /// Whatever `matches` and `restore` need. Begin it with a version, and return an error for one
    /// that you cannot read. It may come from a remote cache, so check it as you would input.
    pub manifest: Vec<u8>,
    /// The digest of every blob that `restore` needs. Tenon keeps and transfers only these.
    pub blobs: Vec<String>,
}
