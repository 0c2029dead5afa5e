//! Writes the port's samples as a raw recording at any rate.

use std::{
    fs::File,
    io::{self, Write},
    path::Path,
};

use aerogate_wire::{Iq, Link};
use anyhow::{Context, Result};
use num_complex::Complex32;

use super::{
    BLOCK, Format, check_rate,
    resample::{Resampler, to_unit},
};

/// What a [`SampleWriter`] wrote.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Written {
    /// Samples in the file.
    pub samples: u64,
    /// Those of them that the format could not hold.
    pub clipped: u64,
}

/// A recording being written. The first sample given is the file's time zero.
pub struct SampleWriter {
    out: Box<dyn Write + Send>,
    name: String,
    format: Format,
    resampler: Resampler,
    written: Written,
}

impl SampleWriter {
    /// Creates `path`, or writes to standard output if it is `-`.
    pub fn create(
        path: impl AsRef<Path>,
        format: Format,
        link: Link,
        rate_hz: f64,
    ) -> Result<Self> {
        check_rate(link, rate_hz)?;
        let path = path.as_ref();
        let name = path.display().to_string();
        let out: Box<dyn Write + Send> = if name == "-" {
            Box::new(io::stdout())
        } else {
            Box::new(File::create(path).with_context(|| format!("creating {name}"))?)
        };
        let resampler = Resampler::new(link.sample_rate_hz(), rate_hz);
        Ok(SampleWriter { out, name, format, resampler, written: Written::default() })
    }

    /// Adds samples at the port's rate.
    pub fn write(&mut self, samples: &[Iq]) -> Result<()> {
        let unit = |s: &Iq| Complex32::new(s.i.into(), s.q.into()) / Iq::FULL_SCALE;
        for block in samples.chunks(BLOCK) {
            let mut bytes = Vec::new();
            self.resampler.process(&block.iter().map(unit).collect::<Vec<_>>(), 1.0, |sums| {
                for Complex32 { re: i, im: q } in sums.iter().copied().map(to_unit) {
                    self.format.encode(i, &mut bytes);
                    self.format.encode(q, &mut bytes);
                    let clipped = !self.format.is_float() && i.abs().max(q.abs()) > 1.0;
                    self.written.clipped += u64::from(clipped);
                    self.written.samples += 1;
                }
            });
            self.out.write_all(&bytes).with_context(|| format!("writing {}", self.name))?;
        }
        Ok(())
    }

    /// Adds `count` samples of nothing, at the port's rate.
    pub fn silence(&mut self, count: u64) -> Result<()> {
        let zeros = [Iq::default(); BLOCK];
        let mut blocks = (0..count).step_by(BLOCK).map(|done| (count - done).min(BLOCK as u64));
        blocks.try_for_each(|length| self.write(&zeros[..length as usize]))
    }

    /// Writes what the resampler still holds.
    pub fn finish(mut self) -> Result<Written> {
        self.silence(self.resampler.look_ahead() as u64)?;
        self.out.flush().with_context(|| format!("writing {}", self.name))?;
        Ok(self.written)
    }
}
