//! Splits the text into tokens, one ahead of the parser.

use super::ast::Number;
use crate::{
    error::{Error, Line, Result},
    limits::{MOST_BITS, MOST_NESTING},
};

/// The longest first. Those that the parser lacks are here so that they are not read as two.
const OPERATORS: [&str; 20] = [
    "<<<", ">>>", "===", "!==", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "~&", "~|", "~^",
    "^~", "+:", "-:", "**", "++",
];
/// The width of a number that states none.
const INTEGER_BITS: u32 = 32;

pub struct Tokens<'a> {
    /// The next token; empty at the end.
    pub next: &'a str,
    pub line: Line,
    rest: &'a str,
    depth: u32,
    /// Binary operators since the last semicolon.
    pub operators: u32,
}

fn in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | b'\'')
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Tokens<'a> {
        let mut tokens = Tokens { next: "", line: Line(1), rest: text, depth: 0, operators: 0 };
        tokens.take();
        tokens
    }

    /// Gives the next token and moves on.
    pub fn take(&mut self) -> &'a str {
        self.skip_blanks();
        let length = match self.rest.bytes().position(|byte| !in_word(byte)) {
            Some(0) => match OPERATORS.iter().find(|operator| self.rest.starts_with(*operator)) {
                Some(operator) => operator.len(),
                None => self.rest.chars().next().map_or(0, char::len_utf8),
            },
            end => end.unwrap_or(self.rest.len()),
        };
        let (token, rest) = self.rest.split_at(length);
        self.rest = rest;
        if self.next == ";" {
            self.operators = 0;
        }
        std::mem::replace(&mut self.next, token)
    }

    /// Skips white space, comments and attributes.
    fn skip_blanks(&mut self) {
        loop {
            let through = |end: &str| {
                self.rest[2..].find(end).map_or(self.rest.len(), |at| 2 + at + end.len())
            };
            let length = match self.rest.as_bytes() {
                [b'/', b'/', ..] => through("\n"),
                [b'/', b'*', ..] => through("*/"),
                [b'(', b'*', third, ..] if *third != b')' => through("*)"),
                bytes => bytes.iter().take_while(|byte| byte.is_ascii_whitespace()).count(),
            };
            if length == 0 {
                return;
            }
            let (skipped, rest) = self.rest.split_at(length);
            self.line.0 += skipped.bytes().filter(|&byte| byte == b'\n').count() as u32;
            self.rest = rest;
        }
    }

    /// Takes the next token if it is `token`.
    pub fn accept(&mut self, token: &str) -> bool {
        let found = self.next == token;
        if found {
            self.take();
        }
        found
    }

    pub fn expect(&mut self, token: &str) -> Result<()> {
        if self.accept(token) { Ok(()) } else { Err(self.unexpected(&format!("`{token}`"))) }
    }

    pub fn unexpected(&self, wanted: &str) -> Error {
        match self.next {
            "" => self.line.error(format_args!("the text ends where {wanted} should be")),
            next => self.line.unsupported(format_args!("`{next}` where it expects {wanted}")),
        }
    }

    pub fn name(&mut self) -> Result<&'a str> {
        let starts =
            self.next.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_');
        if starts { Ok(self.take()) } else { Err(self.unexpected("a name")) }
    }

    /// One or more of `item`, with commas between them.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.accept(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Runs `inner` one level further in.
    pub fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MOST_NESTING {
            return Err(self.line.unsupported(format_args!("nesting over {MOST_NESTING} deep")));
        }
        self.depth += 1;
        let result = inner(self);
        self.depth -= 1;
        result
    }

    pub fn number(&mut self) -> Result<Number> {
        let line = self.line;
        let text = self.take();
        number(text).ok_or_else(|| line.unsupported(format_args!("the number `{text}`")))
    }
}

/// `None` if it is malformed, holds `x` or `z`, or has no size and over 32 bits.
fn number(text: &str) -> Option<Number> {
    let (size, based) = text.split_once('\'').unwrap_or_default();
    let unsigned = based.strip_prefix(['s', 'S']).unwrap_or(based);
    let (radix, digits) = match unsigned.split_at_checked(1) {
        None => (10, text),
        Some(("b" | "B", digits)) => (2, digits),
        Some(("o" | "O", digits)) => (8, digits),
        Some(("d" | "D", digits)) => (10, digits),
        Some(("h" | "H", digits)) => (16, digits),
        Some(_) => return None,
    };
    let mut limbs = vec![0];
    for digit in digits.chars().filter(|&digit| digit != '_') {
        let mut carry = u128::from(digit.to_digit(radix)?);
        for limb in &mut limbs {
            carry += u128::from(*limb) * u128::from(radix);
            *limb = carry as u64;
            carry >>= u64::BITS;
        }
        limbs.extend((carry != 0).then_some(carry as u64));
    }
    let width = match (size, &limbs[..]) {
        ("", [value]) if value >> INTEGER_BITS == 0 => INTEGER_BITS,
        _ => size.parse().ok().filter(|width| (1..=MOST_BITS).contains(width))?,
    };
    let signed = based.is_empty() || unsigned.len() < based.len();
    (!digits.is_empty()).then_some(Number { width, signed, limbs })
}
