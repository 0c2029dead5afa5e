//! The transmit side of an image, driven at its own pins in the host protocol's words.

use std::num::NonZeroU16;
use std::path::Path;
use std::sync::LazyLock;

use aerogate_hdl::{emit, transmit::Transmitter};
use aerogate_sim::verilator::{Design, Effort, Model, Port, Undefined};
use aerogate_wire::timing::Second;
use aerogate_wire::transmit::{Arming, Fate, Request, Status};
use aerogate_wire::{Command, Iq, Link, LinkSet, Register, Report};

const UNDEFINED: Undefined = Undefined::Random(NonZeroU16::MIN);

static VERILOG: LazyLock<String> =
    LazyLock::new(|| emit::verilog(Transmitter::new(LinkSet::ALL), "dut"));

/// The samples of one burst, from the one numbered `first`.
pub struct OnAir {
    pub first: u64,
    pub samples: Vec<Iq>,
}

pub struct Rig {
    model: Model,
    pub link: Link,
    /// Samples fed since reset.
    pub fed: u64,
    pub bursts: Vec<OnAir>,
    pub seconds: Vec<Second>,
    pub outcomes: Vec<(u8, Fate)>,
    report: Vec<u8>,
    /// The ports used on every clock.
    fast: [Port; 5],
}

impl Rig {
    /// Just out of reset, with random bits wherever the design leaves them undefined.
    pub fn new(link: Link) -> Rig {
        Rig::around(Model::native(&VERILOG, "dut", UNDEFINED).unwrap(), link)
    }

    /// The same in Verilator, which can [`Self::record`].
    pub fn traced(link: Link) -> Rig {
        let design = Design { verilog: &VERILOG, top: "dut", effort: Effort::Fast, traced: true };
        Rig::around(Model::new(&design, UNDEFINED).unwrap(), link)
    }

    fn around(model: Model, link: Link) -> Rig {
        let fast = ["sample", "now", "ready", "enable", "reports.valid"];
        let fast = fast.map(|name| model.port(name).unwrap());
        let (bursts, seconds, outcomes, report) = Default::default();
        let mut rig = Rig { model, link, fed: 0, bursts, seconds, outcomes, report, fast };
        rig.set("link_code", link as u64);
        rig.set("reports.ready", 1);
        rig.reset();
        rig
    }

    pub fn armed(link: Link) -> Rig {
        let mut rig = Rig::new(link);
        rig.command(&Arming::Armed.command());
        rig
    }

    pub fn reset(&mut self) {
        self.set("reset", 1);
        self.run(2);
        self.set("reset", 0);
        self.fed = 0;
        self.set("now", 0);
    }

    pub fn set(&mut self, port: &str, value: u64) {
        self.model.set(self.model.port(port).expect(port), value);
    }

    pub fn get(&self, port: &str) -> u64 {
        self.model.get(self.model.port(port).expect(port))
    }

    /// Writes a VCD of the clocks that `body` runs.
    pub fn record(&mut self, path: &Path, body: impl FnOnce(&mut Rig)) {
        self.model.open_vcd(path).unwrap();
        body(self);
        self.model.close_vcd();
    }

    pub fn clocks(&self) -> u64 {
        self.model.clocks()
    }

    /// Runs clocks with no samples.
    pub fn run(&mut self, clocks: u64) {
        let [.., reporting] = self.fast;
        for _ in 0..clocks {
            if self.model.get(reporting) == 1 && self.get("reset") == 0 {
                self.collect();
            }
            self.model.tick();
        }
    }

    fn collect(&mut self) {
        self.report.push(self.get("reports.data") as u8);
        if self.get("reports.last") == 1 {
            match Report::parse(&std::mem::take(&mut self.report)) {
                Some(Report::Second(second)) => self.seconds.push(second),
                Some(Report::Transmit(outcome)) => self.outcomes.push((outcome.tag, outcome.fate)),
                other => panic!("unexpected report {other:?}"),
            }
        }
    }

    /// One clock with a sample.
    pub fn sample(&mut self) {
        let [sample, now, _, enable, _] = self.fast;
        if self.model.get(enable) == 1 {
            let part = |port| (self.get(port) as i16) << 4 >> 4;
            let value = Iq { i: part("i"), q: part("q") };
            match self.bursts.last_mut() {
                Some(on) if on.first + on.samples.len() as u64 == self.fed => {
                    on.samples.push(value)
                }
                _ => self.bursts.push(OnAir { first: self.fed, samples: vec![value] }),
            }
        }
        self.model.set(sample, 1);
        self.run(1);
        self.fed += 1;
        self.model.set(sample, 0);
        self.model.set(now, self.fed);
    }

    /// Feeds samples as fast as they are taken, up to the one numbered `end`.
    pub fn feed_until(&mut self, end: u64) {
        let [_, _, ready, ..] = self.fast;
        while self.fed < end {
            let deadline = self.clocks() + 1000;
            while self.model.get(ready) == 0 {
                assert!(self.clocks() < deadline, "the transmitter stopped taking samples");
                self.run(1);
            }
            self.sample();
        }
    }

    /// Feeds samples for `seconds` of an exact oscillator.
    pub fn feed(&mut self, seconds: f64) {
        self.feed_until(self.fed + (seconds * self.link.sample_rate_hz()) as u64);
    }

    /// Feeds `count` samples at the true cadence, ready or not.
    pub fn feed_at_cadence(&mut self, count: u64) {
        for _ in 0..count {
            self.run(u64::from(self.link.clocks_per_sample()) - 1);
            self.sample();
        }
    }

    /// Feeds samples until the next outcome, for at most two seconds.
    pub fn next_outcome(&mut self) -> (u8, Fate) {
        let deadline = self.fed + 2 * self.link.sample_rate_hz() as u64;
        while self.outcomes.is_empty() {
            assert!(self.fed < deadline, "no outcome came");
            self.feed_until(self.fed + 16);
        }
        self.outcomes.remove(0)
    }

    /// Puts a command's content on the command bus.
    pub fn content(&mut self, content: &[u8]) {
        self.set("commands.code", content[0].into());
        self.set("commands.valid", 1);
        for (place, &byte) in content.iter().enumerate().skip(1) {
            self.set("commands.data", byte.into());
            self.set("commands.last", (place + 1 == content.len()).into());
            self.run(1);
        }
        self.set("commands.valid", 0);
        self.run(2);
    }

    pub fn command(&mut self, command: &Command) {
        self.content(&command.to_content());
        if let Command::Write(register, value) = *command {
            self.set("registers.address", register.0.into());
            self.set("registers.data", value.into());
            for write in [0, 1, 0] {
                self.set("registers.write", write);
                self.run(1);
            }
        }
    }

    pub fn request(&mut self, request: Request) {
        self.command(&Command::Transmit(request));
    }

    /// A register's value, read with no command, so that the host stays silent.
    pub fn peek(&mut self, register: Register) -> u32 {
        self.set("registers.address", register.0.into());
        self.run(2);
        self.get("registers.answer") as u32
    }

    pub fn status(&mut self) -> Status {
        Status::from_word(self.peek(Register::TRANSMITTER))
    }
}
