//! `tenon plugin add`.

use super::consent::Consent;
use crate::base::url::without_secrets;
use crate::base::{Error, Result};
use crate::cli::session::Session;
use crate::config::Config;
use crate::ui::{self, PluginEntry, SUCCESS};
use crate::workspace::plugins::{NewPlugin, Pin};

/// Show what a plugin provides and asks for, and add it to the configuration
#[derive(clap::Args)]
pub struct Args {
    /// The component's file, an HTTP(S) URL, or oci://HOST/NAME:TAG
    #[arg(value_name = "PATH|URL")]
    source: String,
    /// The NAME of `[plugins.NAME]` [default: the plugin's own]
    #[arg(long, value_parser = clap::builder::NonEmptyStringValueParser::new())]
    name: Option<String>,
    /// The digest that the download must have [default: whatever it has now]
    #[arg(long, value_name = "HEX")]
    sha256: Option<Pin>,
    #[command(flatten)]
    consent: Consent,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let (root, config) = session.configuration()?;
    let Args { source, sha256, name, consent } = args;
    let new = NewPlugin::find(&config, &root.path, source, sha256.as_ref(), name.as_ref())?;
    add(&new, &config, consent)?;
    if without_secrets(source) != source.trim() {
        Error::input(format!("the URL's credentials and query were left out of {}", config.file))
            .hint("where the rest is not enough, run this same command once on each machine")
            .warn();
    }
    Ok(())
}

/// Shows the plugin, asks for what it needs, and writes its table.
pub fn add(new: &NewPlugin, config: &Config, consent: &Consent) -> Result<()> {
    let (name, needs, builtins) = (&new.name, &new.description.needs, new.builtins()?);
    let mut entry = PluginEntry::new(name, &new.description, &new.component);
    entry.replaces = builtins.replaced_by(&new.description);
    entry.grants = needs.clone();
    ui::print_lines([entry])?;
    new.refuse_clashes()?;
    if !new.kept_grants().covers(needs) {
        consent.obtain(name, needs)?;
    }
    new.write()?;
    let verb = if config.plugins.contains_key(name) { "Updated" } else { "Added" };
    ui::done(SUCCESS, verb, format_args!("[plugins.{name}] in {}", config.file));

    Ok(())
}
