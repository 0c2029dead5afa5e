//! Parses modules and their statements.

use super::{
    ast::{
        Arm, Declaration, Direction, Expression, Item, Module, Statement, StatementKind, Trigger,
    },
    tokens::Tokens,
};
use crate::error::{Line, Result};

/// Keywords that open what the engine lacks, and would otherwise be taken for names.
const LACKING: &str = "always_comb always_ff always_latch casex casez defparam disable for force \
    forever fork function generate genvar inout integer logic real repeat specify supply0 supply1 \
    task tri wait while";

/// Every module of `text`.
pub fn parse(text: &str) -> Result<Vec<Module<'_>>> {
    let (mut tokens, mut modules) = (Tokens::new(text), Vec::new());
    while !tokens.next.is_empty() {
        modules.push(tokens.module()?);
    }
    Ok(modules)
}

fn assignment<'a>(line: Line, target: Expression<'a>, value: Expression<'a>) -> Statement<'a> {
    Statement { line, kind: StatementKind::Assign { target, value, blocking: true } }
}

impl<'a> Tokens<'a> {
    fn module(&mut self) -> Result<Module<'a>> {
        self.expect("module")?;
        let (name, mut items) = (self.name()?, Vec::new());
        if self.accept("(") && !self.accept(")") {
            self.header(&mut items)?;
        }
        self.expect(";")?;
        while !self.accept("endmodule") {
            self.item(&mut items)?;
        }
        Ok(Module { name, items })
    }

    /// The ports: bare names that the body declares, or declarations.
    fn header(&mut self, items: &mut Vec<(Line, Item<'a>)>) -> Result<()> {
        let mut declared = None;
        self.list(|tokens| {
            tokens.refuse_keyword()?;
            if matches!(tokens.next, "input" | "output") {
                declared = Some(tokens.kind()?.0);
            }
            let (line, name) = (tokens.line, tokens.name()?);
            let port = declared.clone().map(|kind| Item::Signal(Declaration { name, ..kind }));
            items.extend(port.map(|port| (line, port)));
            Ok(())
        })?;
        self.expect(")")
    }

    fn refuse_keyword(&self) -> Result<()> {
        // No keyword holds a dollar, and most names do.
        if !self.next.contains('$') && LACKING.split(' ').any(|keyword| keyword == self.next) {
            return Err(self.line.unsupported(format_args!("`{}`", self.next)));
        }
        Ok(())
    }

    fn item(&mut self, items: &mut Vec<(Line, Item<'a>)>) -> Result<()> {
        let line = self.line;
        let item = match self.next {
            "input" | "output" | "wire" | "reg" => return self.signals(items),
            "localparam" | "parameter" => {
                self.take();
                let (signed, range, name) = (self.accept("signed"), self.range()?, self.name()?);
                self.expect("=")?;
                let value = self.expression()?;
                self.expect(";")?;
                Item::Parameter { name, signed, range, value }
            }
            "assign" | "initial" => {
                let trigger =
                    if self.take() == "assign" { Trigger::Change } else { Trigger::Start };
                Item::Process(trigger, self.statement()?)
            }
            "always" => Item::Process(self.trigger()?, self.statement()?),
            _ => self.instance()?,
        };
        items.push((line, item));
        Ok(())
    }

    /// A declaration up to its name, and whether it is a `reg`.
    fn kind(&mut self) -> Result<(Declaration<'a>, bool)> {
        let input = self.accept("input").then_some(Direction::Input);
        let direction = input.or_else(|| self.accept("output").then_some(Direction::Output));
        let is_reg = !self.accept("wire") && self.accept("reg");
        self.refuse_keyword()?;
        let (signed, bits) = (self.accept("signed"), self.range()?);
        Ok((Declaration { name: "", direction, signed, bits, addresses: None }, is_reg))
    }

    fn signals(&mut self, items: &mut Vec<(Line, Item<'a>)>) -> Result<()> {
        let (kind, is_reg) = self.kind()?;
        self.list(|tokens| {
            let (line, name, addresses) = (tokens.line, tokens.name()?, tokens.range()?);
            items.push((line, Item::Signal(Declaration { name, addresses, ..kind.clone() })));
            if tokens.accept("=") {
                let trigger = if is_reg { Trigger::Start } else { Trigger::Change };
                let body = assignment(line, Expression::Name(name), tokens.expression()?);
                items.push((line, Item::Process(trigger, body)));
            }
            Ok(())
        })?;
        self.expect(";")
    }

    fn trigger(&mut self) -> Result<Trigger<'a>> {
        self.expect("always")?;
        self.expect("@")?;
        if self.accept("*") {
            return Ok(Trigger::Change);
        }
        self.expect("(")?;
        let trigger = match self.take() {
            "*" => Trigger::Change,
            edge @ ("posedge" | "negedge") => {
                Trigger::Edge { rising: edge == "posedge", clock: self.reference()? }
            }
            _ => return Err(self.line.unsupported("a list of levels in place of `@(*)`")),
        };
        if matches!(self.next, "or" | ",") {
            return Err(self
                .line
                .unsupported("a process with two edges, as for an asynchronous reset"));
        }
        self.expect(")").map(|()| trigger)
    }

    fn instance(&mut self) -> Result<Item<'a>> {
        self.refuse_keyword()?;
        let (module, name) = (self.name()?, self.name()?);
        self.expect("(")?;
        let mut ports = Vec::new();
        while !self.accept(")") {
            self.expect(".")?;
            let port = self.name()?;
            self.expect("(")?;
            if !self.accept(")") {
                ports.push((port, self.expression()?));
                self.expect(")")?;
            }
            self.accept(",");
        }
        self.expect(";").map(|()| Item::Instance { module, name, ports })
    }

    fn statement(&mut self) -> Result<Statement<'a>> {
        let line = self.line;
        let kind = self.nested(|tokens| {
            if tokens.accept("begin") {
                tokens.block()
            } else if tokens.accept("if") {
                let (condition, then) = (tokens.bracketed()?, Box::new(tokens.statement()?));
                let otherwise = tokens.accept("else").then(|| tokens.statement()).transpose()?;
                Ok(StatementKind::If(condition, then, otherwise.map(Box::new)))
            } else if tokens.accept("case") {
                tokens.case()
            } else if tokens.accept(";") {
                Ok(StatementKind::Block { locals: Vec::new(), body: Vec::new() })
            } else {
                tokens.assign()
            }
        })?;
        Ok(Statement { line, kind })
    }

    fn block(&mut self) -> Result<StatementKind<'a>> {
        if self.accept(":") {
            self.name()?;
        }
        let (mut locals, mut body) = (Vec::new(), Vec::new());
        while self.next == "reg" {
            let (kind, _) = self.kind()?;
            let names = self.list(Self::name)?;
            locals.extend(names.into_iter().map(|name| Declaration { name, ..kind.clone() }));
            self.expect(";")?;
        }
        while !self.accept("end") {
            body.push(self.statement()?);
        }
        Ok(StatementKind::Block { locals, body })
    }

    fn case(&mut self) -> Result<StatementKind<'a>> {
        let (subject, mut arms, mut default) = (self.bracketed()?, Vec::new(), None);
        while !self.accept("endcase") {
            if self.accept("default") {
                self.accept(":");
                default = Some(Box::new(self.statement()?));
            } else {
                let labels = self.list(Self::expression)?;
                self.expect(":")?;
                arms.push(Arm { labels, body: self.statement()? });
            }
        }
        Ok(StatementKind::Case { subject, arms, default })
    }

    fn assign(&mut self) -> Result<StatementKind<'a>> {
        self.refuse_keyword()?;
        let (target, blocking) = (self.reference()?, !self.accept("<="));
        if blocking {
            self.expect("=")?;
        }
        let value = self.expression()?;
        self.expect(";").map(|()| StatementKind::Assign { target, value, blocking })
    }
}
