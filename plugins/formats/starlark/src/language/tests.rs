//! Expressions whose values are those of starlark-go, and those that are refused instead.

use crate::tests::{assert_refused, assert_values};

#[test]
fn strings_are_quoted_with_go_s_escapes() {
    assert_values(&[
        (r#"repr("é😿\a\x00\x7f\u00a0\U000e0001'\"")"#, r#""é😿\a\x00\x7f\u00a0\U000e0001'\"""#),
        (r#""%r %s" % ("😿", ["😿"]), "{!r}".format("\v")"#, r#"("\"😿\" [\"😿\"]", "\"\\v\"")"#),
        (r#"[b"é\xff", str(b"\xe4\xb8")]"#, "[b\"é\\xff\", \"\u{fffd}\u{fffd}\"]"),
    ]);
}

#[test]
fn containers_and_functions_have_go_s_text() {
    assert_values(&[
        (
            "[(1,), (), {1: set([2])}, struct(b = 1, a = 2)]",
            "[(1,), (), {1: set([2])}, struct(a = 2, b = 1)]",
        ),
        ("[x.append(x) or x for x in [[1]]][0]", "[1, [...]]"),
        (
            "len, lambda: 0, json",
            r#"(<built-in function len>, <function lambda>, <module "json">)"#,
        ),
        ("''.find", "<built-in method find of string value>"),
        (
            "type(len), type(lambda: 0), type(json)",
            r#"("builtin_function_or_method", "function", "module")"#,
        ),
    ]);
}

#[test]
fn a_float_is_written_with_all_its_digits() {
    assert_values(&[
        (
            "123456.0, 1234567.0, 1e6, 0.0001, 0.00001",
            "(123456.0, 1.234567e+06, 1e+06, 0.0001, 1e-05)",
        ),
        ("-0.0, float('inf'), float('nan'), 0.1 + 0.2", "(-0.0, +inf, nan, 0.30000000000000004)"),
        ("900719925474099.25", "9.007199254740992e+14"),
        ("'%e %f %G %s' % (1, 0.5, 1.5e-9, 2e21)", "1.000000e+00 0.500000 1.5E-09 2e+21"),
        ("f'{1234567.5} {\"é\"!r} {\"a\".upper()!s}'", r#"1.2345675e+06 "é" A"#),
    ]);
}

#[test]
fn large_integers_are_exact() {
    assert_values(&[
        ("1 << 31, 3 << 30, -1 << 64", "(2147483648, 3221225472, -18446744073709551616)"),
        ("'%d %x' % (1e20, -(1 << 70))", "100000000000000000000 -400000000000000000"),
        (
            "(1 << 53) + 1 == float(1 << 53), (1 << 53) + 1 > float(1 << 53), 0 == -0.0",
            "(False, True, True)",
        ),
        (
            "int('-0x1F', 0), int('0b1', 16), int(x = '007'), math.floor(1e19)",
            "(-31, 177, 7, 10000000000000000000)",
        ),
        ("enumerate('ab'.elem_ords(), 2147483647)", "[(2147483647, 97), (2147483648, 98)]"),
    ]);
    assert_refused(&[("int('0x1F')", "not an int in base 10"), ("range(1 << 31)", "less than")]);
}

#[test]
fn formats_have_every_conversion() {
    assert_values(&[
        ("'%i %o %X %c%c %%' % (1.9, 8, 255, 233, 'x')", "1 10 FF éx %"),
        ("'%(a)s-%(b)d' % {'a': 'x', 'b': 2, 'c': 3}", "x-2"),
        ("'{1}{{{0}}}{k}'.format('a', 'b', k = None)", "b{a}None"),
    ]);
    assert_refused(&[
        ("'%5d' % 1", "no padding"),
        ("'%s' % (1, 2)", "fewer"),
        ("'{:>3}'.format(1)", "width"),
        ("'{}{0}'.format(1)", "both"),
        ("'}'.format()", "lone"),
    ]);
}

#[test]
fn lengths_and_offsets_count_bytes() {
    assert_values(&[
        (
            "len('né'), 'né.c'.find('.'), 'né.c'[:3], 'né.c'[-1], 'éé'.count('é', 1)",
            r#"(3, 3, "né", "c", 1)"#,
        ),
        ("'abcde'[::-2], 'abcde'[3:0:-1], 'abc'[-9:9], b'ab'[0]", r#"("eca", "dcb", "abc", b"a")"#),
        ("list('aé'.codepoints()), list('aé'.codepoint_ords())", r#"(["a", "é"], [97, 233])"#),
        (
            "list('aé'.elem_ords()), list(b'a'.elems()), 'aé'.elems()",
            r#"([97, 195, 169], [97], "aé".elems())"#,
        ),
        ("hash('😿'), hash(b'a')", "(128575, 3826002220)"),
    ]);
}

#[test]
fn part_of_a_character_can_be_compared_and_joined_but_is_not_text() {
    assert_values(&[
        (
            "'é'[0] == 'e', 'é'[0] in '_/', 'é'[0].isalpha(), 'é'[0]",
            r#"(False, False, False, "\xc3")"#,
        ),
        ("'é'[0] + 'é'[1] + ''.join(list('ü'.elems()))", "éü"),
    ]);
    let uses = ["target('a', 'é'[0])", "'%s' % 'é'[0]", "'é'[0].upper()", "json.encode('é'[0])"];
    assert_refused(&uses.map(|it| (it, "part of a character")));
}

#[test]
fn string_methods_follow_go() {
    assert_values(&[
        (
            "'aa'.replace('a', 'b', -1), ' a '.strip(''), 'ab'.replace('', '-', 2)",
            r#"("bb", "a", "-a-b")"#,
        ),
        (r"'a\r\nb\rc\n'.splitlines()", r#"["a\r", "b\rc"]"#),
        ("' a b c '.rsplit(None, 1), 'aaa'.rsplit('aa', 1)", r#"([" a b", "c"], ["", "a"])"#),
        (
            "'ßé'.upper(), 'ΑΣ'.lower(), 'ǆ x1y'.title(), '²'.isdigit()",
            r#"("ßÉ", "ασ", "ǅ X1Y", False)"#,
        ),
        ("'abc'.startswith(('x', 'b'), 1), getattr('é', 'elem_ords')()[1]", "(True, 169)"),
    ]);
}

#[test]
fn collections_take_what_go_s_do() {
    assert_values(&[
        ("[1, 2, 3].pop(-2), [1, 2, 1].index(1, -1), [] in {1: 2}", "(2, 2, False)"),
        ("struct(a = 1, b = 1) + struct(b = 2)", "struct(a = 1, b = 2)"),
        (
            "set([1, 2]).pop(), set([1]).union([2], [3]), set([1, 2]) & set([2, 1])",
            "(1, set([1, 2, 3]), set([2, 1]))",
        ),
        ("set([1]) < set([1, 2]), set([1]) >= set([2])", "(True, False)"),
        ("sorted(['bb', 'a', 'cc'], len, True)", r#"["bb", "cc", "a"]"#),
        ("zip(range(1 << 30), 'ab'.elems())", r#"[(0, "a"), (1, "b")]"#),
        ("struct(find = lambda: 1).find(), struct(format = 2).format", "(1, 2)"),
    ]);
    assert_refused(&[("[].pop()", "out of range"), ("sorted([1, 'a'] * 50)", "not supported")]);
}
