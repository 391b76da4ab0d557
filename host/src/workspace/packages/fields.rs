//! Every field of a BUILD file, in any format. The comments become the descriptions in its JSON Schema.

use std::collections::BTreeMap;
use std::fmt;

use schemars::JsonSchema;
use serde::de::value::SeqAccessDeserializer;
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::base::value::{Ignored, Located, OneOrMany};
use crate::graph::{BuildOption, Check};

pub type Text = Located<String>;

/// What one BUILD file declares.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields, extend("patternProperties" = {"^(\\.|_|x-|\\$schema$)": true}))]
pub struct BuildFile {
    pub targets: Vec<Located<TargetFields>>,
    pub aliases: Vec<Located<AliasFields>>,
    pub resources: Vec<Located<ResourceFields>>,
    pub options: Vec<Located<BuildOption>>,
    /// Names for labels on the command line, as `[alias]` gives. Only the root package may have them.
    pub shortcuts: Vec<Located<ShortcutFields>>,
    /// The `platforms` of this file's targets that give none.
    pub default_platforms: Vec<String>,
    /// The older spelling of `default_platforms`.
    pub default_platform: Option<PlatformFields>,
    /// Grog's, and without effect there too.
    #[serde(rename = "environments")]
    _environments: Ignored,
}

/// A command, with what it reads and what it makes.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields, extend("patternProperties" = {"^(cmd|logError)$": true}))]
pub struct TargetFields {
    /// Unique in its package. A name that ends in `test` makes a test.
    pub name: Text,
    /// With `true`, this changes the target of that name, which another file of the package declares.
    #[serde(default, rename = "amend")]
    _amend: bool,
    /// Run by `sh`, with `set -eu`, in the package's directory.
    #[serde(default, alias = "cmd")]
    pub command: String,
    /// Labels of what must be built first.
    #[serde(default)]
    pub dependencies: Vec<Text>,
    /// Labels of what is built first too, but stays out of the key.
    #[serde(default)]
    pub after: Vec<Text>,
    /// Targets and files together, as a list or as named groups, for `$(deps GROUP)`.
    pub deps: Option<Deps>,
    /// Files, directories and globs that the command reads. `!` excludes, and `unignored::` skips what git ignores.
    #[serde(default)]
    pub inputs: Vec<Text>,
    /// What to take away from `inputs`.
    #[serde(default)]
    pub exclude_inputs: Vec<Text>,
    /// What the command makes: a file's path, or `kind::id`.
    #[serde(default)]
    pub outputs: Vec<Text>,
    /// Outputs that the command need not make.
    #[serde(default)]
    pub optional_outputs: Vec<Text>,
    /// Parts of the outputs that are never cleared, stored, compared or restored.
    #[serde(default)]
    pub exclude_outputs: Vec<Text>,
    /// One more file, which is made executable and which `tenon run` starts.
    #[serde(default)]
    pub bin_output: Text,
    /// `tenon run` refuses it without `--push`.
    #[serde(default)]
    pub binary_requires_push: bool,
    /// For each output that `--push` publishes, where it goes.
    #[serde(default)]
    pub push: BTreeMap<String, Located<OneOrMany>>,
    /// Grog's name for `push`.
    #[serde(default)]
    pub oci_push: BTreeMap<String, Located<OneOrMany>>,
    /// Commands that tell whether the target's work is still in effect.
    #[serde(default)]
    pub output_checks: Vec<Check>,
    /// For `--tag`. Some have a meaning, such as `no-cache`, `multiplatform-cache` and `testonly`.
    #[serde(default)]
    pub tags: Vec<String>,
    /// The `os/arch` pairs and platform tags that it can be built on.
    pub platforms: Option<Vec<String>>,
    /// The older spelling of `platforms`.
    pub platform: Option<PlatformFields>,
    /// Variables for the command. They are part of the key.
    #[serde(default)]
    pub environment_variables: Located<BTreeMap<String, String>>,
    /// Inherited variables whose values belong in the key. `*` stands for any characters, and `!` excludes.
    #[serde(default)]
    pub env_inputs: Vec<Text>,
    /// Hide inherited variables, except `env_inputs`, `pass_env` and a few such as `PATH`.
    pub strict_env: Option<bool>,
    /// Variables that `strict_env` lets through, and whose values stay out of the key.
    #[serde(default)]
    pub pass_env: Vec<Text>,
    /// Values that do nothing but change the key.
    #[serde(default)]
    pub fingerprint: BTreeMap<String, String>,
    /// Platform properties by which a remote engine chooses its worker. They are part of the key.
    #[serde(default)]
    pub exec_properties: BTreeMap<String, String>,
    /// How long the command may take, such as `90s` or `1h30m`. A persistent one has that long to be ready.
    #[serde(default)]
    pub timeout: Text,
    /// How many more times to try a command that fails.
    #[serde(default)]
    pub retries: u32,
    /// Targets of one group run one at a time, unless the configuration gives it more room.
    pub concurrency_group: Option<String>,
    /// A policy's name, or `{policy: NAME}` with its arguments.
    #[serde(default, rename = "rebuild")]
    #[schemars(extend("type" = ["string", "object"]))]
    _rebuild: Ignored,
    /// `true`: it has no outputs, and no wildcard selects it. `false`: its name is its output, if it has none.
    pub r#virtual: Option<bool>,
    /// With `true`, it is selected only by its name, as in `//app:lint` or `//...:lint`.
    #[serde(default)]
    pub manual: bool,
    /// With `true`, its command does not end, as a dev server's. `tenon run` starts it.
    #[serde(default)]
    pub persistent: bool,
    /// For a persistent target: a command that is tried until it succeeds, before any dependent starts.
    pub ready: Option<String>,
    /// With `true`, its command gets the terminal, runs alone and is never cached.
    #[serde(default)]
    pub interactive: bool,
    /// How many job slots its command takes. The default is 1.
    pub cpus: Option<Located<u32>>,
    /// `true`: keep old outputs when the command runs. `false`: remove them, whatever `clear_outputs` says.
    pub incremental: Option<bool>,
    /// With `false`, a failure's output is not printed.
    #[serde(alias = "logError")]
    pub log_error: Option<bool>,
    /// Shown by `tenon help`.
    pub doc: Option<String>,
    /// Free text for queries. A type that ends in `test` makes a test.
    pub r#type: Option<String>,
    /// Patterns for what may depend on it from other packages, or `PUBLIC`.
    pub visibility: Option<Located<OneOrMany>>,
    /// Labels of its tests, for `testsof`. Without it, those are the tests that depend on it.
    pub tests: Option<Vec<Text>>,
    /// Values of your own for queries. One that is named like a field hides that field from them.
    #[serde(default, rename = "attributes")]
    #[schemars(extend("type" = "object"))]
    _attributes: Ignored,
}

/// A name for one or more labels on the command line.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct ShortcutFields {
    pub name: String,
    /// What it stands for.
    pub labels: Vec<Text>,
}

/// Another name for a target.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct AliasFields {
    pub name: Text,
    /// The label that it stands for.
    pub actual: Text,
}

/// A service that runs while the commands that depend on it do.
#[derive(Deserialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct ResourceFields {
    pub name: Text,
    /// Starts it, and returns.
    pub up: String,
    /// Stops it when the build ends.
    pub down: Option<String>,
    /// Tried until it succeeds, before any dependent runs.
    pub ready: Option<String>,
    /// The limit for `up` with `ready`, and again for `down`. The default is 5m.
    #[serde(default)]
    pub timeout: Text,
    /// Variables for its dependents.
    #[serde(default)]
    pub exports: Located<BTreeMap<String, String>>,
    /// Labels of what must be built or started first.
    #[serde(default)]
    pub dependencies: Vec<Text>,
}

/// Both lists must hold the platform's value. An empty one allows any.
#[derive(Clone, Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub struct PlatformFields {
    pub os: OneOrMany,
    pub arch: OneOrMany,
}

/// Groups in the order written. A plain list is one group without a name.
#[derive(JsonSchema)]
#[schemars(with = "DepsSchema")]
pub struct Deps(pub Vec<(String, Vec<String>)>);

#[derive(JsonSchema)]
#[schemars(untagged, rename = "Deps")]
#[expect(dead_code, reason = "it only describes how `Deps` is written")]
enum DepsSchema {
    List(OneOrMany),
    Groups(BTreeMap<String, OneOrMany>),
}

impl<'de> Deserialize<'de> for Deps {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct AnyShape;

        impl<'de> Visitor<'de> for AnyShape {
            type Value = Deps;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a list, or a map of lists")
            }

            fn visit_str<E>(self, item: &str) -> Result<Deps, E> {
                Ok(Deps(vec![(String::new(), vec![item.into()])]))
            }

            fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Deps, A::Error> {
                let items = Vec::deserialize(SeqAccessDeserializer::new(items))?;
                Ok(Deps(vec![(String::new(), items)]))
            }

            fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Deps, A::Error> {
                let mut groups = Vec::new();
                while let Some((name, OneOrMany(items))) = entries.next_entry()? {
                    groups.push((name, items));
                }
                Ok(Deps(groups))
            }
        }

        deserializer.deserialize_any(AnyShape)
    }
}
