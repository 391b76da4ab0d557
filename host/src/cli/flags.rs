//! The flags that commands share. Most set the configuration key of the same name.

use std::path::PathBuf;

use clap::ArgAction;

use crate::base::{Error, Result};
use crate::config::Invocation;

// The headings of the help. They come in the order of their first flags.
const GENERAL: &str = "General options";
const RUNNING: &str = "Options for running commands";
const SELECTING: &str = "Options for selecting targets";
const RARE: &str = "Grog's rarely used options";

/// Declares flags that set a key. A switch is on when bare, and also takes `=true` or `=false`.
macro_rules! key_flags {
    (
        switches { $( $(#[$switch_meta:meta])* $switch:ident, )* }
        values { $( $(#[$value_meta:meta])* $value:ident, )* }
        lists { $( $(#[$list_meta:meta])* $list:ident, )* }
    ) => {
        #[derive(Default, clap::Args)]
        struct KeyFlags {
            $( $(#[$value_meta])* #[arg(long, global = true)] $value: Option<String>, )*
            $( $(#[$list_meta])* #[arg(long, global = true, value_name = "TAG")] $list: Vec<String>, )*
            $(
                $(#[$switch_meta])*
                #[arg(long, global = true, value_name = "BOOL", num_args = 0..=1)]
                #[arg(require_equals = true, default_missing_value = "true")]
                $switch: Option<String>,
            )*
        }

        impl KeyFlags {
            fn overrides(self) -> impl Iterator<Item = (&'static str, Option<String>)> {
                let flags = [
                    $( (stringify!($switch), self.$switch), )*
                    $( (stringify!($value), self.$value), )*
                    $( (stringify!($list), (!self.$list.is_empty()).then(|| self.$list.join(","))), )*
                ];
                flags.into_iter()
            }
        }
    };
}

key_flags! {
    switches {
        /// Select targets whatever their platforms
        #[arg(short = 'a', help_heading = SELECTING)]
        all_platforms,
        /// Stop everything at the first failure
        #[arg(help_heading = RUNNING)]
        fail_fast,
        /// Print what commands print as they run
        #[arg(help_heading = RUNNING)]
        stream_logs,
        /// Publish outputs to their destinations
        #[arg(help_heading = RUNNING)]
        push,
        /// Run each command where the workspace holds only what it declares
        #[arg(help_heading = RUNNING)]
        sandbox,
        /// With `=false`, run every target and store nothing
        #[arg(hide_short_help = true, help_heading = RARE)]
        enable_cache,
        /// With `=false`, finish each upload before going on
        #[arg(hide_short_help = true, help_heading = RARE)]
        async_cache_writes,
        /// Do not wait for another build in this checkout
        #[arg(hide_short_help = true, help_heading = RARE)]
        skip_workspace_lock,
        /// Run commands without `set -eu`
        #[arg(hide_short_help = true, help_heading = RARE)]
        disable_default_shell_flags,
        /// Print plain lines even in a terminal
        #[arg(hide_short_help = true, help_heading = RARE)]
        disable_progress_tracker,
        #[arg(hide = true)]
        disable_tea,
    }
    values {
        /// The platform to build for
        #[arg(value_name = "OS/ARCH", help_heading = SELECTING)]
        platform,
        /// Which outputs of cached targets to put in place
        #[arg(value_name = "all|minimal", hide_short_help = true, help_heading = RUNNING)]
        load_outputs,
        /// How much to say
        #[arg(value_name = "error|warn|info|debug", hide_short_help = true, help_heading = GENERAL)]
        log_level,
        /// `detailed` is the same as -v
        #[arg(value_name = "terse|detailed", hide_short_help = true, help_heading = RARE)]
        output_mode,
        /// Whether to use colour
        #[arg(value_name = "auto|yes|no", hide_short_help = true, help_heading = GENERAL)]
        color,
    }
    lists {
        /// Select only targets with one of these tags
        #[arg(help_heading = SELECTING)]
        tag,
        /// Select no target with one of these tags
        #[arg(help_heading = SELECTING)]
        exclude_tag,
        /// Further names that a target's `platforms` may match
        #[arg(hide_short_help = true, help_heading = SELECTING)]
        platform_tag,
    }
}

#[derive(Default, clap::Args)]
#[command(next_help_heading = GENERAL, about = None, long_about = None)]
pub struct Flags {
    /// Start in this directory
    #[arg(short = 'C', global = true, value_name = "DIR")]
    pub directory: Option<PathBuf>,
    /// How many targets to build at once [default: one for each core]
    #[arg(help_heading = RUNNING)]
    #[arg(short, long, global = true, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    jobs: Option<u16>,
    /// Set an option that a package declares; without a value, to ON
    #[arg(short = 'D', global = true, value_name = "NAME[=VALUE]")]
    options: Vec<String>,
    /// List cached targets too, and say why each target runs
    #[arg(short, long, alias = "debug", global = true, action = ArgAction::Count)]
    verbose: u8,
    /// Read tenon.NAME.toml instead of tenon.toml
    #[arg(long, global = true, value_name = "NAME")]
    profile: Option<String>,
    /// Run commands on this Remote Execution API engine
    #[arg(long, global = true, value_name = "URL", hide_short_help = true, help_heading = RUNNING)]
    remote_executor: Option<String>,
    /// How many commands to run on that engine at once
    #[arg(help_heading = RUNNING)]
    #[arg(long, global = true, value_name = "N", hide_short_help = true)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    remote_jobs: Option<u16>,
    /// Let a checkout that you have not built in start its plugins' programs and use its caches
    #[arg(long, global = true, value_name = "BOOL", num_args = 0..=1)]
    #[arg(require_equals = true, default_missing_value = "true")]
    trust: Option<bool>,
    #[command(flatten)]
    keys: KeyFlags,
}

impl Flags {
    pub fn into_invocation(self) -> Result<Invocation> {
        let renamed = [
            ("log_level", (self.verbose > 0).then(|| "debug".into())),
            ("num_workers", self.jobs.map(|jobs| jobs.to_string())),
            ("execution.remote", self.remote_executor),
            ("execution.jobs", self.remote_jobs.map(|jobs| jobs.to_string())),
        ];
        let given =
            self.keys.overrides().chain(renamed).filter_map(|(key, value)| Some((key, value?)));
        let option =
            |written: &String| match written.split_once('=').unwrap_or((written, "ON")) {
                ("", _) => Err(Error::input(format!("`-D{written}` names no option"))
                    .hint("write -Dname=value")),
                (name, value) => Ok((name.into(), value.into())),
            };
        Ok(Invocation {
            profile: self.profile,
            trust: self.trust,
            overrides: given.collect(),
            options: self.options.iter().map(option).collect::<Result<_>>()?,
        })
    }
}
