//! Folds flip-flop modules into the module that owns them.
//!
//! RustHDL makes each `DFF` a module, and computes its `d` in the owner's `always @(*)`. A
//! simulator then copies every register twice a clock, and works out next states whenever an
//! input changes. Folded, the next-state logic runs once, in an `always @(posedge clock)`, and
//! a register that keeps its value costs nothing. The circuit is the same.
//!
//! This leans on RustHDL's layout, which is one statement a line. A register that does not fit
//! the pattern stays a module.

use std::collections::{BTreeSet, HashMap, HashSet};

const KERNEL_START: &str = "    always @(*) begin\n";
const KERNEL_END: &str = "\n    end\n";

fn in_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '_' | '$')
}

fn names(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character| !in_name(character)).filter(|name| !name.is_empty())
}

/// A line of a kernel.
struct Line<'a> {
    indent: &'a str,
    /// The signal that it assigns, or nothing.
    target: &'a str,
    /// What it reads: the assigned value, or else the whole statement.
    rest: &'a str,
}

impl<'a> Line<'a> {
    fn parse(text: &'a str) -> Line<'a> {
        let (indent, statement) = text.split_at(text.len() - text.trim_start().len());
        let (target, rest) = statement.split_once(" = ").unwrap_or(("", statement));
        Line { indent, target, rest }
    }
}

/// The name of a module.
fn name(module: &str) -> Option<&str> {
    Some(module.split_once("module ")?.1.split_once('(')?.0)
}

/// The start value of a module that is a flip-flop.
fn start_value(module: &str) -> Option<&str> {
    let is_flip_flop = module.contains("(d,q,clock);")
        && module.contains("always @(posedge clock) begin\n       q <= d;\n    end");
    let value = module.split_once("initial begin\n       q = ")?.1.split_once(';')?.0;
    is_flip_flop.then_some(value)
}

/// The line that declares the register or wire `signal`, and its sign and width.
fn declaration<'a>(module: &'a str, signal: &str) -> Option<(&'a str, &'a str)> {
    let ending = format!(" {signal};\n");
    module.split_inclusive('\n').find_map(|line| {
        let kind = line.strip_suffix(&ending)?.trim_start().trim_start_matches("output ");
        Some((line, kind.strip_prefix("reg").or(kind.strip_prefix("wire"))?))
    })
}

/// One module with its flip-flops folded in, and the modules that it no longer needs.
fn fold_module<'a>(
    module: &'a str,
    flip_flops: &HashMap<&str, &str>,
) -> Option<(String, Vec<&'a str>)> {
    let (head, rest) = module.split_once(KERNEL_START)?;
    let (kernel, tail) = rest.split_once(KERNEL_END)?;
    let lines: Vec<Line> = kernel.lines().map(Line::parse).collect();
    if !lines.iter().all(|line| line.target.chars().all(in_name)) {
        return None;
    }
    let read: HashSet<&str> = lines.iter().flat_map(|line| names(line.rest)).collect();

    let (mut new_head, mut folded, mut registers) = (head.to_owned(), Vec::new(), HashSet::new());
    for (kind, register) in head.lines().filter_map(|l| l.trim().strip_suffix('(')?.split_once(' '))
    {
        let [d, q, clock] = ["d", "q", "clock"].map(|pin| format!("{register}${pin}"));
        let clocked = lines.iter().filter(|line| line.target == clock).map(|line| line.rest);
        let plain = clocked.eq(["clock;"]) && !read.contains(&*d) && !read.contains(&*clock);
        let Some(start) = flip_flops.get(kind).filter(|_| plain) else { continue };
        let instance = head.find(&format!("    {kind} {register}(\n"))?;
        let instance = head[instance..].split_inclusive(");\n").next()?;
        let (wire, shape) = declaration(head, &q)?;
        for gone in [instance, declaration(head, &d)?.0, declaration(head, &clock)?.0] {
            new_head = new_head.replacen(gone, "", 1);
        }
        new_head = new_head.replacen(wire, &format!("    reg{shape} {q} = {start};\n"), 1);
        folded.push(kind);
        registers.insert(register);
    }
    if registers.is_empty() {
        return None;
    }

    // The clocked block hides each signal that the kernel assigns and reads behind a copy of its
    // own, which has no value until it is assigned.
    let assigned: HashSet<&str> = lines.iter().map(|line| line.target).collect();
    let (mut outputs, mut clocked) = (String::new(), String::new());
    let (mut copied, mut stored) = (BTreeSet::new(), HashSet::new());
    for (text, Line { indent, target, rest }) in kernel.lines().zip(lines) {
        if names(rest).any(|name| assigned.contains(name) && !copied.contains(name)) {
            return None;
        }
        match target.rsplit_once('$').filter(|(register, _)| registers.contains(register)) {
            Some((register, "d")) => {
                // Holding a value needs no statement, unless it overrides an earlier one.
                if stored.contains(register) || rest != format!("{register}$q;") {
                    clocked += &format!("{indent}{register}$q <= {rest}\n");
                    stored.insert(register);
                }
            }
            Some(_) => {}
            None => {
                outputs += &format!("{text}\n");
                if target.is_empty() || read.contains(target) {
                    clocked += &format!("{text}\n");
                    copied.extend((!target.is_empty()).then_some(target));
                }
            }
        }
    }
    let declare =
        |signal: &&str| Some(format!("        reg{} {signal};\n", declaration(head, signal)?.1));
    let copies: String = copied.iter().map(declare).collect::<Option<_>>()?;
    let clocked =
        format!("    always @(posedge clock) begin : next$state\n{copies}{clocked}    end\n");
    Some((format!("{new_head}{KERNEL_START}{outputs}    end\n\n{clocked}{tail}"), folded))
}

/// RustHDL's Verilog with the flip-flops folded in. The register `x` keeps the name `x$q`.
pub(crate) fn fold_registers(verilog: &str) -> String {
    let mut modules = Vec::new();
    let mut rest = verilog;
    while !rest.is_empty() {
        let end = rest[1..].find("\nmodule ").map_or(rest.len(), |at| at + 1);
        modules.push(&rest[..end]);
        rest = &rest[end..];
    }
    let flip_flops = modules.iter().filter_map(|m| Some((name(m)?, start_value(m)?))).collect();
    let mut unused = HashSet::new();
    let mut fold = |module| {
        let (text, folded) = fold_module(module, &flip_flops)?;
        unused.extend(folded);
        Some(text)
    };
    let texts: Vec<String> = modules.iter().map(|&m| fold(m).unwrap_or(m.to_owned())).collect();
    texts.into_iter().filter(|text| name(text).is_none_or(|name| !unused.contains(name))).collect()
}

#[cfg(test)]
mod tests {
    use rust_hdl::prelude::*;

    /// Reads a local between two assignments, restores a register's value after changing it,
    /// and has a register on another clock.
    #[derive(LogicBlock, Default)]
    struct Awkward {
        pub clock: Signal<In, Clock>,
        pub other_clock: Signal<In, Clock>,
        pub hold: Signal<In, Bit>,
        count: DFF<Bits<4>>,
        crossing: DFF<Bits<4>>,
        sum: Signal<Local, Bits<4>>,
    }

    impl Logic for Awkward {
        #[hdl_gen]
        fn update(&mut self) {
            dff_setup!(self, clock, count);
            dff_setup!(self, other_clock, crossing);
            self.sum.next = self.count.q.val() + 1;
            self.count.d.next = self.sum.val();
            self.sum.next = self.sum.val() + 1;
            self.crossing.d.next = self.sum.val();
            if self.hold.val() {
                self.count.d.next = self.count.q.val();
            }
        }
    }

    #[test]
    fn the_order_of_statements_and_other_clocks_are_kept() {
        let verilog = crate::emit::verilog(Awkward::default(), "top");
        let words: Vec<&str> = verilog.split_whitespace().collect();
        let clocked = "sum = count$q + 32'h1; count$q <= sum; sum = sum + 32'h1; \
            if (hold) begin count$q <= count$q; end";
        assert!(words.join(" ").contains(clocked), "{verilog}");
        assert!(verilog.contains("module top$crossing(") && !verilog.contains("top$count"));
    }
}
