//! The small language in which a plan is handed to the code generator.

use crate::{
    graph::Operator,
    state::{Region, Slot},
    table::id,
};

id! {
    /// 64 bits that one statement defines, for the rest of its block.
    Temporary
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Constant(u64),
    Temporary(Temporary),
}

#[derive(Debug)]
pub enum Expression {
    Load(Slot),
    Read(Region, Operand),
    /// The 64 bits at an address outside the state.
    Fetch(Operand),
    Binary(Operator, Operand, Operand),
    Count(Operand),
    /// If the first is not zero, the second, or else the third.
    Select(Operand, Operand, Operand),
    /// The bits that [`Statement::Wake`] has gathered.
    Woken,
    /// The same, which this then clears.
    TakeWoken,
}

#[derive(Debug)]
pub enum Statement {
    Let(Temporary, Expression),
    Store(Slot, Operand),
    Write {
        region: Region,
        address: Operand,
        data: Operand,
    },
    Wake(Operand),
    If(Box<Branch>),
    Loop(Block),
    /// Leaves the loop unless the operand is zero.
    BreakIf(Operand),
}

pub type Block = Vec<Statement>;

#[derive(Debug)]
pub struct Branch {
    pub condition: Operand,
    /// How likely the condition is not to be zero.
    pub chance: f32,
    /// What runs if it is not zero and if it is, and what each leaves in `result`.
    pub arms: [(Block, Option<Operand>); 2],
    pub result: Option<Temporary>,
}
