//! The resampler's inner loop, for AVX2 and for any processor. It is all integer arithmetic, so
//! both give the same bits.

use std::array::from_fn;

use aerogate_wire::Iq;
use wide::{i16x8, i32x4};

use super::{FRACTION_BITS, POINT, Sum};

/// Taps are multiplied in groups of this many.
pub(super) const GROUP: usize = 32;

/// The bits of a sum that are finer than the port's step.
const DROPPED: i32 = 2 * POINT as i32 - (Iq::BITS as i32 - 1);
const PORT_LIMIT: i16 = Iq::FULL_SCALE as i16;

/// A form that outputs are given in.
pub(in crate::recording) trait Output: Copy + Default {
    fn of(sum: Sum) -> Self;

    /// The same for four sums.
    #[cfg(target_arch = "x86_64")]
    fn of_four(avx2: avx2::Present, sums: std::arch::x86_64::__m256i) -> [Self; 4];
}

impl Output for Sum {
    fn of(sum: Sum) -> Sum {
        sum
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn of_four(_: avx2::Present, sums: std::arch::x86_64::__m256i) -> [Sum; 4] {
        // SAFETY: both are 32 bytes of integers.
        unsafe { std::mem::transmute(sums) }
    }
}

/// Rounded to the port's steps, and clipped as a converter does.
impl Output for Iq {
    fn of(sum: Sum) -> Iq {
        let steps = sum.map(|part| ((part + (1 << (DROPPED - 1))) >> DROPPED) as i16);
        let [i, q] = steps.map(|part| part.clamp(-PORT_LIMIT, PORT_LIMIT - 1));
        Iq { i, q }
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn of_four(avx2: avx2::Present, sums: std::arch::x86_64::__m256i) -> [Iq; 4] {
        let [a, b, c, d, e, f, g, h] = avx2.to_port(sums);
        [Iq { i: a, q: b }, Iq { i: c, q: d }, Iq { i: e, q: f }, Iq { i: g, q: h }]
    }
}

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
    /// Whether there are samples and taps for `count` more outputs.
    fn has(&self, count: usize) -> bool {
        let Table { ref rows, groups, phases, .. } = *self.table;
        let last = self.position + self.step * (count as u128).saturating_sub(1);
        let end = (last >> FRACTION_BITS) as usize + groups * GROUP;
        rows.len() == (phases as usize + 1) * groups && end <= self.i.len().min(self.q.len())
    }

    /// Checking each window's bounds would add a third to the loop.
    ///
    /// # Safety
    ///
    /// The run must [have](Self::has) another output, and `groups` must be the table's.
    #[inline(always)]
    unsafe fn next_window(&mut self, groups: usize) -> Window<'a> {
        let phase = ((self.position as u64 >> 32) * self.table.phases + (1 << 31)) >> 32;
        let (row, first) = (phase as usize * groups, (self.position >> FRACTION_BITS) as usize);
        self.position += self.step;
        let samples = first..first + groups * GROUP;
        // SAFETY: `phase` is at most `phases`, and the caller answers for the rest.
        unsafe {
            Window {
                taps: self.table.rows.get_unchecked(row..row + groups),
                i: self.i.get_unchecked(samples.clone()).as_chunks().0,
                q: self.q.get_unchecked(samples).as_chunks().0,
            }
        }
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

    /// Fills `sums` with the next outputs of `run`, which must have as many.
    pub fn filter(self, run: &mut Run, sums: &mut [impl Output]) {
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

fn portable<T: Output>(run: &mut Run, sums: &mut [T]) {
    assert!(sums.is_empty() || run.has(sums.len()));
    let Table { groups, extra_bits, .. } = *run.table;
    for sum in sums {
        // SAFETY: asserted above.
        let Window { taps, i, q } = unsafe { run.next_window(groups) };
        let part = |samples: &[[i16; GROUP]]| {
            let mut total = i32x4::ZERO;
            for (Group(taps), samples) in taps.iter().zip(samples) {
                let lanes = |from: &[i16; GROUP], at: usize| i16x8::new(from_fn(|n| from[at + n]));
                let pairs = |at| lanes(taps, at).dot(lanes(samples, at)) >> extra_bits;
                total += (pairs(0) + pairs(8)) + (pairs(16) + pairs(24));
            }
            total.reduce_add()
        };
        *sum = T::of([part(i), part(q)]);
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    use super::{DROPPED, GROUP, Output, PORT_LIMIT, Run, Window};

    /// Proof that the processor has AVX2.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub(in crate::recording) struct Present(());

    impl Present {
        pub(super) fn detect() -> Option<Present> {
            is_x86_feature_detected!("avx2").then_some(Present(()))
        }

        pub(super) fn filter<T: Output>(self, run: &mut Run, fours: &mut [[T; 4]]) {
            // SAFETY: `self` exists only where AVX2 does.
            unsafe {
                if run.table.groups == 1 && run.table.extra_bits == 0 {
                    filter::<T, true>(self, run, fours);
                } else {
                    filter::<T, false>(self, run, fours);
                }
            }
        }

        #[inline(always)]
        pub(super) fn to_port(self, sums: __m256i) -> [i16; 8] {
            // SAFETY: `self` exists only where AVX2 does, and both types are 16 bytes of integers.
            unsafe {
                let half = _mm256_set1_epi32(1 << (DROPPED - 1));
                let steps = _mm256_srai_epi32::<DROPPED>(_mm256_add_epi32(sums, half));
                let high = _mm256_extracti128_si256::<1>(steps);
                let steps = _mm_packs_epi32(_mm256_castsi256_si128(steps), high);
                let steps = _mm_max_epi16(steps, _mm_set1_epi16(-PORT_LIMIT));
                std::mem::transmute(_mm_min_epi16(steps, _mm_set1_epi16(PORT_LIMIT - 1)))
            }
        }
    }

    /// `SHORT` is for one group with no extra bits, which is what raising the rate takes.
    #[target_feature(enable = "avx2")]
    fn filter<T: Output, const SHORT: bool>(avx2: Present, shared: &mut Run, fours: &mut [[T; 4]]) {
        // A copy of its own stays in registers.
        let mut run = Run { ..*shared };
        let groups = if SHORT { 1 } else { run.table.groups };
        assert!(groups == run.table.groups && (fours.is_empty() || run.has(4 * fours.len())));
        let extra_bits = _mm_cvtsi32_si128(run.table.extra_bits);
        // Each step halves the lanes that an output's sums are spread over.
        macro_rules! one {
            () => {{
                // SAFETY: asserted above.
                let Window { taps, i, q } = unsafe { run.next_window(groups) };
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
            *four = T::of_four(avx2, sums);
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
