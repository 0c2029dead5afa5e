//! A software Reed-Solomon codec, the reference for the gateware.
//!
//! It shares no method with the gateware: it encodes by long division, and decodes by
//! solving Peterson's linear equations for the locator and then for the error values.

use aerogate_wire::uat::{FIELD_POLYNOMIAL, FIRST_ROOT};

/// Non-zero elements of the field.
const ORDER: usize = 255;

/// Powers of alpha, and their logarithms.
static TABLES: ([u8; ORDER], [usize; ORDER + 1]) = {
    let (mut powers, mut logs) = ([0; ORDER], [0; ORDER + 1]);
    let (mut exponent, mut value) = (0, 1u16);
    while exponent < ORDER {
        powers[exponent] = value as u8;
        logs[value as usize] = exponent;
        value = if value < 0x80 { value << 1 } else { (value << 1) ^ FIELD_POLYNOMIAL };
        exponent += 1;
    }
    (powers, logs)
};

fn alpha(exponent: usize) -> u8 {
    TABLES.0[exponent % ORDER]
}

fn log(value: u8) -> usize {
    TABLES.1[usize::from(value)]
}

fn times(a: u8, b: u8) -> u8 {
    if a == 0 || b == 0 { 0 } else { alpha(log(a) + log(b)) }
}

/// The value at `x` of a polynomial whose highest term comes first.
fn evaluate(polynomial: &[u8], x: u8) -> u8 {
    polynomial.iter().fold(0, |sum, &term| times(sum, x) ^ term)
}

/// Solves square linear equations, each a row with its right-hand side last.
fn solve(mut rows: Vec<Vec<u8>>) -> Option<Vec<u8>> {
    for column in 0..rows.len() {
        let found = (column..rows.len()).find(|&row| rows[row][column] != 0)?;
        rows.swap(column, found);
        let inverse = alpha(ORDER - log(rows[column][column]));
        let pivot: Vec<u8> = rows[column].iter().map(|&term| times(term, inverse)).collect();
        for row in &mut rows {
            let factor = row[column];
            row.iter_mut().zip(&pivot).for_each(|(term, &p)| *term ^= times(p, factor));
        }
        rows[column] = pivot;
    }
    Some(rows.iter().map(|row| row[rows.len()]).collect())
}

/// A systematic code, shortened from 255 bytes, with UAT's field and first root.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Code {
    /// Bytes in a word.
    pub length: usize,
    /// How many of them are parity.
    pub parity: usize,
}

/// The message of the codeword nearest to a received word.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decoded {
    /// The codeword less its parity.
    pub message: Vec<u8>,
    /// Bytes that differed, parity included.
    pub corrections: usize,
}

impl Code {
    /// RS(30,18), of a basic ADS-B burst.
    pub const BASIC: Code = Code { length: 30, parity: 12 };
    /// RS(48,34), of a long ADS-B burst.
    pub const LONG: Code = Code { length: 48, parity: 14 };
    /// RS(92,72), of each of an uplink's six blocks.
    pub const UPLINK: Code = Code { length: 92, parity: 20 };
    /// RS(25,19), of a 1997 basic burst.
    pub const BASIC_97: Code = Code { length: 25, parity: 6 };
    /// RS(41,35), of a 1997 long burst.
    pub const LONG_97: Code = Code { length: 41, parity: 6 };
    /// RS(255,235), of each of a 1997 ground burst's two blocks.
    pub const GROUND_97: Code = Code { length: 255, parity: 20 };
    /// The six codes of the two UAT waveforms.
    pub const ALL: [Code; 6] =
        [Self::BASIC, Self::LONG, Self::UPLINK, Self::BASIC_97, Self::LONG_97, Self::GROUND_97];

    /// Bytes in a message.
    pub const fn message_length(self) -> usize {
        self.length - self.parity
    }

    /// The most wrong bytes that can be corrected.
    pub const fn limit(self) -> usize {
        self.parity / 2
    }

    /// The message followed by its parity.
    ///
    /// # Panics
    /// If the message is not [`Self::message_length`] bytes long.
    pub fn encode(self, message: &[u8]) -> Vec<u8> {
        assert_eq!(message.len(), self.message_length(), "wrong message length for {self:?}");
        let mut generator = vec![1];
        for root in (FIRST_ROOT..).take(self.parity).map(alpha) {
            generator.push(0);
            for at in (1..generator.len()).rev() {
                generator[at] ^= times(generator[at - 1], root);
            }
        }
        let mut word = message.to_vec();
        word.resize(self.length, 0);
        for at in 0..message.len() {
            let quotient = word[at];
            word[at..].iter_mut().zip(&generator).for_each(|(w, &g)| *w ^= times(g, quotient));
        }
        word[..message.len()].copy_from_slice(message);
        word
    }

    /// Finds the codeword within [`Self::limit`] bytes of `word`, if there is one.
    ///
    /// # Panics
    /// If the word is not [`Self::length`] bytes long.
    pub fn decode(self, word: &[u8]) -> Option<Decoded> {
        assert_eq!(word.len(), self.length, "wrong word length for {self:?}");
        let syndromes: Vec<u8> =
            (FIRST_ROOT..).take(self.parity).map(|n| evaluate(word, alpha(n))).collect();
        // The largest system that is not singular has one unknown for each error.
        let mut locator = (0..=self.limit()).rev().find_map(|errors| {
            solve(syndromes.windows(errors + 1).take(errors).map(<[u8]>::to_vec).collect())
        })?;
        locator.push(1);
        locator.reverse();
        let places: Vec<usize> =
            (0..self.length).filter(|&place| evaluate(&locator, alpha(place)) == 0).collect();
        let equation = |n: usize| {
            let weights = places.iter().map(|place| alpha(place * (FIRST_ROOT + n)));
            weights.chain([syndromes[n]]).collect()
        };
        let values = solve((0..places.len()).map(equation).collect())?;
        let mut codeword = word.to_vec();
        for (place, value) in places.iter().zip(values) {
            codeword[self.length - 1 - place] ^= value;
        }
        let message = codeword[..self.message_length()].to_vec();
        let corrections = word.iter().zip(&codeword).filter(|(a, b)| a != b).count();
        (self.encode(&message) == codeword).then_some(Decoded { message, corrections })
    }
}
