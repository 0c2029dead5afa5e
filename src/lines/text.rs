//! Text as editors and shells save it, read as UTF-8.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{Decoder, UTF_8, UTF_16BE, UTF_16LE};

/// Drops a byte-order mark and converts UTF-16, marked or not. Bytes that are not valid
/// become U+FFFD.
pub struct Utf8Reader<R> {
    source: BufReader<R>,
    decoder: Option<Decoder>,
    text: String,
    taken: usize,
    ended: bool,
}

impl<R: Read> Utf8Reader<R> {
    pub fn new(source: R) -> Self {
        let source = BufReader::new(source);
        Utf8Reader { source, decoder: None, text: String::new(), taken: 0, ended: false }
    }
}

impl<R: Read> Read for Utf8Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.taken == self.text.len() && !self.ended {
            let bytes = self.source.fill_buf()?;
            let decoder = self.decoder.get_or_insert_with(|| match bytes {
                [0, 1..=0x7f, ..] => UTF_16BE.new_decoder(),
                [1..=0x7f, 0, ..] => UTF_16LE.new_decoder(),
                _ => UTF_8.new_decoder(),
            });
            (self.taken, self.ended) = (0, bytes.is_empty());
            self.text.clear();
            self.text.reserve(decoder.max_utf8_buffer_length(bytes.len()).unwrap_or_default());
            let (_, used, _) = decoder.decode_to_string(bytes, &mut self.text, self.ended);
            self.source.consume(used);
        }
        let count = (&self.text.as_bytes()[self.taken..]).read(buffer)?;
        self.taken += count;
        Ok(count)
    }
}
