//! What a plugin says it is.

use serde::{Deserialize, Serialize};

use super::grants::Grants;
use super::preset::Preset;
use super::wit;
use crate::base::{Error, Result, wildcard};

/// Cached as JSON beside the compiled code, and shipped beside each built-in.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Description {
    /// The digest of the component that it describes, in hexadecimal.
    pub digest: String,
    pub name: String,
    pub version: String,
    pub summary: String,
    pub files: Vec<String>,
    /// The files that mark a workspace that it loads.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub markers: Vec<String>,
    /// Each is a valid [`Preset`].
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub presets: Vec<String>,
    pub fields: Vec<String>,
    pub kinds: Vec<String>,
    pub policies: Vec<String>,
    pub publishes: bool,
    pub needs: Grants,
}

impl Description {
    pub(super) fn from_wit(raw: wit::about::Description) -> Result<Self> {
        let wit::about::Description { name, version, summary, provides, needs } = raw;
        let is_plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-';
        if name.is_empty() || !name.chars().all(is_plain) {
            return Err(Error::input(format!(
                "its name {name:?} is not lower-case letters, digits and `-`"
            )));
        }
        let items = provides.iter().chain(&needs).flat_map(|item| [&item.sort, &item.name]);
        if let Some(text) =
            items.chain([&version, &summary]).find(|text| text.contains(char::is_control))
        {
            return Err(Error::input(format!(
                "its description has a control character in {text:?}"
            )));
        }
        let too_new = |verb: &str, sort: &str| {
            Error::input(format!("it {verb} a `{sort}`, which this Tenon does not know"))
                .hint("it may need a newer Tenon")
        };
        let mut description = Self { name, version, summary, ..Self::default() };
        for item in provides {
            match item.sort.as_str() {
                "file" => description.files.push(item.name),
                "marker" => description.markers.push(item.name),
                "preset" => description.presets.push(Preset::parse(&item.name).map(|_| item.name)?),
                "field" => description.fields.push(item.name),
                "kind" => description.kinds.push(item.name),
                "policy" => description.policies.push(item.name),
                sort => return Err(too_new("provides", sort)),
            }
        }
        for item in needs {
            match item.sort.as_str() {
                "run" => description.needs.run.push(item.name),
                "env" => description.needs.env.push(item.name),
                "clock" => description.needs.clock = true,
                sort => return Err(too_new("needs", sort)),
            }
        }
        let markers = description.markers.iter().map(|name| ("file", name.as_str()));
        if let Some((sort, name)) =
            description.provided_names().chain(markers).find(|provided| !can_be_used(*provided))
        {
            return Err(Error::input(format!(
                "it provides the {sort} {name:?}, which nobody could use"
            ))
            .hint("a file is named without its directory, and a kind without its `::`"));
        }
        Ok(description)
    }

    /// With the further names that the configuration gives its format.
    pub(super) fn with_files(mut self, files: &[String]) -> Result<Self> {
        if self.files.is_empty() && !files.is_empty() {
            return Err(Error::input(format!(
                "`files` is for a format, and the plugin `{}` has none",
                self.name
            )));
        }
        if let Some(file) = files.iter().find(|file| !can_be_used(("file", file))) {
            return Err(Error::input(format!("{file:?} in `files` is not a file's name"))
                .hint("write it without its directory, such as `BUILD` or `*.tasks`"));
        }
        self.files.extend_from_slice(files);
        Ok(self)
    }

    /// Each name that only one plugin can hold, with what sort of name it is.
    fn provided_names(&self) -> impl Iterator<Item = (&'static str, &str)> {
        [("file", &self.files), ("kind", &self.kinds), ("policy", &self.policies)]
            .into_iter()
            .flat_map(|(sort, names)| names.iter().map(move |name| (sort, name.as_str())))
    }

    /// A name that both plugins would answer to, with what sort of name it is.
    pub(super) fn conflict_with<'a>(&'a self, other: &'a Self) -> Option<(&'static str, &'a str)> {
        let covers = |sort, wide: &str, narrow: &str| {
            wide == narrow || sort == "file" && wildcard::matches(wide, narrow)
        };
        self.provided_names().find_map(|(sort, ours)| {
            let theirs = other
                .provided_names()
                .filter(|provided| provided.0 == sort)
                .map(|provided| provided.1);
            let mut pairs = theirs.flat_map(|theirs| [(ours, theirs), (theirs, ours)]);
            pairs.find(|(wide, narrow)| covers(sort, wide, narrow)).map(|(_, name)| (sort, name))
        })
    }

    /// Between two configured plugins there is no order to say which should win.
    pub fn refuse_clash(&self, name: &str, other: &Self, other_name: &str) -> Result<()> {
        let Some((sort, shared)) = self.conflict_with(other) else { return Ok(()) };
        Err(Error::input(format!(
            "the plugins `{other_name}` and `{name}` both provide the {sort} `{shared}`"
        ))
        .hint("remove one of them"))
    }
}

fn can_be_used((sort, name): (&str, &str)) -> bool {
    !name.is_empty()
        && match sort {
            "file" => !name.contains('/'),
            "kind" => !name.contains("::"),
            _ => true,
        }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn format(pattern: &str) -> Description {
        Description { files: vec![pattern.into()], ..Description::default() }
    }

    #[test]
    fn a_pattern_contests_the_names_that_it_covers() {
        let (wide, narrow) = (format("*.py"), format("test_*.py"));
        assert_eq!(wide.conflict_with(&narrow), Some(("file", "test_*.py")));
        assert_eq!(narrow.conflict_with(&wide), Some(("file", "test_*.py")));
        assert_eq!(wide.conflict_with(&format("*.pyi")), None);
    }

    #[test]
    fn names_of_different_sorts_do_not_clash() {
        let kind = Description { kinds: vec!["x".into()], ..Description::default() };
        assert_eq!(kind.conflict_with(&format("x")), None);
    }
}
