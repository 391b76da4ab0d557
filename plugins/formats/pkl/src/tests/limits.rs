//! Large inputs finish within the limits, and runaway ones are refused with a message.

use tenon_sdk::testing::Host;
use tenon_sdk::{Result, Value};

/// The value of `expression`, on line 2 of a file that goes on with `helpers`.
fn evaluate(expression: &str, helpers: &str) -> Result<Value> {
    let text = format!("stray = {expression}\n{helpers}");
    // Unoptimised, the evaluator's frames are many times larger than in the component.
    let thread = std::thread::Builder::new().stack_size(64 << 20);
    let package = thread.spawn(move || super::run(&Host::new(), &text)).unwrap().join().unwrap();
    package.map(|package| package["stray"].clone())
}

/// At this size, anything quadratic exceeds the limit on steps or on memory.
#[test]
fn collections_take_linear_time_and_memory() {
    let helpers = r#"
        local paths = IntSeq(1, 30000).map((n) -> "dir\(n ~/ 2)/file\(n).c")
        local set = paths.toSet()
        local map = paths.toMap((it) -> it, (_) -> 1)
        local mapping = new Mapping { for (it in paths) { [it] = 1 } }
        local listing = paths.toListing()
        local text = paths.join("")
        local function has(all: Mapping<String, Int>, path) = all.containsKey(path)
        local function holds(test) = paths.count(test)"#;
    for expression in [
        r#"paths.groupBy((it) -> it.split("/").first).values.flatten().length"#,
        "holds((it) -> set.contains(it) && map.containsKey(it) && map.keys.contains(it))",
        "holds((it) -> map[it] == mapping[it] && mapping.keys.contains(it) && !mapping.isEmpty)",
        "holds((it) -> has(mapping, it) && mapping.toMap().length == listing.toList().length)",
        "holds((_) -> listing.last == paths.rest.last && text[text.length - 1] == text.takeLast(1))",
        "(paths + paths).distinct.distinctBy((it) -> List(it)).length",
        "set.intersect(set).difference(Set()).length",
        "if (set == paths.reverse().toSet() && mapping == map.toMapping()) set.length else 0",
        "paths.fold(List(), (all, it) -> all + List(it)).length",
        "paths.fold(Set(), (all, it) -> all.add(it)).length",
        "paths.fold(map, (all, it) -> all.put(it, all[it] + 1)).mapValues((_, it) -> it).length",
        r#"Regex("file").findMatchesIn("é" + text).length"#,
    ] {
        let count = evaluate(expression, helpers).map(|value| value.to_string());
        assert_eq!(count.as_deref(), Ok("30000"), "{expression}");
    }
}

#[test]
fn a_runaway_file_is_stopped() {
    let double =
        |seed: &str, twice: &str| format!("IntSeq(1, 60).fold({seed}, (it, _) -> {twice})");
    for (value, message) in [
        ("(".repeat(100_000), "levels deep"),
        (format!("1{}", " + 1".repeat(100_000)), "levels deep"),
        ("let (f = (g) -> g.apply(g)) f.apply(f)".into(), "levels deep"),
        ("module".into(), "levels deep"),
        ("Set(IntSeq(1, 9000).fold(1, (it, _) -> List(it)))".into(), "levels deep"),
        (r#"Regex("(".repeat(100000))"#.into(), "levels deep"),
        (
            r#"import("pkl:json").Parser.ifNonNull((it) -> (it) {}).parse("[".repeat(100000))"#
                .into(),
            "JSON",
        ),
        (
            r#"import("pkl:yaml").Parser.ifNonNull((it) -> (it) {}).parse("[".repeat(100000))"#
                .into(),
            "YAML",
        ),
        (r#""x".repeat(2_000_000_000)"#.into(), "longer than 100 MB"),
        (r#""x".padStart(9_000_000_000_000, " ")"#.into(), "longer than 100 MB"),
        (r#"let (it = "x".repeat(100000)) it.replaceAll("x", it)"#.into(), "longer than 100 MB"),
        (double(r#""x""#, "it + it"), "longer than 100 MB"),
        (double("Bytes(1)", "it + it"), "longer than 100 MB"),
        (r#"IntSeq(1, 60).map((_) -> "x".repeat(50_000_000))"#.into(), "400 MB"),
        ("IntSeq(0, 1_000_000_000).toList()".into(), "4000000 items"),
        ("new Listing { ...IntSeq(0, 9223372036854775807) }".into(), "4000000 items"),
        ("List(1, 2).repeat(9223372036854775807)".into(), "4000000 items"),
        (double("List(1)", "it + it"), "4000000 items"),
        (double(r#""x".repeat(1000)"#, "List(it, it)"), "expands"),
        (r#"Regex("((a{999}){999}){999}")"#.into(), "repeated parts"),
        (r#""x".repeat(5_000_000).matches(Regex(".*"))"#.into(), "repeats more than"),
        (r#"let (it = "x".repeat(50_000_000)) IntSeq(1, 99).map((_) -> it == it)"#.into(), "steps"),
    ] {
        let error = evaluate(&value, "").unwrap_err();
        assert!(error.message.contains(message) && error.line() == 2, "{value:.80}: {error:?}");
    }
}
