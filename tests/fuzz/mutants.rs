//! A small mutation fuzzer, shared by the host's and the plugins' tests. It needs no nightly compiler,
//! so a short run is part of every test; `TENON_TEST_FUZZ_ROUNDS` makes it long.

use std::panic::{RefUnwindSafe, catch_unwind};

/// Tokens that often break parsers, separated by spaces.
const DICTIONARY: &str = "\" ' \\ ( ) [ ] { } , : / // . .. ... * ** ? ! - # $ % & = < > | @ \n \t \r \0 é 日 \u{FEFF} \u{10FFE9} \
    0 9999999999999999999999 1e308";

/// Feeds mutations of the samples to `parse`, which may refuse them but not panic.
pub fn survives(samples: &[impl AsRef<[u8]>], parse: impl Fn(&[u8]) + RefUnwindSafe) {
    let iterations =
        std::env::var("TENON_TEST_FUZZ_ROUNDS").map_or(3000, |text| text.parse().unwrap());
    let dictionary: Vec<_> = DICTIONARY.split(' ').chain([" "]).map(str::as_bytes).collect();
    let mut state = 0x9E37_79B9_7F4A_7C15_u64;
    let mut random_below = |limit: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % limit.max(1)
    };
    for _ in 0..iterations {
        let mut bytes = samples[random_below(samples.len())].as_ref().to_vec();
        for _ in 0..=random_below(4) {
            let start = random_below(bytes.len() + 1);
            let end = bytes.len().min(start + random_below(4) * random_below(4));
            let other = samples[random_below(samples.len())].as_ref();
            let borrowed = &other[random_below(other.len())..];
            let insertion = match random_below(5) {
                0 => Vec::new(),
                1 => vec![random_below(256) as u8],
                2 => borrowed[..borrowed.len().min(random_below(24))].to_vec(),
                3 => bytes[start..end].repeat(random_below(8)),
                _ => dictionary[random_below(dictionary.len())].to_vec(),
            };
            bytes.splice(start..end, insertion);
        }
        assert!(catch_unwind(|| parse(&bytes)).is_ok(), "on b\"{}\"", bytes.escape_ascii());
    }
}

/// The same, for a parser of text.
pub fn text_survives(samples: &[impl AsRef<[u8]>], parse: impl Fn(&str) + RefUnwindSafe) {
    survives(samples, |bytes| parse(&String::from_utf8_lossy(bytes)));
}
