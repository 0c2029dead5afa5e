//! The resampler's inner loop, for AVX2 and for any processor. It is all integer arithmetic, so
//! both give the same bits.

use std::array::from_fn;

use wide::{i16x8, i32x4};

use super::{FRACTION_BITS, Sum};

/// Taps are multiplied in groups of this many.
pub(super) const GROUP: usize = 32;

/// One cache line of taps.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Group(pub [i16; GROUP]);

/// A filter's taps at each phase.
pub(super) struct Table {
    /// One row of `groups` for each phase, both ends included.
    pub rows: Vec<Group>,
    pub groups: usize,
    pub phases: u64,
    /// A long filter's taps are small, so they have this many more bits below the point. Each
    /// pair of products drops those again.
    pub extra_bits: i32,
}

/// The instructions that the loop is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kernel {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Present),
}

/// A run of outputs to compute.
pub(super) struct Run<'a> {
    pub table: &'a Table,
    pub i: &'a [i16],
    pub q: &'a [i16],
    /// Where in `i` and `q` the next output's taps begin.
    pub position: u128,
    pub step: u128,
}

/// An output's taps, and the samples that they multiply.
struct Window<'a> {
    taps: &'a [Group],
    i: &'a [[i16; GROUP]],
    q: &'a [[i16; GROUP]],
}

impl<'a> Run<'a> {
    /// `groups` is the table's; a caller that knows it as a constant gets a faster loop.
    #[inline(always)]
    fn next_window(&mut self, groups: usize) -> Window<'a> {
        let phase = ((self.position as u64 >> 32) * self.table.phases + (1 << 31)) >> 32;
        let (row, first) = (phase as usize * groups, (self.position >> FRACTION_BITS) as usize);
        self.position += self.step;
        let part = |samples: &'a [i16]| samples[first..first + groups * GROUP].as_chunks().0;
        Window { taps: &self.table.rows[row..row + groups], i: part(self.i), q: part(self.q) }
    }
}

impl Kernel {
    /// The fastest that this processor has.
    pub fn best() -> Kernel {
        #[cfg(target_arch = "x86_64")]
        if let Some(present) = avx2::Present::detect() {
            return Kernel::Avx2(present);
        }
        Kernel::Portable
    }

    /// Fills `sums` with the next outputs of `run`.
    pub fn filter(self, run: &mut Run, sums: &mut [Sum]) {
        let rest = match self {
            Kernel::Portable => sums,
            #[cfg(target_arch = "x86_64")]
            Kernel::Avx2(present) => {
                let (fours, rest) = sums.as_chunks_mut();
                present.filter(run, fours);
                rest
            }
        };
        portable(run, rest);
    }
}

fn portable(run: &mut Run, sums: &mut [Sum]) {
    let Table { groups, extra_bits, .. } = *run.table;
    for sum in sums {
        let Window { taps, i, q } = run.next_window(groups);
        let part = |samples: &[[i16; GROUP]]| {
            let mut total = i32x4::ZERO;
            for (Group(taps), samples) in taps.iter().zip(samples) {
                let lanes = |from: &[i16; GROUP], at: usize| i16x8::new(from_fn(|n| from[at + n]));
                let pairs = |at| lanes(taps, at).dot(lanes(samples, at)) >> extra_bits;
                total += (pairs(0) + pairs(8)) + (pairs(16) + pairs(24));
            }
            total.reduce_add()
        };
        *sum = [part(i), part(q)];
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use super::{GROUP, Run, Sum, Window};

    /// Proof that the processor has AVX2.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub(in crate::recording) struct Present(());

    impl Present {
        pub(super) fn detect() -> Option<Present> {
            is_x86_feature_detected!("avx2").then_some(Present(()))
        }

        pub(super) fn filter(self, run: &mut Run, fours: &mut [[Sum; 4]]) {
            let short = run.table.groups == 1 && run.table.extra_bits == 0;
            // SAFETY: `self` exists only where AVX2 does.
            unsafe { if short { filter::<true>(run, fours) } else { filter::<false>(run, fours) } }
        }
    }

    /// `SHORT` is for one group with no extra bits, which is what raising the rate takes.
    #[target_feature(enable = "avx2")]
    fn filter<const SHORT: bool>(shared: &mut Run, fours: &mut [[Sum; 4]]) {
        // A copy of its own stays in registers.
        let mut run = Run { ..*shared };
        let groups = if SHORT { 1 } else { run.table.groups };
        let extra_bits = _mm_cvtsi32_si128(run.table.extra_bits);
        // Each step halves the lanes that an output's sums are spread over.
        macro_rules! one {
            () => {{
                let Window { taps, i, q } = run.next_window(groups);
                let (mut sum_i, mut sum_q) = (_mm256_setzero_si256(), _mm256_setzero_si256());
                for n in 0..groups {
                    let taps = &taps[n].0;
                    sum_i = _mm256_add_epi32(sum_i, products::<SHORT>(taps, &i[n], extra_bits));
                    sum_q = _mm256_add_epi32(sum_q, products::<SHORT>(taps, &q[n], extra_bits));
                }
                let low = _mm256_unpacklo_epi32(sum_i, sum_q);
                _mm256_add_epi32(low, _mm256_unpackhi_epi32(sum_i, sum_q))
            }};
        }
        macro_rules! two {
            () => {{
                let (a, b) = (one!(), one!());
                _mm256_add_epi32(_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b))
            }};
        }
        for four in fours {
            let (a, b) = (two!(), two!());
            let crossed = _mm256_permute2x128_si256::<0x21>(a, b);
            let sums = _mm256_add_epi32(crossed, _mm256_blend_epi32::<0xf0>(a, b));
            // SAFETY: both are 32 bytes of integers.
            *four = unsafe { std::mem::transmute::<__m256i, [Sum; 4]>(sums) };
        }
        shared.position = run.position;
    }

    /// One group's products, added up in eight lanes.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn products<const SHORT: bool>(
        taps: &[i16; GROUP],
        samples: &[i16; GROUP],
        extra_bits: __m128i,
    ) -> __m256i {
        // SAFETY: both are 64 bytes of integers.
        let ([a, b], [x, y]) = unsafe {
            use std::mem::transmute;
            type Halves = [__m256i; 2];
            (transmute::<[i16; GROUP], Halves>(*taps), transmute::<[i16; GROUP], Halves>(*samples))
        };
        let (low, high) = (_mm256_madd_epi16(a, x), _mm256_madd_epi16(b, y));
        if SHORT {
            _mm256_add_epi32(low, high)
        } else {
            _mm256_add_epi32(_mm256_sra_epi32(low, extra_bits), _mm256_sra_epi32(high, extra_bits))
        }
    }
}
