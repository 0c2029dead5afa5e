//! Verilog as it was written. Names borrow from the text.

use crate::error::Line;

#[derive(Debug)]
pub struct Module<'a> {
    pub name: &'a str,
    pub items: Vec<(Line, Item<'a>)>,
}

#[derive(Debug)]
pub enum Item<'a> {
    Signal(Declaration<'a>),
    Parameter { name: &'a str, signed: bool, range: Option<Range<'a>>, value: Expression<'a> },
    Instance { module: &'a str, name: &'a str, ports: Vec<(&'a str, Expression<'a>)> },
    Process(Trigger<'a>, Statement<'a>),
}

/// When a process runs.
#[derive(Debug)]
pub enum Trigger<'a> {
    /// `initial`, or the value in a register's declaration.
    Start,
    /// `always @(*)` or `assign`.
    Change,
    Edge {
        rising: bool,
        clock: Expression<'a>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Input,
    Output,
}

/// `[first:last]`
pub type Range<'a> = (Expression<'a>, Expression<'a>);

#[derive(Clone, Debug)]
pub struct Declaration<'a> {
    pub name: &'a str,
    pub direction: Option<Direction>,
    pub signed: bool,
    pub bits: Option<Range<'a>>,
    /// A memory's addresses.
    pub addresses: Option<Range<'a>>,
}

#[derive(Debug)]
pub struct Statement<'a> {
    pub line: Line,
    pub kind: StatementKind<'a>,
}

#[derive(Debug)]
pub enum StatementKind<'a> {
    Block { locals: Vec<Declaration<'a>>, body: Vec<Statement<'a>> },
    If(Expression<'a>, Box<Statement<'a>>, Option<Box<Statement<'a>>>),
    Case { subject: Expression<'a>, arms: Vec<Arm<'a>>, default: Option<Box<Statement<'a>>> },
    Assign { target: Expression<'a>, value: Expression<'a>, blocking: bool },
}

#[derive(Debug)]
pub struct Arm<'a> {
    pub labels: Vec<Expression<'a>>,
    pub body: Statement<'a>,
}

#[derive(Clone, Debug)]
pub enum Expression<'a> {
    Number(Number),
    Name(&'a str),
    /// A bit of a signal, or a word of a memory.
    Index(&'a str, Box<Expression<'a>>),
    /// `name[first:last]`
    Part(&'a str, Box<Range<'a>>),
    /// `name[offset +: width]`
    Slice {
        name: &'a str,
        offset: Box<Expression<'a>>,
        width: Box<Expression<'a>>,
    },
    /// `{count{parts}}`, or `{parts}` without a count. The first part is the highest.
    Join {
        count: Option<Box<Expression<'a>>>,
        parts: Vec<Expression<'a>>,
    },
    /// `$signed` or `$unsigned`.
    Cast {
        signed: bool,
        value: Box<Expression<'a>>,
    },
    Unary(Unary, Box<Expression<'a>>),
    Binary(Binary, Box<[Expression<'a>; 2]>),
    /// `condition ? then : otherwise`
    Choice(Box<[Expression<'a>; 3]>),
}

#[derive(Clone, Debug)]
pub struct Number {
    pub width: u32,
    pub signed: bool,
    /// 64 bits each, the lowest first. There may be bits beyond `width`.
    pub limbs: Vec<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Invert,
    Negate,
    Not,
    All,
    Any,
    Parity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Multiply,
    Add,
    Subtract,
    ShiftLeft,
    ShiftRight,
    ShiftRightSigned,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
    And,
    Xor,
    Xnor,
    Or,
    Both,
    Either,
}
