//! The roles of turning a BUILD file, or another tool's workspace, into what it declares.

use crate::{Result, Value};

/// A syntax for BUILD files. See the [crate's front page](crate) for an example.
pub trait Format {
    /// The file names that this parses. `*` stands for any run of characters.
    const FILES: &[&str];

    /// Target fields of this format's own, which Tenon keeps as they are for queries.
    const FIELDS: &[&str] = &[];

    /// Configuration that `tenon init` writes for this plugin where the root has a certain file. Each
    /// is one line of TOML, such as `{ marker = ".tasksrc", files = ["TASKS"], settings = { v = 2 } }`.
    const PRESETS: &[&str] = &[];

    /// Parses the file at `path`. `text` has no byte-order mark, and `\n` ends its lines.
    ///
    /// The result has the shape of a `BUILD.yaml`: a map with any of `targets`, `aliases`,
    /// `resources`, `options`, `shortcuts` and `default_platforms`. Tenon checks every field, so pass
    /// on what the user wrote, with its lines. Return [`Value::NULL`] if this is not a BUILD file
    /// after all.
    ///
    /// Tenon remembers the result until the plugin, its settings, the file, or an answer from
    /// [`workspace`](crate::workspace) or [`host`](crate::host) has changed.
    fn parse(path: &str, text: &str) -> Result<Value>;
}

/// Another tool's workspace, such as pnpm's or Cargo's, which declares many packages at once.
///
/// ```
/// use tenon_sdk::{Member, Result, Value, WorkspaceFormat, path, workspace};
///
/// /// `members.txt` lists directories, and each has a Makefile.
/// struct Listed;
///
/// impl WorkspaceFormat for Listed {
///     const MARKERS: &[&str] = &["members.txt"];
///
///     fn load(root: &str) -> Result<Vec<Member>> {
///         let list = workspace::read_text(&path::join(root, "members.txt"))?.unwrap_or_default();
///         let member = |line: &str| {
///             let build = Value::map().with("name", "build").with("command", "make");
///             let manifest = path::join(root, &format!("{line}/Makefile"));
///             Member::new(manifest, Value::map().with("targets", [build]))
///         };
///         Ok(list.lines().map(member).collect())
///     }
/// }
///
/// let host = tenon_sdk::testing::Host::new();
/// let members = host.write("members.txt", "app\nlib\n").load::<Listed>("")?;
/// assert_eq!(members[1].directory, "lib");
/// # Ok::<(), tenon_sdk::Error>(())
/// ```
pub trait WorkspaceFormat {
    /// The names of the files that mark the root of such a workspace. One is enough.
    const MARKERS: &[&str];

    /// Reads the workspace in the directory `root`. Return no members if it is not one after all. Say
    /// which file an error is in: the default is the first marker that is there.
    ///
    /// Tenon remembers the result until the plugin, its settings, or an answer from
    /// [`workspace`](crate::workspace), [`probes`](crate::probes) or [`host`](crate::host) has changed.
    fn load(root: &str) -> Result<Vec<Member>>;
}

/// One package of a [`WorkspaceFormat`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Member {
    /// At or below the root that was loaded.
    pub directory: String,
    /// The files that define it, its own manifest first. A change to one of these affects this package,
    /// and a change to a file that was read but that no member lists affects them all.
    pub files: Vec<String>,
    /// What [`Format::parse`] would return for it, with the lines of its manifest.
    pub declarations: Value,
}

impl Member {
    /// The package in the directory of `manifest`, which alone defines it.
    pub fn new(manifest: impl Into<String>, declarations: Value) -> Self {
        let manifest = manifest.into();
        Self {
            directory: crate::path::parent(&manifest).into(),
            files: vec![manifest],
            declarations,
        }
    }

    /// Adds to the files that define it.
    #[must_use]
    pub fn with_files(mut self, files: impl IntoIterator<Item: Into<String>>) -> Self {
        self.files.extend(files.into_iter().map(Into::into));
        self
    }
}
