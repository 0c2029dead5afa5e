//! Expressions, by Verilog's rules of width and sign (IEEE 1364-2005, 5.4 and 5.5).
//!
//! An expression's [`Shape`] comes up from its operands. That shape, widened to whatever it is
//! assigned to or compared with, then goes back down, and each operand is extended to it first.

use super::{
    Named, Process, Shape,
    value::{LIMB, Shift, Value},
};
use crate::{
    error::Result,
    graph::{Node, Operator},
    limits::MOST_BITS,
    verilog::ast::{Binary, Expression, Range, Unary},
};

impl Shape {
    const BIT: Shape = Shape::unsigned(1);

    pub const fn unsigned(width: u32) -> Shape {
        Shape { width, signed: false }
    }

    pub fn limbs(self) -> u64 {
        self.width.div_ceil(LIMB).into()
    }

    /// The shape in which two operands meet.
    pub fn with(self, other: Shape) -> Shape {
        Shape { width: self.width.max(other.width), signed: self.signed && other.signed }
    }
}

impl<'a> Process<'a, '_> {
    /// The shape of `expression` by itself.
    pub fn shape(&mut self, expression: &Expression<'a>) -> Result<Shape> {
        use Binary::*;
        self.flat.spend(1)?;
        Ok(match expression {
            Expression::Number(number) => Shape { width: number.width, signed: number.signed },
            Expression::Name(name) => self.look_up(name)?.0,
            Expression::Index(name, _) => match self.look_up(name)? {
                (shape, Named::Memory(_)) => shape,
                _ => Shape::BIT,
            },
            Expression::Part(_, range) => Shape::unsigned(self.span(range)?.1),
            Expression::Slice { width, .. } => {
                let width = self.integer(width)?;
                Shape::unsigned(self.checked_width(width.into())?)
            }
            Expression::Join { count, parts } => {
                let count = count.as_ref().map_or(Ok(1), |count| self.integer(count))?;
                let widths = parts.iter().map(|part| Ok(u64::from(self.shape(part)?.width)));
                let width = widths.sum::<Result<u64>>()?.saturating_mul(count.into());
                Shape::unsigned(self.checked_width(width)?)
            }
            Expression::Cast { signed, value } => Shape { signed: *signed, ..self.shape(value)? },
            Expression::Unary(Unary::Invert | Unary::Negate, value) => self.shape(value)?,
            Expression::Unary(..) => Shape::BIT,
            Expression::Binary(operator, operands) => match operator {
                Multiply | Add | Subtract | And | Xor | Xnor | Or => self.common(&operands[..])?,
                ShiftLeft | ShiftRight | ShiftRightSigned => self.shape(&operands[0])?,
                Less | AtMost | Greater | AtLeast | Equal | Unequal | Both | Either => Shape::BIT,
            },
            Expression::Choice(operands) => self.common(&operands[1..])?,
        })
    }

    fn common(&mut self, pair: &[Expression<'a>]) -> Result<Shape> {
        Ok(self.shape(&pair[0])?.with(self.shape(&pair[1])?))
    }

    fn checked_width(&self, width: u64) -> Result<u32> {
        let fitting = u32::try_from(width).ok().filter(|width| (1..=MOST_BITS).contains(width));
        fitting.ok_or_else(|| self.line.unsupported(format_args!("a value of {width} bits")))
    }

    /// The lowest bit and the width of `[high:low]`.
    pub fn span(&mut self, (high, low): &Range<'a>) -> Result<(u32, u32)> {
        let (high, low) = (self.integer(high)?, self.integer(low)?);
        let apart =
            high.checked_sub(low).ok_or_else(|| self.line.unsupported("bits in rising order"))?;
        Ok((low, self.checked_width(u64::from(apart) + 1)?))
    }

    /// A constant, such as a width.
    pub fn integer(&mut self, expression: &Expression<'a>) -> Result<u32> {
        let value = self.index(expression)?;
        match self.graph().constants(&value).as_deref() {
            Some(&[value]) if value <= i32::MAX as u64 => Ok(value as u32),
            _ => Err(self.line.error("a constant from 0 to 2^31 is needed here")),
        }
    }

    /// The value of an expression that nothing around it widens.
    pub fn alone(&mut self, expression: &Expression<'a>) -> Result<Value> {
        let shape = self.shape(expression)?;
        self.evaluate(expression, shape)
    }

    /// Whether it is not zero.
    pub fn truth(&mut self, expression: &Expression<'a>) -> Result<Node> {
        let value = self.alone(expression)?;
        Ok(self.graph().any(&value))
    }

    /// What assigning `expression` to `width` bits leaves in them.
    pub fn assigned(&mut self, expression: &Expression<'a>, width: u32) -> Result<Value> {
        let own = self.shape(expression)?;
        let value = self.evaluate(expression, Shape { width: width.max(own.width), ..own })?;
        Ok(self.graph().cut(&value.limbs, width))
    }

    /// An index. A negative one is out of range, as a large one is.
    pub fn index(&mut self, expression: &Expression<'a>) -> Result<Value> {
        let shape = self.shape(expression)?;
        let value = self.evaluate(expression, shape)?;
        Ok(self.graph().resize(&value, shape.width.max(u32::BITS), shape.signed))
    }

    /// The lowest bit of a `+:`. Were it negative, some of the bits could still be in range.
    pub fn offset(&mut self, expression: &Expression<'a>) -> Result<Value> {
        let (offset, signed) = (self.index(expression)?, self.shape(expression)?.signed);
        let sign = self.graph().part(&offset, offset.width - 1, 1).limbs[0];
        if signed && self.graph().value(sign) != Some(0) {
            return Err(self.line.unsupported("`+:` from an offset that may be negative"));
        }
        Ok(offset)
    }

    /// The value of `expression` in a context of `shape`, which is at least as wide as it.
    pub fn evaluate(&mut self, expression: &Expression<'a>, shape: Shape) -> Result<Value> {
        self.flat.spend(shape.limbs())?;
        let value = match expression {
            Expression::Number(number) => self.graph().number(&number.limbs, number.width),
            Expression::Name(name) => self.whole(name)?,
            Expression::Index(name, index) => {
                let index = self.index(index)?;
                match self.look_up(name)? {
                    (word, Named::Memory(array)) => self.read(array, word.width, &index),
                    _ => self.slice(name, &index, 1)?,
                }
            }
            Expression::Part(name, range) => {
                let ((first, width), whole) = (self.span(range)?, self.whole(name)?);
                self.graph().part(&whole, first, width)
            }
            Expression::Slice { name, offset, .. } => {
                let (offset, own) = (self.offset(offset)?, self.shape(expression)?);
                self.slice(name, &offset, own.width)?
            }
            Expression::Join { parts, .. } => {
                let own = self.shape(expression)?;
                self.join(parts, own.width)?
            }
            Expression::Cast { value, .. } => self.alone(value)?,
            Expression::Unary(operator, operand) => self.unary(*operator, operand, shape)?,
            Expression::Binary(operator, operands) => self.binary(*operator, operands, shape)?,
            Expression::Choice(operands) => {
                let [condition, then, otherwise] = &**operands;
                let (select, then) = (self.truth(condition)?, self.evaluate(then, shape)?);
                let otherwise = self.evaluate(otherwise, shape)?;
                self.graph().choose(select, &then, &otherwise)
            }
        };
        if value.width == shape.width {
            return Ok(value);
        }
        Ok(self.graph().resize(&value, shape.width, shape.signed))
    }

    fn slice(&mut self, name: &str, offset: &Value, width: u32) -> Result<Value> {
        let whole = self.whole(name)?;
        let shifted = self.graph().shift(Shift::Right, &whole, offset);
        Ok(self.graph().cut(&shifted.limbs, width))
    }

    /// `parts` side by side, repeated to fill `width`.
    fn join(&mut self, parts: &[Expression<'a>], width: u32) -> Result<Value> {
        let parts = parts.iter().map(|part| self.alone(part)).collect::<Result<Vec<_>>>()?;
        let graph = self.graph();
        let (mut whole, mut filled) = (graph.number(&[], width), 0);
        for part in parts.iter().rev().cycle() {
            if filled == width {
                break;
            }
            let placed = graph.cut(&part.limbs, width);
            let placed = graph.shift_by(Shift::Left, &placed, filled);
            whole = graph.bitwise(Operator::Or, &whole, &placed);
            filled += part.width;
        }
        Ok(whole)
    }

    fn unary(&mut self, operator: Unary, operand: &Expression<'a>, shape: Shape) -> Result<Value> {
        let value = match operator {
            Unary::Invert | Unary::Negate => self.evaluate(operand, shape)?,
            _ => self.alone(operand)?,
        };
        let graph = self.graph();
        let zero = graph.number(&[], value.width);
        Ok(match operator {
            Unary::Invert => graph.invert(&value),
            Unary::Negate => graph.sum(Operator::Subtract, &zero, &value),
            Unary::Not => Value::bit(graph.equal(&value, &zero)),
            Unary::Any => Value::bit(graph.any(&value)),
            Unary::Parity => Value::bit(graph.parity(&value)),
            Unary::All => {
                let ones = graph.all_ones(value.width);
                Value::bit(graph.equal(&value, &ones))
            }
        })
    }

    fn binary(
        &mut self,
        operator: Binary,
        pair: &[Expression<'a>; 2],
        shape: Shape,
    ) -> Result<Value> {
        use Binary::*;
        let [left, right] = pair;
        let shape = match operator {
            Less | AtMost | Greater | AtLeast | Equal | Unequal => self.common(pair)?,
            _ => shape,
        };
        let (a, b) = match operator {
            Both | Either => (Value::bit(self.truth(left)?), Value::bit(self.truth(right)?)),
            ShiftLeft | ShiftRight | ShiftRightSigned => {
                (self.evaluate(left, shape)?, self.alone(right)?)
            }
            _ => (self.evaluate(left, shape)?, self.evaluate(right, shape)?),
        };
        if operator == Multiply {
            self.flat.spend(shape.limbs().pow(3))?;
        }
        let graph = self.graph();
        let mut result = match operator {
            Multiply => graph.product(&a, &b),
            Add => graph.sum(Operator::Add, &a, &b),
            Subtract => graph.sum(Operator::Subtract, &a, &b),
            And | Both => graph.bitwise(Operator::And, &a, &b),
            Or | Either => graph.bitwise(Operator::Or, &a, &b),
            Xor | Xnor => graph.bitwise(Operator::Xor, &a, &b),
            ShiftLeft => graph.shift(Shift::Left, &a, &b),
            ShiftRightSigned if shape.signed => {
                let (negative, inverse) =
                    (graph.part(&a, a.width - 1, 1).limbs[0], graph.invert(&a));
                let [plain, inverse] =
                    [a, inverse].map(|value| graph.shift(Shift::Right, &value, &b));
                let filled = graph.invert(&inverse);
                graph.choose(negative, &filled, &plain)
            }
            ShiftRight | ShiftRightSigned => graph.shift(Shift::Right, &a, &b),
            Equal | Unequal => Value::bit(graph.equal(&a, &b)),
            Less | AtLeast | Greater | AtMost => {
                let mut pair = if matches!(operator, Less | AtLeast) { [a, b] } else { [b, a] };
                if shape.signed {
                    let sign = graph.sign_bit(shape.width);
                    pair = pair.map(|value| graph.bitwise(Operator::Xor, &value, &sign));
                }
                Value::bit(graph.less(&pair[0], &pair[1]))
            }
        };
        if matches!(operator, Xnor | Unequal | AtLeast | AtMost) {
            result = graph.invert(&result);
        }
        Ok(result)
    }
}
