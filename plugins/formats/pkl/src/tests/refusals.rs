//! What is an error: because it is one in Pkl, or because the result might not be Pkl's.

use tenon_sdk::testing::Host;

const HELPERS: &str = r#"
local class Library { files: Listing<String(!isEmpty)>(!isEmpty); fixed kind = "c" }
local abstract class Rule
local class Plugin extends Library
local json = (import("pkl:json").Parser) {}
local yaml = (import("pkl:yaml").Parser) {}"#;

fn assert_refused(cases: &[(&str, &str)]) {
    for (expression, message) in cases {
        let result = super::run(&Host::new(), &format!("stray = {expression}{HELPERS}"));
        let error = result.expect_err(expression);
        assert!(error.message.contains(message), "{expression}: {error:?}");
    }
}

#[test]
fn a_mistake_in_pkl_is_a_mistake_here() {
    assert_refused(&[
        ("new Listing { soruce }", "cannot find the property `soruce`"),
        (r#"new Mapping { ["a"] = soruce() }"#, "cannot find the method `soruce`"),
        ("new Listing { 1 }.mapp((it) -> it)", "has no method `mapp`"),
        ("new Library { files = new {} }", "in `files`: expected"),
        (r#"new Library { files { "a"; "" } }"#, "in `[1]`: expected"),
        ("new Mapping<String, Int> { [1] = 1 }", "expected a value of type `Mapping"),
        ("new Listing { 1 } as Listing<String> | Int", "expected a value of type `String`"),
        ("new Listing { for (it: String in List(1)) { it } }", "expected a value of type `String`"),
        ("new Listing { ...new Library {} }", "cannot iterate"),
        (r#"new Library { kind = "go" }"#, "`fixed`"),
        ("new Rule {}", "abstract"),
        ("new Plugin {}", "cannot be extended"),
        ("NaN.toInt()", "cannot be converted"),
        (r#""_1".toInt()"#, "not an integer"),
        (r#""a".replaceAll(Regex("a"), "$CFLAGS")"#, "names no group"),
        (r#""a".replaceFirst(Regex("(a)"), "$2")"#, "names no group"),
        (r#""a".replaceLast(Regex("a"), "${name}")"#, "names no group"),
        (r#""a".replaceAll(Regex("a"), "\\")"#, "escapes nothing"),
        (r#"Regex("a{")"#, "must start a count"),
        (r#"json.parse("[1,]")"#, "not JSON"),
        (r#"yaml.parse("a: 1\na: 2")"#, "on line 2 of the YAML: the key \"a\" is repeated"),
        (r#"yaml.parse("a\n---\nb")"#, "several documents"),
        (r#"(yaml) { maxCollectionAliases = 0 }.parse("[&a [], *a]")"#, "too many aliases"),
        (r#"(json) { converters { ["a..b"] = (it) -> it } }.parse("1")"#, "converter's path"),
    ]);
}

#[test]
fn what_might_differ_from_pkl_is_refused() {
    assert_refused(&[
        (r#"Regex("\\p{IsGreek}")"#, "not supported"),
        (r#""\\G".isRegex"#, "not supported"),
        (r#"Regex("(?<=a+)b")"#, "not supported"),
        (r#"Regex("[a&&]")"#, "not supported"),
        (r#"Regex("(\\b)*")"#, "not supported"),
        (r#""😀".split("")"#, "split a character"),
        (r#""a".padStart(2, "😀")"#, "below U+10000"),
        (r#""0x1p3".toFloat()"#, "not supported"),
        (r#""٣".toInt()"#, "not supported"),
        ("new JsonRenderer {}", "not supported"),
        (r#"import("pkl:math").sin(1)"#, "not supported"),
        ("2.445e21.toFixed(0)", "not supported"),
        ("List(new Dynamic { a = 1 }).toString()", "holds an object"),
        ("((it) -> it).toString()", "function cannot be converted"),
        (r#"yaml.parse("&a [*a]")"#, "not supported"),
        (r#"read*("[^a].c")"#, "not supported"),
    ]);
}
