//! `requires_tenon` and `requires_grog`.

use super::keys::Config;
use crate::base::value::Located;
use crate::base::{Error, Result};

/// The release of Grog whose behaviour Tenon matches.
const GROG_VERSION: &str = "0.45.0";

impl Config {
    pub(super) fn check_versions(&self) -> Result<()> {
        self.check_version("Grog", GROG_VERSION, self.requires_grog.as_ref())?;
        self.check_version("Tenon", env!("CARGO_PKG_VERSION"), self.requires_tenon.as_ref())
    }

    fn check_version(
        &self,
        product: &str,
        version: &str,
        required: Option<&Located<String>>,
    ) -> Result<()> {
        let Some(Located { line, value: range }) = required else { return Ok(()) };
        let error = match is_in_range(version, range) {
            Some(true) => return Ok(()),
            Some(false) => Error::input(format!(
                "this workspace requires {product} `{range}`, and this counts as {version}"
            )),
            None => Error::input(format!("`{range}` is not a range of versions"))
                .hint("write `>=1.2.0`, or `>=1.2.0 <2.0.0`"),
        };
        Err(error.at(self.location(*line)))
    }
}

/// Reads ranges as both Go's and Rust's libraries write them. `None` if `range` is malformed.
fn is_in_range(version: &str, range: &str) -> Option<bool> {
    let version = semver::Version::parse(version).ok()?;
    let satisfies = |alternative: &str| match alternative.split_once(" - ") {
        Some((lowest, highest)) => satisfies_all(&version, &format!(">={lowest} <={highest}")),
        None => satisfies_all(&version, alternative),
    };
    range.split("||").try_fold(false, |any, alternative| Some(any | satisfies(alternative.trim())?))
}

fn satisfies_all(version: &semver::Version, mut conditions: &str) -> Option<bool> {
    let mut holds = true;
    while !conditions.is_empty() {
        let (operator, rest) = conditions.split_at(conditions.find(|c| !"<>=!~^".contains(c))?);
        let rest = rest.trim_start().trim_start_matches('v');
        let (bound, rest) = rest.split_once([' ', ',']).unwrap_or((rest, ""));
        let in_rust = match operator {
            _ if bound == "*" => "",
            "" | "==" | "!" | "!=" => "=",
            "=>" => ">=",
            "=<" => "<=",
            "~>" => "~",
            same => same,
        };
        let requirement = semver::VersionReq::parse(&[in_rust, bound].concat()).ok()?;
        holds &= requirement.matches(version) != operator.starts_with('!');
        conditions = rest.trim_start_matches([' ', ',']);
    }
    Some(holds)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_are_read_in_either_spelling() {
        for range in
            [">=0.40.0", ">= v0.40 <1.0.0", ">=0.4, <0.46", "0.45.0", "<0.1.0 || ^0.45", "0.x", "*"]
        {
            assert_eq!(is_in_range("0.45.0", range), Some(true), "{range}");
        }
        for range in [">0.45.0", "0.44.0", "!=0.45.0", ">=0.1.0 <0.2.0"] {
            assert_eq!(is_in_range("0.45.0", range), Some(false), "{range}");
        }
        assert_eq!(is_in_range("0.45.0", "newest"), None);
        assert_eq!(is_in_range("0.45.0", ">="), None);
    }

    #[test]
    fn the_rarer_operators_of_go_are_read() {
        for (range, holds) in [
            ("0.40 - 0.45", true),
            ("0.40.0 - 0.44.9", false),
            ("~> 0.45", true),
            ("~> 0.44.1", false),
            ("=>0.45.0 =<0.45.0", true),
        ] {
            assert_eq!(is_in_range("0.45.0", range), Some(holds), "{range}");
        }
    }
}
