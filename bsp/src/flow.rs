//! From an image to its bitstream, with yosys and nextpnr.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use crate::{
    BoardKind, Fit, Image,
    board::Family,
    tools::{Tool, ToolError},
    top,
};

/// nextpnr's own report, in the build folder.
const REPORT: &str = "report.json";

/// Why there is no bitstream.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// A tool failed, or a file could not be written.
    #[error(transparent)]
    Tool(#[from] ToolError),
    /// nextpnr's report lacks what is needed to judge the result.
    #[error("{} gives no cells, RAMs or clock; nextpnr 0.4 or later is needed", .0.display())]
    Report(PathBuf),
    /// No placement was fast enough.
    #[error(
        "timing failed: the best placement reaches {:.2} MHz and {:.2} MHz is required; \
         the critical path is in nextpnr.log, and other seeds may do better",
        .0.clock.achieved_mhz, .0.clock.required_mhz
    )]
    Timing(Fit),
}

/// What the flow is about to do.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Step {
    /// Write the Verilog.
    Elaborate,
    /// Run yosys.
    Synthesise,
    /// Run nextpnr.
    Route {
        /// Its seed.
        seed: u32,
    },
    /// Write the bitstream.
    Pack,
}

/// How hard to try, and for what.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Effort {
    /// The placer's first seed.
    pub seed: u32,
    /// Seeds to try in turn until one meets timing.
    pub tries: u32,
    /// The clock margin that counts as meeting timing, in per cent.
    pub margin_percent: f64,
}

impl Default for Effort {
    fn default() -> Self {
        Effort { seed: 1, tries: 4, margin_percent: 0.0 }
    }
}

/// The yosys commands that map the module `top` to the cells of `board`.
pub fn synthesis_command(board: BoardKind, top: &str) -> String {
    match board.family() {
        // Yosys 0.71 reorders a RAM's contents with XORs, through which the undefined padding of a
        // word narrower than the RAM spoils real bits. So the padding is zeroed first.
        Family::Ice40 => format!(
            "synth_ice40 -top {top} -run :map_ram; memory_libmap -lib +/ice40/brams.txt; \
             setundef -zero -params t:$__ICE40_RAM4K_; synth_ice40 -top {top} -run map_ram:"
        ),
        Family::Ecp5 => format!("synth_ecp5 -top {top}"),
    }
}

/// One image on its way through the tools. The same image and [`Effort`] give the same bitstream.
pub struct Flow<'a> {
    image: Image,
    folder: &'a Path,
    progress: &'a dyn Fn(Step),
}

impl<'a> Flow<'a> {
    /// A flow that keeps its files in `folder` and announces each step to `progress`.
    pub fn new(image: Image, folder: &'a Path, progress: &'a dyn Fn(Step)) -> Self {
        Flow { image, folder, progress }
    }

    /// Where the bitstream goes.
    pub fn bitstream(&self) -> PathBuf {
        self.folder.join(self.file(self.image.board().bitstream_extension()))
    }

    /// Writes the Verilog and the netlist, and returns the netlist's path.
    ///
    /// The results of an earlier build go first, so that a failure leaves no stale bitstream.
    pub fn synthesise(&self) -> Result<PathBuf, BuildError> {
        fs::create_dir_all(self.folder).map_err(ToolError::at(self.folder))?;
        for stale in [self.bitstream(), self.folder.join(REPORT)] {
            match fs::remove_file(&stale) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => {}
                result => result.map_err(ToolError::at(&stale))?,
            }
        }
        (self.progress)(Step::Elaborate);
        let (verilog, netlist) = (self.file("v"), self.file("netlist.json"));
        self.write(&verilog, &self.image.verilog())?;
        (self.progress)(Step::Synthesise);
        let synthesis = synthesis_command(self.image.board(), top::MODULE);
        let script = format!("read_verilog {verilog}; {synthesis}; write_json {netlist}");
        // The pinned yosys stops printing once ABC has run, so it writes its own log.
        Tool::Yosys.run(
            self.folder,
            ["-q", "-l", "yosys.log", "-p", &script],
            "yosys-errors.log",
        )?;
        Ok(self.folder.join(netlist))
    }

    /// Runs the whole flow. A design that misses its clock gets no bitstream.
    pub fn build(&self, effort: Effort) -> Result<Fit, BuildError> {
        self.synthesise()?;
        let pins = self.image.board().pin_file();
        self.write(pins.name, pins.text)?;
        let mut best = self.route(effort.seed, effort)?;
        for retry in 1..effort.tries {
            if best.clock.margin_percent() >= 0.0 {
                break;
            }
            let fit = self.route(effort.seed.wrapping_add(retry), effort)?;
            if fit.clock.margin_percent() > best.clock.margin_percent() {
                best = fit;
            }
        }
        if best.clock.margin_percent() < 0.0 {
            return Err(BuildError::Timing(best));
        }
        (self.progress)(Step::Pack);
        let bitstream = self.file(self.image.board().bitstream_extension());
        let routed = self.routed();
        match self.image.board().family() {
            Family::Ice40 => Tool::Icepack.run(self.folder, [&routed, &bitstream], "pack.log")?,
            Family::Ecp5 => {
                Tool::Ecppack.run(self.folder, ["--compress", &routed, &bitstream], "pack.log")?;
            }
        }
        Ok(best)
    }

    fn route(&self, seed: u32, effort: Effort) -> Result<Fit, BuildError> {
        (self.progress)(Step::Route { seed });
        let board = self.image.board();
        let (pins, routed, netlist) =
            (board.pin_file().name, self.routed(), self.file("netlist.json"));
        let (tool, part) = match board {
            BoardKind::Cu | BoardKind::CuV2 => {
                (Tool::NextpnrIce40, format!("--hx8k --package cb132 --pcf {pins} --asc {routed}"))
            }
            BoardKind::Ulx3s(size) => {
                let part = format!("--{}k --package CABGA381 --speed 6", size as u8);
                (Tool::NextpnrEcp5, format!("{part} --lpf {pins} --textcfg {routed}"))
            }
        };
        // `--freq` also holds the bus's clock, which no pin file can derive, to the modem's rate.
        let arguments = format!(
            "{part} --json {netlist} --report {REPORT} --seed {seed} --freq {} --timing-allow-fail",
            aerogate_wire::CLOCK_HZ / 1_000_000
        );
        tool.run(self.folder, arguments.split(' '), "nextpnr.log")?;
        let path = self.folder.join(REPORT);
        let report = fs::read_to_string(&path).map_err(ToolError::at(&path))?;
        let mut fit = Fit::from_report(&report, board.family()).ok_or(BuildError::Report(path))?;
        fit.clock.required_mhz *= 1.0 + effort.margin_percent / 100.0;
        Ok(fit)
    }

    fn routed(&self) -> String {
        self.file(match self.image.board().family() {
            Family::Ice40 => "asc",
            Family::Ecp5 => "config",
        })
    }

    fn file(&self, extension: &str) -> String {
        format!("{}.{extension}", self.image)
    }

    fn write(&self, name: &str, text: &str) -> Result<(), ToolError> {
        let path = self.folder.join(name);
        fs::write(&path, text).map_err(ToolError::at(&path))
    }
}
