//! The ports that generated code drives and watches by itself.

use crate::{
    error::{Error, Result},
    graph::Word,
    netlist::Netlist,
};

/// The ports that a [`Machine`](crate::Machine) drives and watches by itself, so that it can run
/// many clocks without returning. Ports are named as in the Verilog.
#[derive(Clone, Debug)]
pub struct Harness<'a> {
    clock: &'a str,
    watched: &'a [&'a str],
    stream: Option<(&'a [&'a str], &'a str, &'a str)>,
}

impl<'a> Harness<'a> {
    /// With the input that a tick raises. A design that lacks it has nothing to do on a tick.
    pub fn new(clock: &'a str) -> Self {
        Harness { clock, watched: &[], stream: None }
    }

    /// A run ends after any clock that changes one of these outputs.
    pub fn watching(self, outputs: &'a [&'a str]) -> Self {
        Harness { watched: outputs, ..self }
    }

    /// A stream's words go to the inputs `data`, the first in the lowest bits. The input `valid`
    /// marks each, on a clock before which the output `ready` was high.
    pub fn streaming(self, data: &'a [&'a str], valid: &'a str, ready: &'a str) -> Self {
        Harness { stream: Some((data, valid, ready)), ..self }
    }

    pub(crate) fn attach(&self, netlist: &Netlist) -> Result<Pins> {
        let missing = |way, name| Error::Circuit(format!("it has no {way} `{name}`"));
        let input = |name| {
            let found = netlist.inputs.iter().find(|input| input.name == name);
            found.map(|input| input.word).ok_or_else(|| missing("input", name))
        };
        let output = |name| {
            let found = netlist.outputs.iter().position(|output| output.name == name);
            found.map(OutputId).ok_or_else(|| missing("output", name))
        };
        let stream =
            self.stream.map(|(data, valid, ready)| {
                let data = data.iter().map(|&name| input(name)).collect::<Result<Vec<_>>>()?;
                if data.iter().map(|&word| netlist.words[word].bits).sum::<u32>() > u64::BITS {
                    return Err(Error::Circuit("its stream has over 64 bits".into()));
                }
                let valid = input(valid)?;
                if netlist.domains.iter().any(|(_, domain)| {
                    domain.edge.clock == valid || data.contains(&domain.edge.clock)
                }) {
                    return Err(Error::Circuit("an input of its stream is a clock".into()));
                }
                Ok(Stream { data, valid, ready: output(ready)? })
            });
        Ok(Pins {
            clock: input(self.clock).ok(),
            watched: self.watched.iter().map(|&name| output(name)).collect::<Result<_>>()?,
            stream: stream.transpose()?,
        })
    }
}

/// A position in [`Netlist::outputs`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct OutputId(pub usize);

/// A [`Harness`] on one netlist.
#[derive(Debug, Default)]
pub(crate) struct Pins {
    pub clock: Option<Word>,
    pub watched: Vec<OutputId>,
    pub stream: Option<Stream>,
}

impl Pins {
    /// The outputs that must be known after every clock.
    pub fn outputs(&self) -> impl Iterator<Item = OutputId> {
        self.watched.iter().copied().chain(self.stream.as_ref().map(|stream| stream.ready))
    }
}

#[derive(Debug)]
pub(crate) struct Stream {
    pub data: Vec<Word>,
    pub valid: Word,
    pub ready: OutputId,
}
