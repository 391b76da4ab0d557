//! Rewrites a file's tokens, so that what starlark-rust would do differently calls [`language`].
//!
//! The interpreter's types cannot be given other methods, and its syntax tree cannot be edited,
//! except to replace binary operators. So the rest is done to the text, keeping every line:
//!
//! | Written | Becomes |
//! |---|---|
//! | `x.find`, for a method that we define | `ATTRIBUTE(x, "find")` |
//! | `x[i]`, `x[i:j]` | `INDEXABLE(x)[i]`, `INDEXABLE(x)[i:j]` |
//! | `x += y` | `x = UPDATED("+", x, (y))` |
//! | `x[i] += y` | `UPDATE_ITEM("+", ITEM(INDEXABLE(x), (i)), (y))` |
//! | `f(*x, **y)` | `f(*SPREAD((x)), **SPREAD((y)))` |
//! | `f"{x}"` | `f"{INTERPOLATED('s', 1, (x))}"` |
//! | `x[a, b]`, `for x in a, b:` | `x[(a, b)]`, `for x in (a, b):` |
//! | `r"\""` | `"\\\""` |

use std::collections::BTreeMap;

use starlark_syntax::lexer::Token::{self, *};

use super::columns::Shift;
use super::{Lexeme, ends_operand};
use crate::language::{self, intrinsics};

type Text = std::string::String;

/// Returns the new text. A file that is not valid stays so.
pub fn rewrite(text: &str, tokens: &[Lexeme]) -> (Text, Vec<Shift>) {
    let Some(partners) = match_brackets(tokens) else { return (text.to_owned(), Vec::new()) };
    let mut rewriter = Rewriter { text, tokens, partners, edits: BTreeMap::new() };
    // The index of the token that ends the parameters of the latest `def` or `lambda`.
    let mut parameters_end = 0;
    for (index, (_, token, _)) in tokens.iter().enumerate() {
        match token {
            Dot => rewriter.attribute(index),
            ClosingSquare => rewriter.subscript(index),
            Def | Lambda if index >= parameters_end => {
                parameters_end = rewriter.find(index, |it| *it == Colon);
            }
            Star | StarStar if index > parameters_end => rewriter.spread(index),
            For => rewriter.loop_over_tuple(index),
            FStringEnd => rewriter.f_string(index),
            String(_) => rewriter.raw_literal(index),
            Bytes(_) => {
                rewriter.raw_literal(index);
                // The parser takes no bare bytes after a comma in a tuple.
                rewriter.wrap(index, index, "(", ")");
            }
            PlusEqual | MinusEqual | StarEqual | SlashEqual | SlashSlashEqual | PercentEqual
            | AmpersandEqual | PipeEqual | CaretEqual | LessLessEqual | GreaterGreaterEqual => {
                rewriter.augmented_assignment(index);
            }
            _ => {}
        }
    }
    rewriter.finish()
}

/// For a bracket, the index of its partner, and for any other token its own. `None` if one has none.
fn match_brackets(tokens: &[Lexeme]) -> Option<Vec<usize>> {
    let mut partners: Vec<_> = (0..tokens.len()).collect();
    let mut open = Vec::new();
    for (index, (_, token, _)) in tokens.iter().enumerate() {
        match token {
            OpeningRound | OpeningSquare | OpeningCurly | FStringStart(_) | FStringExprStart => {
                open.push(index);
            }
            ClosingRound | ClosingSquare | ClosingCurly | FStringEnd | FStringExprEnd => {
                partners.swap(open.pop()?, index);
            }
            _ => {}
        }
    }
    open.is_empty().then_some(partners)
}

#[derive(Default)]
struct Edit {
    before: Text,
    instead: Option<Text>,
    after: Text,
}

struct Rewriter<'a> {
    text: &'a str,
    tokens: &'a [Lexeme],
    partners: Vec<usize>,
    /// By the index of the token.
    edits: BTreeMap<usize, Edit>,
}

impl<'a> Rewriter<'a> {
    fn attribute(&mut self, dot: usize) {
        if let Identifier(name) = self.token(dot + 1)
            && language::is_method_name(name)
            && self.follows_operand(dot)
        {
            self.open_call(self.operand_start(dot - 1), intrinsics::ATTRIBUTE);
            self.replace(dot, ", ");
            self.replace(dot + 1, format!("\"{name}\")"));
        }
    }

    fn subscript(&mut self, close: usize) {
        let open = self.partners[close];
        if self.follows_operand(open) {
            self.open_call(self.operand_start(open - 1), intrinsics::INDEXABLE);
            let is_tuple = self.find(open + 1, |it| *it == Comma) < close;
            self.replace(open, if is_tuple { ")[(" } else { ")[" });
            self.replace(close, if is_tuple { ")]" } else { "]" });
        }
    }

    fn augmented_assignment(&mut self, sign: usize) {
        let end = self.find(sign, |it| *it == Semicolon);
        if !self.follows_operand(sign) || end == sign + 1 {
            return;
        }
        let start = self.operand_start(sign - 1);
        if !self.starts_statement(start) {
            return;
        }
        let (mut first, mut last) = (start, sign - 1);
        while *self.token(first) == OpeningRound && self.partners[first] == last {
            (first, last) = (first + 1, last - 1);
        }
        let operator = self.written(sign).trim_end_matches('=');
        match self.token(last) {
            Identifier(name) if first == last => {
                self.replace(sign, format!("= {}(\"{operator}\", {name}, (", intrinsics::UPDATED));
            }
            ClosingSquare
                if self.follows_operand(self.partners[last]) && self.partners[last] + 1 < last =>
            {
                self.open_call(first, intrinsics::ITEM);
                self.replace(self.partners[last], "), (");
                self.replace(last, "))");
                self.wrap(
                    start,
                    start,
                    &format!("{}(\"{operator}\", ", intrinsics::UPDATE_ITEM),
                    "",
                );
                self.replace(sign, ", (");
            }
            _ => return,
        }
        self.wrap(sign, end - 1, "", "))");
    }

    fn spread(&mut self, star: usize) {
        if matches!(self.token(star - 1), OpeningRound | Comma) {
            let last = self.find(star, |it| *it == Comma) - 1;
            if last > star {
                self.replace(star, format!("{}{}((", self.written(star), intrinsics::SPREAD));
                self.wrap(star, last, "", "))");
            }
        }
    }

    fn loop_over_tuple(&mut self, keyword: usize) {
        if self.starts_statement(keyword) {
            let colon = self.find(keyword, |it| *it == Colon);
            let over = self.find(keyword, |it| *it == In);
            if over < colon && self.find(over, |it| *it == Comma) < colon {
                self.replace(over, "in (");
                self.wrap(over, colon - 1, "", ")");
            }
        }
    }

    fn f_string(&mut self, end: usize) {
        let (mut closers, mut index) = (Vec::new(), self.partners[end] + 1);
        while index < end {
            index = self.partners[index].max(index);
            closers.extend(Some(index).filter(|&it| *self.token(it) == FStringExprEnd));
            index += 1;
        }
        closers.iter().for_each(|&close| self.interpolation(close, closers.len()));
    }

    fn interpolation(&mut self, close: usize, count: usize) {
        let (mut conversion, mut last) = ("s", close - 1);
        if last > 0 && *self.token(last - 1) == FStringBang {
            conversion = self.written(last);
            last -= 2;
        }
        let open = self.partners[close];
        if last > open && matches!(conversion, "s" | "r") {
            self.replace(
                open,
                format!("{{{}('{conversion}', {count}, (", intrinsics::INTERPOLATED),
            );
            self.wrap(open, last, "", "))");
            (last + 1..close).for_each(|index| self.replace(index, ""));
        }
    }

    /// starlark-rust drops a raw string's backslash before a quote, so write an ordinary string.
    fn raw_literal(&mut self, index: usize) {
        let written = self.written(index);
        let (prefix, quoted) = written.split_at(written.find(['"', '\'']).unwrap_or(0));
        if !prefix.contains('r') || !quoted.contains('\\') {
            return;
        }
        let mut ordinary = prefix.replace('r', "");
        let mut chars = quoted.chars();
        while let Some(c) = chars.next() {
            ordinary.push(c);
            if c == '\\' {
                ordinary.push('\\');
                match chars.next() {
                    Some('\n') => ordinary += "\\n\\\n",
                    Some(special @ ('"' | '\'' | '\\')) => ordinary.extend(['\\', special]),
                    other => ordinary.extend(other),
                }
            }
        }
        self.replace(index, ordinary);
    }

    fn token(&self, index: usize) -> &'a Token {
        self.tokens.get(index).map_or(&Newline, |(_, token, _)| token)
    }

    fn written(&self, index: usize) -> &'a str {
        let (start, _, end) = self.tokens[index];
        self.text.get(start..end).unwrap_or_default()
    }

    /// The first token from `index` on that is `wanted`, ends the line or closes an outer bracket.
    fn find(&self, mut index: usize, wanted: impl Fn(&Token) -> bool) -> usize {
        while *self.token(index) != Newline
            && !wanted(self.token(index))
            && self.partners[index] >= index
        {
            index = self.partners[index] + 1;
        }
        index
    }

    fn starts_statement(&self, index: usize) -> bool {
        index == 0 || matches!(self.token(index - 1), Newline | Indent | Dedent | Semicolon | Colon)
    }

    fn follows_operand(&self, index: usize) -> bool {
        index > 0 && ends_operand(self.token(index - 1))
    }

    /// The first token of the operand, such as `a.b(c)[d]`, whose last token is `index`.
    fn operand_start(&self, mut index: usize) -> usize {
        loop {
            index = self.partners[index];
            match self.token(index) {
                OpeningRound | OpeningSquare if self.follows_operand(index) => index -= 1,
                Identifier(_)
                    if index > 0
                        && *self.token(index - 1) == Dot
                        && self.follows_operand(index - 1) =>
                {
                    index -= 2;
                }
                _ => return index,
            }
        }
    }

    fn open_call(&mut self, first: usize, function: &str) {
        self.wrap(first, first, &format!("{function}("), "");
    }

    /// A later wrapping goes around an earlier one.
    fn wrap(&mut self, first: usize, last: usize, before: &str, after: &str) {
        self.edits.entry(first).or_default().before.insert_str(0, before);
        self.edits.entry(last).or_default().after.push_str(after);
    }

    fn replace(&mut self, index: usize, text: impl Into<Text>) {
        self.edits.entry(index).or_default().instead = Some(text.into());
    }

    fn finish(self) -> (Text, Vec<Shift>) {
        let (mut result, mut shifts, mut copied) = (Text::new(), Vec::new(), 0);
        for (&index, edit) in &self.edits {
            let (start, _, end) = self.tokens[index];
            result += self.text.get(copied..start).unwrap_or_default();
            let token = edit.instead.as_deref().unwrap_or(self.written(index));
            // Each call that is opened here starts where the token did.
            for piece in edit.before.split_inclusive(['(', ' ']).chain([token]) {
                shifts.push(Shift { rewritten: result.len(), original: start });
                result += piece;
            }
            result += &edit.after;
            shifts.push(Shift { rewritten: result.len(), original: end });
            copied = end;
        }
        (result + &self.text[copied..], shifts)
    }
}
