//! Whole BUILD files, run against the in-memory host.

use std::time::{Duration, SystemTime};

use tenon_sdk::testing::Host;
use tenon_sdk::{Error, Result, Value};

use crate::Starlark;
use crate::source::Source;

pub fn run(host: &Host, text: &str) -> Result<Value> {
    host.parse::<Starlark>("app/BUILD.star", text)
}

fn eval_str_on(host: &Host, expression: &str) -> String {
    let package = run(host, &format!("target('t', str(({expression})))")).unwrap();
    package["targets"][0]["command"].as_str().unwrap().to_owned()
}

/// What `str` makes of an expression.
pub fn eval_str(expression: &str) -> String {
    eval_str_on(&Host::new(), expression)
}

pub fn eval_error(text: &str) -> Error {
    run(&Host::new(), text).unwrap_err()
}

/// Each expression, with what `str` must make of it.
#[track_caller]
pub fn assert_values(cases: &[(&str, &str)]) {
    for (expression, expected) in cases {
        assert_eq!(eval_str(expression), *expected, "{expression}");
    }
}

/// Each file, with part of the error that it must give at some line.
#[track_caller]
pub fn assert_refused(cases: &[(&str, &str)]) {
    for (text, message) in cases {
        let error = eval_error(text);
        assert!(error.message.contains(message) && error.line() > 0, "{text:.80}: {error:?}");
    }
}

fn location(error: &Error) -> (&str, u32) {
    error.location.as_ref().map(|at| (at.file.as_str(), at.line)).unwrap()
}

#[test]
fn calls_declare_what_they_are_given() {
    let text = r#"
gen = target("gen", "make", [], ("a",), timeout = 2 * time.minute, doc = None)
alias("default", gen)
target(name = "b", output_checks = [{"command": "true"}], rebuild = struct(policy = "p", n = 1.5), inptus = [])
resource("db", "up", exports = {"PORT": 5432})
"#;
    let package = run(&Host::new(), text).unwrap();
    assert_eq!(
        package["targets"][0].to_string(),
        r#"{name: "gen", command: "make", dependencies: [], inputs: ["a"], timeout: "2m0s", doc: null}"#
    );
    assert_eq!(
        package["targets"][1].to_string(),
        r#"{name: "b", output_checks: [{command: "true"}], rebuild: {policy: "p", n: 1.5}, inptus: []}"#
    );
    assert_eq!(package["aliases"].to_string(), r#"[{name: "default", actual: "//app:gen"}]"#);
    assert_eq!(
        package["resources"].to_string(),
        r#"[{name: "db", up: "up", exports: {PORT: 5432}}]"#
    );
}

#[test]
fn an_empty_file_is_an_empty_package() {
    assert_eq!(run(&Host::new(), "# Soon.\n"), Ok(Value::map()));
}

#[test]
fn a_target_is_at_the_outermost_call_and_a_field_at_its_keyword() {
    let host = Host::new();
    host.write("lib.star", "\n\n\n\n\n\n\ndef short(name, inputs): return target(name, inputs = inputs)\ntarget('early')");
    let text =
        "\nload('//lib.star', 'short')\n\nshort(\n  'a',\n  inputs = ['x'],\n)\nshort('b', [])";
    let targets = &run(&host, text).unwrap()["targets"];
    assert_eq!(targets.items().iter().map(|target| target.line).collect::<Vec<_>>(), [2, 4, 8]);
    assert_eq!(targets[1]["inputs"].line, 6);
}

#[test]
fn every_spelling_of_a_path_loads_the_same_module_once() {
    let host = Host::new();
    host.write("app/x.star", "load('../lib/y.star', 'y')\nx = y\ntarget('once')");
    host.write("lib/y.star", "y = package_name()");
    let text = "
load('x.star', a = 'x')
load(':x.star', b = 'x')
load('//app/x.star', c = 'x')
load('//app:x.star', d = 'x')
target(a + b + c + d)";
    assert_eq!(
        run(&host, text).unwrap()["targets"].to_string(),
        r#"[{name: "once"}, {name: "appappappapp"}]"#
    );
}

#[test]
fn a_failed_load_is_reported_at_its_line() {
    let host = Host::new();
    host.write("a.star", "load('b.star', 'b')").write("b.star", "\nload('a.star', 'a')");
    let cycle = run(&host, "load('//a.star', 'a')").unwrap_err();
    assert_eq!(location(&cycle), ("b.star", 2));
    assert!(cycle.message.starts_with("these files load each other: a.star -> b.star -> a.star\n"));

    for path in ["absent.star", "../../outside.star"] {
        assert_eq!(location(&eval_error(&format!("\nload('{path}', 'x')"))), ("app/BUILD.star", 2));
    }
}

#[test]
fn an_error_carries_the_calls_that_led_to_it() {
    let host = Host::new();
    host.write(
        "lib.star",
        "def inner(x):\n  fail('No', x)\n\ndef outer(x):\n  y = [x]\n  inner(y)",
    );
    let error = run(&host, "load('//lib.star', 'outer')\n\nouter(1)").unwrap_err();
    assert_eq!(location(&error), ("lib.star", 2));
    assert_eq!(
        error.message,
        "No [1]\n  in inner(), called at lib.star:6\n  in outer(), called at app/BUILD.star:3"
    );
}

#[test]
fn fail_joins_its_arguments_as_print_does() {
    assert_eq!(eval_error("fail('a', 1, ['b'], sep = ', ')").message, r#"a, 1, ["b"]"#);
    assert_eq!(eval_error("fail()").message, "`fail` was called");
}

#[test]
fn every_kind_of_error_has_its_line() {
    for mistake in [
        "target(",
        "tagret('a')",
        "1 + 'a'",
        "target()",
        "target('a', len)",
        "alias(1, 2, 3)",
        "'open",
    ] {
        assert_eq!(eval_error(&format!("x = 1\n{mistake}")).line(), 2, "{mistake}");
    }
}

#[test]
fn variables_are_predeclared_in_every_file() {
    let host = Host::new();
    host.set_variable("GROG_OS", "linux").set_variable("REGION", "eu").set_variable("len", "no");
    host.set_variable("GROG_PLATFORM_TAGS", "gpu,big").set_variable("TENON_PLATFORM_TAGS", "");
    assert_eq!(
        eval_str_on(&host, "f'{GROG_OS}', GROG_PLATFORM_TAGS, len(TENON_PLATFORM_TAGS)"),
        r#"("linux", ["gpu", "big"], 0)"#
    );
    host.write("app/lib.star", "def region(): return REGION");
    let package = run(&host, "load('lib.star', 'region')\ntarget(region())").unwrap();
    assert_eq!(package["targets"][0]["name"], "eu");
}

#[test]
fn a_variable_wins_over_a_later_function() {
    let host = Host::new();
    host.set_variable("shortcut", "mine");
    assert_eq!(eval_str_on(&host, "shortcut + '!'"), "mine!");
}

#[test]
fn read_file_starts_where_glob_does() {
    let host = Host::new();
    host.write("V", "root").write("app/V", "own");
    assert_eq!(
        eval_str_on(&host, "[read_file(it) for it in glob(['V']) + ['//V', '../V', 'absent']]"),
        r#"["own", "root", "root", None]"#
    );
}

#[test]
fn only_a_variable_that_code_mentions_is_asked_for() {
    let names = ["GROG_ARCH", "GROG_GIT_HASH", "GROG_OS"].map(String::from);
    let text = "# GROG_ARCH\ntarget(GROG_OS, 'echo $GROG_GIT_HASH')";
    assert_eq!(
        Vec::from_iter(Source::new("BUILD.star", text).mentioned_variables(&names)),
        ["GROG_OS"]
    );
}

#[test]
fn an_option_is_declared_once_and_has_the_type_of_its_default() {
    let host = Host::new();
    host.set_option("lto", "OFF").set_option("jobs", "8").set_option("cc", "clang");
    let values = "option('lto', True), option('jobs', 1), option('cc'), option('mode', 'debug')";
    assert_eq!(eval_str_on(&host, values), r#"(False, 8, "clang", "debug")"#);
    assert!(run(&host, "option('cc', False)").unwrap_err().message.contains("ON or OFF"));

    let package =
        run(&host, "option('a', 'x', 'Why')\noption('a', doc = 'Why', default = 'x')").unwrap();
    assert_eq!(package["options"].to_string(), r#"[{name: "a", default: "x", doc: "Why"}]"#);
}

#[test]
fn glob_looks_in_the_package() {
    let host = Host::new();
    host.write("app/b.c", "").write("app/a.c", "").write("app/old.c", "").write("top.c", "");
    assert_eq!(eval_str_on(&host, "glob(['*.c'], exclude = ['old.c'])"), r#"["a.c", "b.c"]"#);
}

#[test]
fn the_time_comes_from_the_host() {
    let host = Host::new();
    host.set_clock(SystemTime::UNIX_EPOCH + Duration::from_secs(86_400));
    assert_eq!(eval_str_on(&host, "time.now().format('2006-01-02')"), "1970-01-02");
}

#[test]
fn print_becomes_a_warning() {
    let host = Host::new();
    run(&host, "\nprint('a', 1)").unwrap();
    let warning = &host.warnings()[0];
    assert_eq!((warning.message.as_str(), warning.line()), ("a 1", 2));
}

#[test]
fn a_runaway_file_is_stopped() {
    for (text, message) in [
        ("[".repeat(100_000), "levels deep"),
        (format!("x = 1{}", " + 1".repeat(100_000)), "chained"),
        (format!("x = {}1", "-".repeat(100_000)), "chained"),
        (format!("if 0:\n  pass\n{}", "elif 0:\n  if 1: pass\n".repeat(100_000)), "chained"),
        (format!("x = []{}", "[0]".repeat(150)), "chained"),
        (format!("x = {}1", "lambda a, b: ".repeat(1000)), "chained"),
        ("def f(): f()\nf()".into(), "overflow"),
        ("x = []\nx.append(x)\ntarget('a', x)".into(), "levels deep"),
        ("x = ['a' * 1000]\nfor _ in range(60): x = [x, x]\ntarget('a', x)".into(), "expands"),
    ] {
        assert_refused(&[(&text, message)]);
    }
}

#[test]
fn a_limit_is_reported_at_the_loop_that_passes_it() {
    let error = eval_error("def spin():\n  for _ in range(1 << 30): pass\n\nspin()");
    assert_eq!(location(&error), ("app/BUILD.star", 2));
    assert!(error.message.ends_with("million steps\n  in spin(), called at app/BUILD.star:4"));

    let error = eval_error("x = ['a' * 100000]\nfor n in range(9999): x.append(x[0] + str(n))");
    assert_eq!((error.line(), &*error.message), (2, "this file takes more than 400 MB of memory"));
}

#[test]
fn a_value_that_is_too_large_is_refused_before_it_is_made() {
    let strings = [
        "'x' * 2000000000",
        "2000000000 * b'x'",
        "x = 'x'\nfor _ in range(40): x += x",
        "x = ['x']\nfor _ in range(40): x[0] = x[0] + x[0]",
        "x = 'x'\nfor _ in range(40): x = '%s%s' % (x, x)",
        "x = 'x' * 100000\nx.replace('x', x)",
        "x = 'x' * 100000\nx.join([x] * 100000)",
        "x = 'x'\nfor _ in range(40): x = f'{x}{x}{x}'",
        "('{0}' * 100000).format('x' * 100000)",
        "json.indent(str([0] * 10000), indent = ' ' * 100000)",
    ];
    assert_refused(&strings.map(|it| (it, " MB")));
    let collections = [
        "[0] * 500000000",
        "list(range(1000000000))",
        "sorted(range(1000000000))",
        "enumerate(range(1000000000))",
        "max(*range(1000000000))",
        "[].extend(range(1000000000))",
        "set().union(range(1000000000))",
        "json.encode(range(1000000000))",
        "x = []\nx += range(1000000000)",
        "x = (0,)\nfor _ in range(40): x += x",
    ];
    assert_refused(&collections.map(|it| (it, "million items")));
    assert_refused(&[("x = 3\nfor _ in range(40): x *= x", "bits"), ("1 << 2000000000", "bits")]);
}

#[test]
fn memory_outside_the_interpreter_s_heap_counts() {
    let text = "x = (1 << 99000)\ny = [-x for _ in range(100000)]";
    assert_refused(&[(text, "400 MB of memory")]);
}

#[test]
fn a_deeply_nested_value_is_refused_where_it_is_used() {
    let nest = "x = []\nfor _ in range(10000): x = [x]\ny = 1\n";
    run(&Host::new(), nest).unwrap();
    for used in ["str(x)", "f'{x}'", "print(x)", "json.encode(x)", "[].index(x)", "target('a', x)"]
    {
        assert_refused(&[(&format!("{nest}{used}"), "levels deep")]);
    }
    let host = Host::new();
    host.write("lib.star", nest);
    assert!(run(&host, "load('//lib.star', 'y')").unwrap_err().message.contains("levels deep"));
}

#[test]
fn a_call_from_a_builtin_is_one_step() {
    assert_eq!(eval_str("sorted(range(5000), key = lambda n: -n)[0]"), "4999");
}

#[test]
fn a_long_flat_file_is_within_the_nesting_limit() {
    let text = "if 1 + 1:\n  target('a', inputs = ['b' + 'c'])\nelif 2:\n  pass\n".repeat(1000);
    assert_eq!(run(&Host::new(), &text).unwrap()["targets"].items().len(), 1000);
}
