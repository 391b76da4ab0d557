//! Files whose syntax is rewritten, which must keep their meaning and their places.

use tenon_sdk::testing::Host;

use crate::tests::{assert_refused, assert_values, eval_error, run};

/// What `str` makes of `x` after some statements.
fn final_x(statements: &str) -> String {
    let package = run(&Host::new(), &format!("{statements}\ntarget('t', str(x))")).unwrap();
    package["targets"][0]["command"].as_str().unwrap().to_owned()
}

#[test]
fn a_raw_string_keeps_every_backslash() {
    assert_values(&[
        (r#"r"\"a\'\\\n""#, r#"\"a\'\\\n"#),
        (r#"r'''\''''"#, r"\'"),
        ("r'a\\\nb'", "a\\\nb"),
        (r#"1, rb"\"""#, r#"(1, b"\\\"")"#),
        ("'''a\r\nb\rc'''", "a\nb\nc"),
    ]);
}

#[test]
fn a_tuple_needs_no_brackets_in_a_subscript_or_a_loop() {
    assert_eq!(final_x("x = {}\nx[1, 2, 3] = 4\nx[5,] = x[1, 2, 3]"), "{(1, 2, 3): 4, (5,): 4}");
    assert_eq!(final_x("x = []\nfor n in 1, 2: x.append(n)"), "[1, 2]");
}

#[test]
fn augmented_assignment_uses_the_same_operators() {
    assert_eq!(final_x("x = 1; (x) <<= 31  # Why.\nif x: x += 1; x -= 2"), "2147483647");
    assert_eq!(final_x("x = {1: '%i'}\nx[1] %= 2.5\n(x[1]) *= 2"), r#"{1: "22"}"#);
    assert_eq!(final_x("x = ()\nx += 1, 2"), "(1, 2)");
}

#[test]
fn augmented_assignment_changes_a_list_or_a_dict_and_evaluates_its_target_once() {
    assert_eq!(final_x("x = [[], {}]\na, b = x\na += (1,)\nb |= {2: 3}"), "[[1], {2: 3}]");
    assert_eq!(final_x("keys = [0, 1]\nx = [5, 5]\nx[keys.pop()] += 1"), "[5, 6]");
}

#[test]
fn a_method_is_called_on_its_whole_operand() {
    assert_values(&[
        ("('a' + 'b').upper()[0].lower(), -[1, 2][1], not 'a'.isdigit()", r#"("a", -2, True)"#),
        ("('a', 'b')[1].upper(), {1: 'c'}[1]  # Why.\n . upper()", r#"("B", "C")"#),
        ("(lambda a, *rest, k = 1 << 31: (rest, k))(*range(2))", "((1,), 2147483648)"),
    ]);
}

#[test]
fn an_error_keeps_its_line_and_column() {
    for (text, place) in [
        ("x = 'é'.upper()[0] + unknown", (1, 22)),
        ("x = 1\nx += [1, 'a'.split()[3]][1]", (2, 10)),
        ("x = r'''\\\n\\'''' + unknown", (2, 9)),
        ("x = 'a'.upper() 'b'.upper()", (1, 17)),
    ] {
        let location = eval_error(text).location.unwrap();
        assert_eq!((location.line, location.column), place, "{text}");
    }
}

#[test]
fn a_mistake_stays_one_and_is_described_as_it_was_written() {
    for text in [
        "a, b += 1, 2",
        "x = a b.split()",
        "x +=",
        "x[] += 1",
        "(]",
        "f(*)",
        ".split()",
        "() += 1",
        "f'{}'",
    ] {
        let error = eval_error(&format!("a, b, x, f = 1, 1, 1, len\n{text}"));
        assert!(error.line() == 2 && !error.message.contains("__tenon"), "{text}: {error:?}");
    }
}

#[test]
fn chains_in_brackets_add_up() {
    let text = format!("x = {}1{}", "(".repeat(90), format!("{})", " + 1".repeat(100)).repeat(90));
    assert_refused(&[(&text, "chained")]);
}
