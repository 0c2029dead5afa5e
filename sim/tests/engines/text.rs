//! Random Verilog whose every value the standard defines: no index is ever out of range.

use rand::{Rng, SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

/// Those at which a simulator changes its representation, and their neighbours.
const WIDTHS: [u32; 18] = [1, 1, 1, 2, 3, 5, 8, 12, 16, 17, 31, 32, 33, 63, 64, 65, 100, 130];
const BINARY: [&str; 17] =
    ["+", "-", "*", "&", "|", "^", "~^", "==", "!=", "<", "<=", ">", ">=", "&&", "||", "+", "-"];
const UNARY: [&str; 9] = ["~", "-", "!", "&", "|", "^", "~&", "~|", "~^"];

#[derive(Clone)]
pub struct Signal {
    pub name: String,
    pub width: u32,
    pub signed: bool,
}

impl Signal {
    /// What follows `reg` or `wire`.
    pub fn declaration(&self) -> String {
        let sign = if self.signed { "signed " } else { "" };
        format!("{sign}[{}:0] {}", self.width - 1, self.name)
    }
}

pub struct Author {
    pub rng: ChaCha8Rng,
}

impl Author {
    pub fn new(seed: u64) -> Author {
        Author { rng: ChaCha8Rng::seed_from_u64(seed) }
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items.choose(&mut self.rng).unwrap().clone()
    }

    pub fn signal(&mut self, name: String, most_bits: u32) -> Signal {
        Signal { name, width: self.pick(&WIDTHS).min(most_bits), signed: self.rng.gen_bool(0.4) }
    }

    /// Random bits, or one of the values at which arithmetic goes wrong.
    pub fn value(&mut self, width: u32) -> u64 {
        let (all, random) = (u64::MAX >> (64 - width.min(64)), self.rng.r#gen::<u64>());
        all & self.pick(&[0, 1, all, all >> 1, !(all >> 1), random % 70, random, random, random])
    }

    pub fn number(&mut self) -> String {
        let (width, sign) = (self.pick(&WIDTHS), self.pick(&["", "", "s"]));
        let (high, low) = (self.value(width.saturating_sub(64).max(1)), self.value(width));
        match width {
            ..=8 => format!("{width}'{sign}b{low:b}"),
            9..=64 => format!("{width}'{sign}h{low:x}"),
            _ => format!("{width}'{sign}h{high:x}{low:016x}"),
        }
    }

    /// All or part of `signal`, as can be read or assigned.
    pub fn part(&mut self, signal: &Signal, known: &[Signal]) -> String {
        let Signal { name, width, .. } = signal;
        let low = self.rng.gen_range(0..*width);
        let bits = self.rng.gen_range(1..=width - low);
        let index = self.pick(known);
        let index_bits = (width - bits + 1).ilog2().min(index.width);
        match self.rng.gen_range(0..8) {
            0 => format!("{name}[{low}]"),
            1 => format!("{name}[{}:{low}]", low + bits - 1),
            2 if index_bits > 0 => {
                format!("{name}[{}[{}:0] +: {bits}]", index.name, index_bits - 1)
            }
            _ => name.clone(),
        }
    }

    pub fn expression(&mut self, known: &[Signal], depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1).filter(|_| self.rng.gen_bool(0.85)) else {
            let signal = self.pick(known);
            return if self.rng.gen_bool(0.2) { self.number() } else { self.part(&signal, known) };
        };
        let [a, b] = [(); 2].map(|()| self.expression(known, depth));
        let text = match self.rng.gen_range(0..16) {
            0 | 1 => format!("{}({a})", self.pick(&UNARY)),
            2 => format!("({a}) ? {b} : {}", self.expression(known, depth)),
            3 => format!("{}({a})", self.pick(&["$signed", "$unsigned"])),
            4 => format!("{{{a}, {b}}}"),
            5 => format!("{{{}{{{a}}}}}", self.rng.gen_range(1..4)),
            6..=8 => {
                let (signal, constant) = (self.pick(known), self.rng.gen_range(0..70));
                // Verilator adds the places of two shifts in their own width, so they need room.
                let places = self.pick(&[
                    format!("{{8'd0, {}[{}:0]}}", signal.name, signal.width.min(8) - 1),
                    constant.to_string(),
                ]);
                return format!("({a} {} {places})", self.pick(&["<<", ">>", ">>>"]));
            }
            9 => format!("{a} {} {}", self.pick(&["+", "-", "<", "&"]), self.rng.gen_range(0..300)),
            _ => format!("{a} {} {b}", self.pick(&BINARY)),
        };
        // Without brackets, precedence is put to the test.
        if self.rng.gen_bool(0.7) { format!("({text})") } else { text }
    }
}
