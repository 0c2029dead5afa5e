//! Bit fields, most significant bit first.

/// Takes fields in order. Past the end it reads zeros, and [`Reader::overran`] says so.
pub(super) struct Reader<'a> {
    bytes: &'a [u8],
    next: usize,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Reader { bytes, next: 0 }
    }

    pub fn flag(&mut self) -> bool {
        let (byte, bit) = (self.next / 8, self.next % 8);
        self.next += 1;
        self.bytes.get(byte).is_some_and(|byte| byte << bit & 0x80 != 0)
    }

    pub fn take(&mut self, width: usize) -> u32 {
        (0..width).fold(0, |sum, _| sum << 1 | u32::from(self.flag()))
    }

    /// A field of up to eight bits.
    pub fn small(&mut self, width: usize) -> u8 {
        self.take(width) as u8
    }

    /// A field in which 0 means unknown and 1 means zero.
    pub fn known(&mut self, width: usize) -> Option<i32> {
        self.take(width).checked_sub(1).map(|value| value as i32)
    }

    /// A sign bit, then a [`Reader::known`] magnitude; `width` counts both.
    pub fn signed(&mut self, width: usize) -> Option<i32> {
        let sign = if self.flag() { -1 } else { 1 };
        self.known(width - 1).map(|magnitude| sign * magnitude)
    }

    pub fn skip(&mut self, width: usize) {
        self.next += width;
    }

    pub fn overran(&self) -> bool {
        self.next > 8 * self.bytes.len()
    }

    /// The bytes that no field has touched.
    pub fn rest(&self) -> &'a [u8] {
        self.bytes.get(self.next.div_ceil(8)..).unwrap_or_default()
    }
}

/// The inverse of [`Reader`].
#[derive(Default)]
pub(super) struct Writer {
    bytes: Vec<u8>,
    next: usize,
}

impl Writer {
    pub fn flag(&mut self, set: bool) {
        self.bytes.resize(self.next / 8 + 1, 0);
        self.bytes[self.next / 8] |= u8::from(set) << (7 - self.next % 8);
        self.next += 1;
    }

    /// Appends the low `width` bits.
    pub fn put(&mut self, width: usize, value: impl Into<u32>) {
        let value = value.into();
        (0..width).rev().for_each(|bit| self.flag(value >> bit & 1 == 1));
    }

    /// Appends the value nearest to `value` that fits.
    pub fn clamped(&mut self, width: usize, value: f64) {
        self.put(width, (value.round() as u32).min((1 << width) - 1));
    }

    pub fn known(&mut self, width: usize, value: Option<f64>) {
        self.clamped(width, value.map_or(0.0, |value| value.max(0.0) + 1.0));
    }

    pub fn signed(&mut self, width: usize, value: Option<f64>) {
        self.flag(value.is_some_and(|value| value.round() < 0.0));
        self.known(width - 1, value.map(f64::abs));
    }

    pub fn skip(&mut self, width: usize) {
        (0..width).for_each(|_| self.flag(false));
    }

    /// The fields, with zeros up to a whole byte.
    pub fn finish(self) -> Vec<u8> {
        self.bytes
    }
}

/// Serialises bytes as lower-case hex.
pub(super) fn as_hex<S: serde::Serializer>(bytes: &[u8], to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(&bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>())
}
