//! Block RAM.

use rust_hdl::prelude::*;

/// `2^A` words of `W` bits, with one write port and one read port.
///
/// `read_data` shows the word a clock after `read`, and holds it while `read` is low. Two
/// things are undefined: a word never written, and a word read on the clock that writes it.
/// The iCE40 guarantees nothing then, and hiding that would cost logic in every instance.
#[derive(LogicBlock, Default)]
pub struct Ram<const W: usize, const A: usize> {
    /// The clock of both ports.
    pub clock: Signal<In, Clock>,
    /// Stores `write_data`.
    pub write: Signal<In, Bit>,
    /// Where.
    pub write_address: Signal<In, Bits<A>>,
    /// What.
    pub write_data: Signal<In, Bits<W>>,
    /// Fetches a word.
    pub read: Signal<In, Bit>,
    /// Which.
    pub read_address: Signal<In, Bits<A>>,
    /// The word last fetched.
    pub read_data: Signal<Out, Bits<W>>,
    _words: std::collections::HashMap<usize, Bits<W>>,
    _contents: Vec<u64>,
    _in_logic: bool,
}

impl<const W: usize, const A: usize> Ram<W, A> {
    /// With the first words set by the bitstream, and the rest zero. A reset does not restore them.
    pub fn with_contents(contents: impl IntoIterator<Item = u64>) -> Self {
        let mut contents: Vec<u64> = contents.into_iter().collect();
        assert!(contents.len() <= 1 << A, "the contents do not fit the RAM");
        contents.resize(1 << A, 0);
        let words = contents.iter().map(|&word| bits(word)).enumerate().collect();
        Ram { _words: words, _contents: contents, ..Default::default() }
    }

    /// The same, built from logic cells, for a small table in an image that has no RAM to spare.
    pub(crate) fn in_logic(self) -> Self {
        Ram { _in_logic: true, ..self }
    }
}

impl<const W: usize, const A: usize> Logic for Ram<W, A> {
    fn update(&mut self) {
        if !self.clock.pos_edge() {
            return;
        }
        if self.read.val() {
            let word = self._words.get(&self.read_address.val().index());
            self.read_data.next = word.copied().unwrap_or_default();
        }
        if self.write.val() {
            self._words.insert(self.write_address.val().index(), self.write_data.val());
        }
    }

    fn connect(&mut self) {
        self.read_data.connect();
    }

    fn hdl(&self) -> Verilog {
        let word =
            |(place, word): (usize, &u64)| format!("initial words[{place}] = {W}'h{word:x};\n");
        let contents: String = self._contents.iter().enumerate().map(word).collect();
        let style = if self._in_logic { r#"ram_style = "logic""# } else { "no_rw_check" };
        Verilog::Custom(format!(
            "(* {style} *) reg [{}:0] words [0:{}];
{contents}always @(posedge clock) begin
   if (read) read_data <= words[read_address];
   if (write) words[write_address] <= write_data;
end",
            W - 1,
            (1usize << A) - 1
        ))
    }
}
