//! `tenon plugin add`.

use std::path::Path;

use toml_edit::TableLike;

use super::consent::Consent;
use super::{component_at, description_of};
use crate::base::url::without_secrets;
use crate::base::{Error, Result, notice};
use crate::cli::session::Session;
use crate::config::edit::edit_plugin_table;
use crate::config::{Config, set};
use crate::plugin::{Component, Description, Registry};
use crate::store::{Checkout, Files, Store, disk};
use crate::ui::{self, Entry, SUCCESS};
use crate::workspace::plugins::{self, Downloads, Pin, PluginConfig};

/// Show what a plugin provides and asks for, and add it to the configuration
#[derive(clap::Args)]
pub struct Args {
    /// The component's file, or an HTTP(S) URL to download it from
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

/// Where a component comes from, as the configuration says it.
enum Source {
    Path(String),
    Url(String, Pin),
}

pub fn run(args: &Args, session: &Session) -> Result<()> {
    // Not the whole workspace, which does not open while the table to be mended is wrong.
    let (place, config) = session.configuration()?;
    let store = config.store(&place.root)?;
    let files =
        Files::new(place.root.clone(), Checkout::new(&store, &place.root).open_memo().read_only())?;
    let (source, component) = find(args, &files, &store)?;
    let description = description_of(&component, &store)?;
    let known = config.plugins.iter().find(|(_, plugin)| source.is_named_by(plugin));
    let name = args.name.as_ref().or(known.map(|(name, _)| name)).unwrap_or(&description.name);

    let builtins = Registry::new(&plugins::runtime(&store), Vec::new(), false)?;
    let mut entry = Entry::new(name, &description, &component);
    entry.replaces = builtins.replaced_by(&description);
    entry.grants = description.needs.clone();
    ui::print_lines([entry])?;
    refuse_clashes(name, &description, &config, &files, &store)?;

    // What was granted to one component does not pass to another that merely has its name.
    let old = config.plugins.get(name);
    let kept = old.filter(|old| source.is_that_of(old)).map(|old| old.allow.clone());
    let kept = kept.unwrap_or_default();
    if !kept.cover(&description.needs) {
        args.consent.obtain(name, &description.needs)?;
    }
    let grants = kept.with(&description.needs);

    edit_plugin_table(&place.root.join(&place.file), name, |table| {
        source.write_to(table);
        if old.is_none_or(|old| old.allow != grants) {
            set(table, "allow", (!grants.is_empty()).then(|| grants.to_toml().into()));
        }
    })
    .map_err(|error| error.within(format_args!("cannot change {}", place.file)))?;
    let verb = if old.is_some() { "Updated" } else { "Added" };
    ui::done(SUCCESS, verb, format_args!("[plugins.{name}] in {}", place.file));
    if matches!(&source, Source::Url(url, _) if url != args.source.trim()) {
        notice::warn(
            Error::input(format!(
                "the URL's credentials and query were left out of {}",
                place.file
            ))
            .hint("where the rest is not enough, run this same command once on each machine"),
        );
    }
    Ok(())
}

fn find(args: &Args, files: &Files, store: &Store) -> Result<(Source, Component)> {
    let (written, downloads) = (&args.source, Downloads::new(store, files));
    match (written.contains("://"), &args.sha256) {
        (true, Some(pin)) => Ok((
            Source::Url(without_secrets(written), pin.clone()),
            downloads.pinned(written, pin)?,
        )),
        (true, None) => {
            let (component, pin) = downloads.latest(written)?;
            Ok((Source::Url(without_secrets(written), pin), component))
        }
        (false, None) => {
            let component = component_at(Path::new(written))?;
            Ok((Source::Path(from_root(Path::new(written), files.root())?), component))
        }
        (false, Some(_)) => {
            Err(Error::input(format!("`--sha256` pins a URL, and {written} is a file")))
        }
    }
}

/// The file's path from the workspace root, or its absolute path if it is elsewhere.
fn from_root(file: &Path, root: &Path) -> Result<String> {
    // The file itself may be a link that is meant to be repointed.
    let directory = disk::parent(&std::path::absolute(file)?).canonicalize()?;
    let absolute = directory.join(file.file_name().unwrap_or_default());
    let path = absolute.strip_prefix(root).unwrap_or_else(|_| {
        notice::warn(
            Error::input(format!("{} is outside the workspace", absolute.display()))
                .hint("for other checkouts to find it, copy it in and add the copy"),
        );
        &absolute
    });
    Ok(crate::base::path::from_os(path).into_owned())
}

fn refuse_clashes(
    name: &str,
    description: &Description,
    config: &Config,
    files: &Files,
    store: &Store,
) -> Result<()> {
    for (other_name, other) in config.plugins.iter().filter(|(other, _)| *other != name) {
        // One that does not load is for the next command to report.
        if let Ok(Some(component)) = other.component(files, store)
            && let Ok(theirs) = description_of(&component, store)
        {
            description.refuse_clash(name, &theirs, other_name).map_err(|error| {
                error
                    .at(config.location(other.line))
                    .hint(format!("`--name {other_name}` puts the new one in its place"))
            })?;
        }
    }
    Ok(())
}

impl Source {
    fn is_named_by(&self, plugin: &PluginConfig) -> bool {
        match self {
            Self::Path(path) => plugin.path.as_ref() == Some(path),
            Self::Url(url, _) => plugin.url.as_deref().map(without_secrets).as_ref() == Some(url),
        }
    }

    /// A URL may serve something else tomorrow, so only its pin says which component it is.
    fn is_that_of(&self, plugin: &PluginConfig) -> bool {
        match self {
            Self::Path(_) => self.is_named_by(plugin),
            Self::Url(_, pin) => {
                plugin.sha256.as_ref().is_some_and(|old| old.parse().as_ref() == Ok(pin))
            }
        }
    }

    fn write_to(&self, table: &mut dyn TableLike) {
        let (path, url, pin) = match self {
            Self::Path(path) => (Some(path.into()), None, None),
            Self::Url(url, pin) => (None, Some(url.into()), Some(pin.to_string().into())),
        };
        set(table, "path", path);
        set(table, "url", url);
        set(table, "sha256", pin);
    }
}
