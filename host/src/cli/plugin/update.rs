//! `tenon plugin update`.

use super::add::add;
use super::consent::Consent;
use crate::base::{Error, Result};
use crate::cli::session::Session;
use crate::ui::{self, NOTE};
use crate::workspace::plugins::NewPlugin;

/// Download plugins again, and pin what their URLs serve now
#[derive(clap::Args)]
pub struct Args {
    /// The NAME of `[plugins.NAME]` [default: all that have a URL]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    #[command(flatten)]
    consent: Consent,
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    let (root, config) = session.configuration()?;
    let with_urls =
        config.plugins.iter().filter(|(_, it)| it.url.is_some() && it.enabled != Some(false));
    let names: Vec<_> = match &args.names[..] {
        [] => with_urls.map(|(name, _)| name).collect(),
        names => names.iter().collect(),
    };
    if names.is_empty() {
        ui::say(&format!(
            "No plugin in {} has a `url`, so there is nothing to update",
            config.file
        ));
    }
    for name in names {
        let url = config.plugin(name)?.url.as_ref().ok_or_else(|| {
            Error::input(format!("the plugin `{name}` has no `url`"))
                .hint("one from a file is loaded again whenever that changes")
        })?;
        let new = NewPlugin::find(&config, &root.path, url, None, Some(name))?;
        match new.is_configured() {
            true => ui::done(NOTE, "Kept", format_args!("[plugins.{name}], which is up to date")),
            false => add(&new, &config, &args.consent)?,
        }
    }
    Ok(())
}
