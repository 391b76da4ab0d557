//! Keeps the secrets in URLs, which are their credentials and their query, out of sight.

/// The URL without its credentials and its query.
pub fn without_secrets(url: &str) -> String {
    hide(url.trim(), "", "")
}

/// Replaces the credentials and the query of each URL in `text` with stars.
pub fn redact(text: impl Into<String>) -> String {
    let text = text.into();
    if !text.contains("://") {
        return text;
    }
    let is_delimiter = |c: char| c.is_whitespace() || "\"`".contains(c);
    let redact_word = |piece: &str| {
        // An apostrophe may be part of a password, so it is a quote only at the end.
        let word = piece.trim_end_matches(is_delimiter);
        let word = word.trim_end_matches([',', ']', '}', ')']).strip_suffix('\'').unwrap_or(word);
        let urls = word.split("','").map(|url| hide(url, "***@", "?***"));
        urls.collect::<Vec<_>>().join("','") + &piece[word.len()..]
    };
    text.split_inclusive(is_delimiter).map(redact_word).collect()
}

/// It goes by the text alone, since a URL that does not parse is the likeliest to be shown.
fn hide(url: &str, for_credentials: &str, for_query: &str) -> String {
    let Some((scheme, rest)) = url.split_once("://") else { return url.into() };
    let authority = rest.split(['/', '?']).next().unwrap_or_default();
    // What follows a colon is a port, unless it begins a password with a slash in it.
    let has_bad_port = !authority.starts_with('[')
        && authority.split_once(':').is_some_and(|(_, port)| port.parse::<u16>().is_err());
    let at = authority.rfind('@').or_else(|| rest.rfind('@').filter(|_| has_bad_port));
    let (credentials, rest) = at.map_or(("", rest), |at| (for_credentials, &rest[at + 1..]));
    let (place, query) = rest.split_once('?').map_or((rest, ""), |(place, _)| (place, for_query));
    [scheme, "://", credentials, place, query].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn credentials_and_queries_are_hidden_and_nothing_else() {
        for (text, shown) in [
            (
                "url = \"https://me:pw@host:8/x?sig=1\" # a@b?",
                "url = \"https://***@host:8/x?***\" # a@b?",
            ),
            ("['http://me:it's@a','http://me:pw@b?x'],", "['http://***@a','http://***@b?***'],"),
            ("`http://me:p/w?d@host/x`", "`http://***@host/x`"),
            ("https://token@host, s3://b?endpoint=http://me:pw@h", "https://***@host, s3://b?***"),
            ("https://host:80/x@1.0/y.wasm", "https://host:80/x@1.0/y.wasm"),
        ] {
            assert_eq!(redact(text), shown);
        }
        assert_eq!(without_secrets("https://me:p@w@host/x?sig=a b"), "https://host/x");
    }
}
