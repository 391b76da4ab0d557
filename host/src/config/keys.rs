//! Every key of `tenon.toml`. The comments become the descriptions in its JSON Schema.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use schemars::JsonSchema;
use serde::Deserialize;

use super::cache::CacheConfig;
use super::execution::ExecutionConfig;
use super::grog::{Images, Traces};
use super::plugins::PluginConfig;
use super::root::Dialect;
use crate::base::Result;
use crate::base::value::{Ignored, Located, OneOrMany, Unknown};
use crate::store::Store;

/// A Tenon workspace's configuration.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub struct Config {
    /// The name of the file that was read.
    #[serde(skip)]
    pub file: String,
    #[serde(skip)]
    pub dialect: Dialect,
    /// The keys that a variable or a flag has set, which are the user's word and not the workspace's.
    #[serde(skip)]
    pub(super) overridden: Vec<String>,
    #[serde(skip)]
    pub(super) store: OnceLock<Result<Store>>,

    /// The versions of Tenon that may build this workspace, such as `>=0.1.0`.
    pub(super) requires_tenon: Option<Located<String>>,
    /// The same for Grog. Tenon counts as Grog 0.45.0.
    pub(super) requires_grog: Option<Located<String>>,
    /// Short names for labels on the command line.
    pub alias: BTreeMap<String, Located<OneOrMany>>,
    /// Plugins to load, and settings for built-in ones.
    pub plugins: BTreeMap<String, Located<PluginConfig>>,
    /// Whether an unknown field in a BUILD file or here is an error or a warning.
    pub(super) unknown_fields: Option<Unknown>,
    /// Look for BUILD files among dot-files and in dot-directories too.
    pub include_hidden: bool,

    /// How many targets to build at once. 0, the default, is one for each core.
    pub(super) num_workers: usize,
    /// How many targets of each `concurrency_group` may run at once, if not 1.
    pub(super) concurrency_groups: BTreeMap<String, usize>,
    /// Lend idle job slots to make, Cargo and Ninja.
    pub jobserver: bool,
    /// Stop everything at the first failure.
    pub fail_fast: bool,
    /// When a target that declares no inputs, dependencies, fingerprint or checks runs.
    pub(super) bare_targets: Option<BareTargets>,
    /// Remove a target's outputs before its command runs.
    pub(super) clear_outputs: Option<bool>,
    /// Run commands without `set -eu`.
    pub disable_default_shell_flags: bool,
    /// Do not wait for another build in the same checkout.
    pub skip_workspace_lock: bool,
    /// Publish outputs to their destinations.
    pub push: bool,
    /// Run each command where the workspace holds only what it declares.
    pub sandbox: bool,
    /// Which of the files that commands really use count towards their keys, besides what they declare.
    pub observe: Observe,
    /// More places outside the workspace that `observe = "tools"` passes over. `~` is the home directory.
    pub(super) observe_ignore: OneOrMany,
    pub execution: ExecutionConfig,

    /// Variables for every command. They are part of every key.
    pub environment_variables: BTreeMap<String, String>,
    /// A file of `NAME=value` lines with more of them, relative to the root.
    pub environment_variables_file: Option<Located<String>>,
    /// Declared variables that stay out of keys, such as tokens. `*` stands for any characters.
    pub unkeyed_env: OneOrMany,

    /// Hide inherited variables from commands, except `env_inputs`, `pass_env` and a few such as `PATH`.
    pub(super) strict_env: bool,
    /// Variables that `strict_env` lets through, and that stay out of keys. `*` stands for any characters.
    pub(super) pass_env: OneOrMany,

    /// The platform to build for, as `os/arch`. The default is this machine's.
    pub(super) platform: Option<String>,
    /// The first half of `platform` alone.
    pub(super) os: Option<String>,
    /// The second half of `platform` alone.
    pub(super) arch: Option<String>,
    /// Further names that a target's `platforms` may match.
    pub(super) platform_tag: OneOrMany,
    /// Select targets whatever their platforms.
    pub all_platforms: bool,
    /// Select only targets with one of these tags.
    pub tag: OneOrMany,
    /// Select no target with one of these tags.
    pub exclude_tag: OneOrMany,

    /// The directory for the store and for each checkout's state.
    pub(super) root: Option<String>,
    /// Keeps this workspace's results apart from those of others that share the cache.
    pub cache_namespace: String,
    /// With `false`, every target runs and no result is stored.
    pub enable_cache: Option<bool>,
    /// Which outputs of cached targets to put in place.
    pub load_outputs: LoadOutputs,
    /// With `false`, a target is finished only once its result has reached the remote cache.
    pub async_cache_writes: Option<bool>,
    pub cache: CacheConfig,

    /// How much to say.
    pub log_level: LogLevel,
    /// `detailed` is the same as `log_level = "debug"`.
    pub output_mode: OutputMode,
    /// Whether to use colour.
    pub color: Color,
    /// Print what commands print as they run.
    pub stream_logs: bool,
    /// Print plain lines even in a terminal.
    pub disable_tea: bool,
    /// The same as `disable_tea`.
    pub disable_progress_tracker: bool,
    /// Print no timings, and print results sorted at the end.
    pub disable_non_deterministic_logging: bool,

    /// Grog's. Use `--trace` instead.
    pub(super) traces: Traces,
    /// Grog's. Only `insecure_registries` has an effect: images travel through the ordinary cache.
    pub(super) oci: Images,
    /// The older name of `oci`.
    pub(super) docker: Images,
    /// Grog's, and without effect.
    num_io_workers: Ignored,
    /// Grog's, and without effect.
    num_async_writers: Ignored,
    /// Grog's, and without effect: keys are always BLAKE3.
    hash_algorithm: Ignored,
    /// Grog's, and without effect: progress goes to standard error.
    log_output_path: Ignored,
    /// Grog's, and without effect.
    debug_completion: Ignored,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum BareTargets {
    /// In every build.
    Always,
    /// Once in each checkout, and again when its definition changes.
    Once,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Observe {
    #[default]
    Off,
    /// Those inside the workspace.
    Workspace,
    /// Also the programs that they run, and what those use elsewhere.
    Tools,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum LoadOutputs {
    #[default]
    All,
    /// Only those that a command which runs may need.
    Minimal,
}

#[derive(Clone, Copy, Default, PartialEq, PartialOrd, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum LogLevel {
    Error,
    Warn,
    #[default]
    Info,
    Debug,
    Trace,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum OutputMode {
    #[default]
    Terse,
    Detailed,
}

#[derive(Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Color {
    #[default]
    Auto,
    #[serde(alias = "always", alias = "true")]
    Yes,
    #[serde(alias = "never", alias = "false")]
    No,
}
