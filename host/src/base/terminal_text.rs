//! Turns what a program wrote for a terminal into lines that are safe to show among others.
//!
//! Colours stay, and each line opens and closes its own. What the program redraws, such as a progress
//! bar, leaves only its last state. Every other escape sequence is dropped.

use std::collections::VecDeque;

use anstyle_parse::{Params, Parser, Perform};

const RESET: &str = "\x1b[0m";

/// A line longer than this is passed on in pieces.
pub const LONGEST_LINE: usize = 16 << 10;

/// How many lines a program may go back up to redraw.
pub const SCREEN: usize = 60;

/// Some programs clear the screen by printing a screenful of blank lines.
const MAX_BLANK_LINES: usize = 2;

pub struct LineCleaner {
    parser: Parser,
    screen: Screen,
    /// How many finished lines to hold back, in case they are redrawn.
    held: usize,
}

impl LineCleaner {
    pub fn new(held: usize) -> Self {
        Self { parser: Parser::default(), screen: Screen::default(), held }
    }

    /// Returns the lines that are now final.
    pub fn write(&mut self, bytes: &[u8]) -> Vec<String> {
        bytes.iter().for_each(|byte| self.parser.advance(&mut self.screen, *byte));
        let lines = &mut self.screen.finished;
        lines.drain(..lines.len().saturating_sub(self.held)).collect()
    }

    /// Returns all that is left, but for a line that is about to be overwritten.
    pub fn flush(&mut self) -> Vec<String> {
        if !self.screen.line.is_empty() && !self.screen.is_at_start {
            self.screen.end_line();
        }
        self.screen.finished.drain(..).collect()
    }
}

/// The lines of a whole log.
pub fn clean_lines(bytes: &[u8]) -> Vec<String> {
    let mut cleaner = LineCleaner::new(SCREEN);
    let mut lines = cleaner.write(bytes);
    cleaner.screen.is_at_start = false;
    lines.extend(cleaner.flush());
    lines
}

pub fn without_colors(text: &str) -> String {
    anstream::adapter::strip_str(text).to_string()
}

#[derive(Default)]
struct Screen {
    finished: VecDeque<String>,
    line: String,
    /// How many have come in a row.
    blank_lines: usize,
    /// The cursor has gone back, so the next character replaces the line.
    is_at_start: bool,
    /// The attributes that are on: the code that turns each off, and the one that turned it on.
    style: Vec<(u16, String)>,
    /// Those that the line has at its end.
    line_style: Vec<(u16, String)>,
}

impl Screen {
    fn end_line(&mut self) {
        if !self.line_style.is_empty() {
            self.line += RESET;
        }
        self.blank_lines = if self.line.is_empty() { self.blank_lines + 1 } else { 0 };
        if self.blank_lines <= MAX_BLANK_LINES {
            self.finished.push_back(std::mem::take(&mut self.line));
        }
        self.erase_line();
    }

    fn erase_line(&mut self) {
        self.line.clear();
        self.line_style.clear();
        self.is_at_start = false;
    }

    fn set_style(&mut self, parameters: &Params) {
        let join =
            |numbers: &[u16], by| Vec::from_iter(numbers.iter().map(u16::to_string)).join(by);
        let mut parameters = parameters.iter();
        while let Some(parameter) = parameters.next() {
            let (number, mut code) = (parameter[0], join(parameter, ":"));
            if let [38 | 48 | 58] = parameter {
                // One of 256 colours, or red, green and blue.
                let mode = parameters.next().map_or(0, |mode| mode[0]);
                let values = parameters.by_ref().take(if mode == 2 { 3 } else { 1 });
                code = join(
                    &Vec::from_iter([number, mode].into_iter().chain(values.map(|it| it[0]))),
                    ";",
                );
            }
            let off = match number {
                1 | 2 => Some(22),
                3 | 4 | 7 | 9 => Some(number + 20),
                30..=38 | 90..=97 => Some(39),
                40..=48 | 100..=107 => Some(49),
                _ => None,
            };
            self.style.retain(|(other, _)| number != 0 && *other != off.unwrap_or(number));
            self.style.extend(off.map(|off| (off, code)));
        }
    }
}

impl Perform for Screen {
    fn print(&mut self, character: char) {
        if character.is_control() && character != '\t' {
            return;
        }
        if self.is_at_start {
            self.erase_line();
        }
        if self.line_style != self.style {
            if !self.line_style.is_empty() {
                self.line += RESET;
            }
            if !self.style.is_empty() {
                let codes = Vec::from_iter(self.style.iter().map(|(_, code)| code.as_str()));
                self.line += &format!("\x1b[{}m", codes.join(";"));
            }
            self.line_style.clone_from(&self.style);
        }
        self.line.push(character);
        if self.line.len() > LONGEST_LINE {
            self.end_line();
        }
    }

    fn execute(&mut self, byte: u8) {
        match byte {
            b'\n' => self.end_line(),
            b'\r' => self.is_at_start = true,
            b'\t' => self.print('\t'),
            b'\x08' if !self.line.contains('\x1b') => _ = self.line.pop(),
            _ => {}
        }
    }

    fn csi_dispatch(&mut self, parameters: &Params, private: &[u8], _ignore: bool, action: u8) {
        let first = parameters.iter().next().map_or(0, |parameter| parameter[0]);
        match (action, first) {
            _ if !private.is_empty() => {}
            (b'm', _) => self.set_style(parameters),
            (b'G', 0 | 1) => self.is_at_start = true,
            (b'K', 1 | 2) => self.erase_line(),
            (b'K' | b'J', 0) if self.is_at_start => self.erase_line(),
            (b'A' | b'F', rows) => {
                self.erase_line();
                self.finished.truncate(self.finished.len().saturating_sub(rows.max(1).into()));
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines(text: &str) -> Vec<String> {
        clean_lines(text.as_bytes())
    }

    #[test]
    fn a_colour_goes_on_in_the_next_line_and_reaches_no_other() {
        assert_eq!(
            lines("\x1b[1;38;5;9ma\nb\x1b[39mc\x1b[22m\nd"),
            ["\x1b[1;38;5;9ma\x1b[0m", "\x1b[1;38;5;9mb\x1b[0m\x1b[1mc\x1b[0m", "d"]
        );
    }

    #[test]
    fn nothing_else_reaches_the_terminal() {
        let wipes = "\x1bc\x1b[2J\x1b[3J\x1b[H\x1b[?1049h\x1b]0;title\x07\x0c\u{9b}";
        assert_eq!(lines(&format!("a\n{wipes}größe\r\n")), ["a", "größe"]);
        assert_eq!(lines(&format!("a{}b", "\n".repeat(9_998))), ["a", "", "", "b"]);
    }

    #[test]
    fn what_is_redrawn_leaves_its_last_state() {
        assert_eq!(lines("10%\r50%\r\x1b[Kdone\n"), ["done"]);
        assert_eq!(lines("kept\n1 of 2\nbusy\n\x1b[2A\x1b[J2 of 2\n"), ["kept", "2 of 2"]);
    }
}
