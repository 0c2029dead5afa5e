//! Parses expressions, by Verilog's precedence.

use super::{
    ast::{Binary, Expression, Range, Unary},
    tokens::Tokens,
};
use crate::{error::Result, limits::MOST_DEPTH};

/// An operator, and how tightly it binds.
fn binary(token: &str) -> Option<(Binary, u8)> {
    Some(match token {
        "*" => (Binary::Multiply, 10),
        "+" => (Binary::Add, 9),
        "-" => (Binary::Subtract, 9),
        "<<" | "<<<" => (Binary::ShiftLeft, 8),
        ">>" => (Binary::ShiftRight, 8),
        ">>>" => (Binary::ShiftRightSigned, 8),
        "<" => (Binary::Less, 7),
        "<=" => (Binary::AtMost, 7),
        ">" => (Binary::Greater, 7),
        ">=" => (Binary::AtLeast, 7),
        "==" => (Binary::Equal, 6),
        "!=" => (Binary::Unequal, 6),
        "&" => (Binary::And, 5),
        "^" => (Binary::Xor, 4),
        "~^" | "^~" => (Binary::Xnor, 4),
        "|" => (Binary::Or, 3),
        "&&" => (Binary::Both, 2),
        "||" => (Binary::Either, 1),
        _ => return None,
    })
}

/// Operators, the outermost first.
fn unary(token: &str) -> Option<&'static [Unary]> {
    Some(match token {
        "+" => &[],
        "-" => &[Unary::Negate],
        "~" => &[Unary::Invert],
        "!" => &[Unary::Not],
        "&" => &[Unary::All],
        "|" => &[Unary::Any],
        "^" => &[Unary::Parity],
        "~&" => &[Unary::Not, Unary::All],
        "~|" => &[Unary::Not],
        "~^" | "^~" => &[Unary::Not, Unary::Parity],
        _ => return None,
    })
}

impl<'a> Tokens<'a> {
    pub fn expression(&mut self) -> Result<Expression<'a>> {
        let condition = self.operation(0)?;
        if !self.accept("?") {
            return Ok(condition);
        }
        let then = self.nested(Self::expression)?;
        self.expect(":")?;
        Ok(Expression::Choice(Box::new([condition, then, self.nested(Self::expression)?])))
    }

    /// `(expression)`
    pub fn bracketed(&mut self) -> Result<Expression<'a>> {
        self.expect("(")?;
        let inner = self.nested(Self::expression)?;
        self.expect(")").map(|()| inner)
    }

    /// `[first:last]`, if that comes next.
    pub fn range(&mut self) -> Result<Option<Range<'a>>> {
        if !self.accept("[") {
            return Ok(None);
        }
        let first = self.expression()?;
        self.expect(":")?;
        let last = self.expression()?;
        self.expect("]").map(|()| Some((first, last)))
    }

    /// A name, or a part of what it names.
    pub fn reference(&mut self) -> Result<Expression<'a>> {
        let name = self.name()?;
        if !self.accept("[") {
            return Ok(Expression::Name(name));
        }
        let first = self.nested(Self::expression)?;
        let reference = if self.accept(":") {
            Expression::Part(name, Box::new((first, self.nested(Self::expression)?)))
        } else if self.accept("+:") {
            let width = Box::new(self.nested(Self::expression)?);
            Expression::Slice { name, offset: Box::new(first), width }
        } else {
            Expression::Index(name, Box::new(first))
        };
        self.expect("]").map(|()| reference)
    }

    /// Operands joined by operators that bind more tightly than `above`.
    fn operation(&mut self, above: u8) -> Result<Expression<'a>> {
        let mut left = self.operand()?;
        while let Some((operator, binding)) = binary(self.next).filter(|found| found.1 > above) {
            self.take();
            self.operators += 1;
            if self.operators > MOST_DEPTH {
                return Err(self
                    .line
                    .unsupported(format_args!("over {MOST_DEPTH} operators in a statement")));
            }
            left = Expression::Binary(operator, Box::new([left, self.operation(binding)?]));
        }
        Ok(left)
    }

    fn operand(&mut self) -> Result<Expression<'a>> {
        if let Some(operators) = unary(self.next) {
            self.take();
            let apply = |inner, &operator| Expression::Unary(operator, Box::new(inner));
            return Ok(operators.iter().rfold(self.nested(Self::operand)?, apply));
        }
        match self.next.as_bytes() {
            b"(" => self.bracketed(),
            b"{" => self.nested(Self::join),
            b"$signed" | b"$unsigned" => {
                let signed = self.take() == "$signed";
                Ok(Expression::Cast { signed, value: Box::new(self.bracketed()?) })
            }
            [b'0'..=b'9' | b'\'', ..] => self.number().map(Expression::Number),
            _ => self.reference(),
        }
    }

    fn join(&mut self) -> Result<Expression<'a>> {
        self.expect("{")?;
        let mut parts = self.list(Self::expression)?;
        let mut count = None;
        if parts.len() == 1 && self.next == "{" {
            count = parts.pop().map(Box::new);
            parts.push(self.nested(Self::join)?);
        }
        self.expect("}").map(|()| Expression::Join { count, parts })
    }
}
