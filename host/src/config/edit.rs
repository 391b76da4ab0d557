//! Edits one plugin's table in the configuration, keeping the file's comments and layout.

use std::fs;
use std::io::Write;
use std::path::Path;

use toml_edit::{DocumentMut, Item, Table, TableLike, Value};

use crate::base::{Context, Error, Result, text};
use crate::store::disk;

/// Sets or removes a key. One that stays keeps its place and its comments.
pub fn set_key(table: &mut dyn TableLike, key: &str, value: Option<Value>) {
    match (table.get_mut(key).and_then(Item::as_value_mut), value) {
        (Some(old), Some(mut new)) => {
            *new.decor_mut() = old.decor().clone();
            *old = new;
        }
        (None, Some(new)) => drop(table.insert(key, new.into())),
        (_, None) => drop(table.remove(key)),
    }
}

/// Changes `[plugins.NAME]`, which is made if need be, and leaves the rest of the file as it is.
pub fn edit_plugin_table(
    file: &Path,
    name: &str,
    change: impl FnOnce(&mut dyn TableLike),
) -> Result<()> {
    edit(file, |document| change_plugin_table(document, name, change))
}

/// Removes `[plugins.NAME]`. The comments above it stay, since they may be about something else.
pub fn remove_plugin_table(file: &Path, name: &str) -> Result<()> {
    edit(file, |document| {
        let all = document.get_mut("plugins").and_then(Item::as_table_like_mut);
        let Some(Item::Table(removed)) = all.and_then(|all| all.remove(name)) else {
            return Ok(());
        };
        let comments = removed.decor().prefix().and_then(|it| it.as_str()).unwrap_or_default();
        if comments.contains('#') {
            let comments = comments.trim_end();
            match next_table(document.as_table_mut(), removed.position()) {
                Some(next) => {
                    let own = next.decor().prefix().and_then(|it| it.as_str()).unwrap_or("\n");
                    let both = format!("{comments}\n{own}");
                    next.decor_mut().set_prefix(both);
                }
                None => {
                    let ending = document.trailing().as_str().unwrap_or_default();
                    document.set_trailing(format!("{comments}\n{ending}"));
                }
            }
        }
        Ok(())
    })
}

/// The first table in the file whose header comes after `position`.
fn next_table(table: &mut Table, position: Option<isize>) -> Option<&mut Table> {
    if !table.is_implicit() && table.position() > position {
        return Some(table);
    }
    let inner = table.iter_mut().filter_map(|(_, item)| next_table(item.as_table_mut()?, position));
    inner.min_by_key(|table| table.position())
}

fn change_plugin_table(
    document: &mut DocumentMut,
    name: &str,
    change: impl FnOnce(&mut dyn TableLike),
) -> Result<()> {
    let is_new = document.get("plugins").is_none_or(|all| all.get(name).is_none());
    let is_inline = document.get("plugins").is_some_and(Item::is_inline_table);
    let mut fresh = Table::new();
    if is_new && !is_inline {
        // Comments that end the file would otherwise move below the new table.
        let ending = document.trailing().as_str().unwrap_or_default().trim_end().to_owned();
        if !ending.is_empty() {
            fresh.decor_mut().set_prefix(ending + "\n\n");
            document.set_trailing("");
        }
        fresh.set_position(Some(isize::MAX));
    }
    let fresh = if is_inline { Item::from(fresh.into_inline_table()) } else { fresh.into() };
    let mut parent = Table::new();
    parent.set_implicit(true);
    let all = document.entry("plugins").or_insert(parent.into()).as_table_like_mut();
    let table = all.and_then(|all| all.entry(name).or_insert(fresh).as_table_like_mut());
    change(table.ok_or_else(|| Error::input(format!("`plugins.{name}` is not a table")))?);

    Ok(())
}

fn edit(file: &Path, change: impl FnOnce(&mut DocumentMut) -> Result<()>) -> Result<()> {
    let file = file.canonicalize()?;
    let bytes = fs::read(&file)?;
    let mut document: DocumentMut = text::decode(&bytes)?.parse().context(|| "it is not TOML")?;
    change(&mut document)?;
    let mut text = document.to_string();
    if bytes.windows(2).any(|pair| pair == b"\r\n") {
        text = text.replace('\n', "\r\n");
    }
    let mut replacement = disk::temporary(disk::parent(&file))?;
    replacement.write_all(text.as_bytes())?;
    replacement.as_file().set_permissions(file.metadata()?.permissions())?;
    Ok(disk::persist(replacement, &file)?)
}
