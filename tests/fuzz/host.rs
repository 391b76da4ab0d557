//! The host's own parsers, fuzzed. Each must refuse or accept, and what it accepts must read back.

mod mutants;

use mutants::{survives, text_survives};

use crate::base::glob::Glob;
use crate::base::units::{HumanDuration, Size};
use crate::base::{Digest, path, text};
use crate::config::dotenv;
use crate::graph::{Input, Label, Pattern};
use crate::query::language;
use crate::store::{Record, Snapshot, checksum};

#[test]
fn labels_and_patterns() {
    text_survives(&["//a/b:c", "//a/...:c", ":x/y", "../a:all", "...", "//a/b/"], |text| {
        if let Ok(label) = Label::parse(text, "here") {
            assert!(path::is_clean(label.package()));
            assert_eq!(Label::new(label.package(), label.name()), label);
        }
        if let Ok(Pattern::Package(directory) | Pattern::Tree { directory, .. }) =
            Pattern::parse(text, "here")
        {
            assert!(path::is_clean(&directory));
        }
    });
}

#[test]
fn globs() {
    text_survives(
        &["src/**/*.{c,h}", "../a/[!x-z]?/\\*", "//{a/b,{c,d}}/**", "caf[é]/./x"],
        |text| {
            let Ok(input) = Input::parse(text, "here") else { return };
            assert!(
                path::is_clean(&input.literal())
                    && path::contains(&input.fixed_prefix(), &input.literal())
            );
            if let Ok(glob) = Glob::new(&input.pattern) {
                assert!(!glob.matches("src/a/b.c") || glob.excludes("src/a/b.c", false));
            }
        },
    );
}

#[test]
fn queries() {
    let samples = [
        "deps(//a:b, 2, kind('x.*', first_order_deps())) ^ set(a \"b c\") - rdeps(//..., :x)",
        "attrfilter(tags, x, (allpaths(a, b) union owner('f.c')))",
    ];
    text_survives(&samples, |text| {
        if let Err(error) = language::parse(text) {
            assert!(!error.message.is_empty());
        }
    });
}

#[test]
fn durations_and_sizes() {
    text_survives(&["1h30m", "1.5s", "200ms", "10GB", "1.5 MiB"], |text| {
        text.parse::<Size>().ok();
        if let Ok(span) = text.parse::<HumanDuration>() {
            let again = span.to_string().parse::<HumanDuration>().unwrap();
            assert!(span.0.abs_diff(again.0).as_millis() == 0);
        }
    });
}

#[test]
fn environment_files() {
    survives(&["\u{FEFF}# c\r\nexport A='x'\nB=\"${A}\\n\" # c\nC: $A b\n"], |bytes| {
        let variables =
            text::decode(bytes).and_then(|text| dotenv::parse(&text, Default::default()));
        assert!(
            variables.iter().flatten().all(|(name, _)| !name.is_empty() && !name.contains('='))
        );
    });
}

#[test]
fn records() {
    let snapshot =
        Snapshot { identity: vec![1; 32], manifest: b"v1 x".into(), blobs: vec![Digest::of(b"x")] };
    let record = Record {
        key: Digest::of(b"key"),
        finished_at: 1 << 40,
        snapshots: vec![snapshot; 2],
        log: Some(crate::store::StoredLog::new(b"printed")),
    };
    let stored = record.to_bytes();
    survives(&[&stored], |bytes| {
        assert!(Record::from_bytes(bytes, &record.key).is_none_or(|read| read == record));
        // Whoever can write to a remote cache can also seal nonsense.
        Record::from_bytes(&checksum::append(b"record/1", bytes.into()), &record.key);
    });
}
