//! The netlist that `build` routes, simulated with yosys's cell models, against its Verilog.
//!
//! The comparisons take minutes: `cargo test --test radio netlist -- --ignored`.

use std::{
    fs,
    io::{self, Read, Write},
    path::Path,
};

use aerogate_bsp::{BoardKind, Ecp5Size, Flow, Image, synthesis_command, tools::Tool};
use aerogate_driver::Board;
use aerogate_hdl::{common::Ram, emit};
use aerogate_sim::{Options, SimBoard, Transmitted};
use aerogate_wire::{
    Command, Iq, Link, Register,
    frame::FLAG,
    radio::{BusClock, Control, Source},
    transmit::{Arming, Burst, Request},
};

use crate::{scenes, wires::messages};

/// The cell models come as one file, and their pads are `inout` even where they only read.
const PREAMBLE: &str = "`define NO_INCLUDES\n/* verilator lint_off ASSIGNIN */\n";

/// A board that keeps every byte that it has sent.
struct Tapped(SimBoard, Vec<u8>);

impl Read for Tapped {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1.extend(&buffer[..count]))
    }
}

impl Write for Tapped {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The one-bit ports of a bus, highest first.
fn lines(name: &str, count: usize) -> String {
    (0..count).rev().map(|n| format!("{name}{n}")).collect::<Vec<_>>().join(", ")
}

/// The ECP5's multiplier without its registers, for which yosys has no model.
fn ecp5_multiplier() -> String {
    let [a, b, c, p] =
        [("A", 18), ("B", 18), ("C", 18), ("P", 36)].map(|(name, count)| lines(name, count));
    format!(
        "module MULT18X18D(input SIGNEDA, SIGNEDB, SOURCEA, SOURCEB, {a}, {b}, {c}, output {p});
        wire [35:0] a = {{{{18{{SIGNEDA && A17}}}}, {a}}}, b = {{{{18{{SIGNEDB && B17}}}}, {b}}};
        assign {{{p}}} = a * b;
        endmodule\n"
    )
}

/// The ECP5's block RAM without its output registers, for which yosys has no model.
///
/// Under nine bits wide it skips every ninth bit. At 36, port A writes and port B reads, each with
/// the data lines of both. A word read on the clock that writes it comes out spoilt.
fn ecp5_ram() -> String {
    let contents: Vec<_> = (0..64).rev().map(|n| format!("INITVAL_{n:02X}")).collect();
    let ports = [("A", "B"), ("B", "A")].map(|(port, other)| {
        format!(
            "wire [13:0] at_{port} = {{{address}}};
            wire [17:0] in_{port} = {{{input}}};
            reg [35:0] out_{port};
            wire [15:0] base_{port} = base(at_{port}, DATA_WIDTH_{port});
            wire [35:0] word_{port} = {{in_{other}, in_{port}}};
            always @(posedge CLK{port}) if (CE{port}) begin
                out_{port} <= RST{port} ? 0 : {{words[base_{port} / 18 | 1], words[base_{port} / 18]}}
                    >> base_{port} % 18 ^ {{36{{CE{other} && WE{other} && base_A == base_B
                        && (DATA_WIDTH_{other} < 18 || at_{other}[0])}}}};
                if (WE{port}) for (int n = 0; n < DATA_WIDTH_{port}; n++)
                    if (DATA_WIDTH_{port} < 18 || at_{port}[n / 9])
                        words[(base_{port} + n) / 18][(base_{port} + n) % 18] <= word_{port}[n];
            end\n",
            address = lines(&format!("AD{port}"), 14),
            input = lines(&format!("DI{port}"), 18),
        )
    });
    let buses = [("ADA", 14), ("ADB", 14), ("DIA", 18), ("DIB", 18), ("CSA", 3), ("CSB", 3)];
    format!(
        "module DP16KD(input CLKA, CLKB, CEA, CEB, OCEA, OCEB, WEA, WEB, RSTA, RSTB, {inputs},
            output {out_a}, {out_b});
        parameter DATA_WIDTH_A = 18, DATA_WIDTH_B = 18, REGMODE_A = 0, REGMODE_B = 0, GSR = 0,
            RESETMODE = 0, ASYNC_RESET_RELEASE = 0, CSDECODE_A = 0, CSDECODE_B = 0, CLKAMUX = 0,
            CLKBMUX = 0, WRITEMODE_A = 0, WRITEMODE_B = 0;
        parameter [319:0] {defaults} = 0;
        localparam [20479:0] CONTENTS = {{{contents}}};
        reg [17:0] words [0:1023];
        initial for (int n = 0; n < 1024; n++) words[n] = CONTENTS[20 * n +: 18];
        function [15:0] base(input [13:0] at, input int width);
            base = width < 9 ? at / 8 * 9 + at % 8 / width * width : at / (width / 9 * 8) * width;
        endfunction
        {ports}
        assign {{{out_b}, {out_a}}} = DATA_WIDTH_B == 36 ? out_B : {{out_B[17:0], out_A[17:0]}};
        endmodule\n",
        inputs = buses.map(|(name, count)| lines(name, count)).join(", "),
        out_a = lines("DOA", 18),
        out_b = lines("DOB", 18),
        defaults = contents.join(" = 0, "),
        contents = contents.join(", "),
        ports = ports.concat(),
    )
}

/// The Verilog and the netlist of `image`, each on the bench and with the cell models.
fn both_forms(image: Image, folder: &Path) -> [String; 2] {
    let json = Flow::new(image, folder, &|_| {}).synthesise().unwrap();
    let (models, own): (&[&str], _) = match image.board() {
        BoardKind::Ulx3s(_) => (
            &["ecp5/common_sim.vh", "ecp5/ccu2c_sim.vh", "ecp5/cells_ff.vh", "ecp5/cells_io.vh"],
            ecp5_ram() + &ecp5_multiplier(),
        ),
        _ => (&["ice40/cells_sim.v"], String::new()),
    };
    let copies: String =
        models.iter().map(|file| format!("write_file -a cells.v +/{file}; ")).collect();
    // Single-bit wires keep Verilator from seeing loops through the bits of one vector.
    let script = format!(
        "{copies}read_json {}; select aerogate; splitnets; opt_clean -purge; \
         write_verilog -selected -noattr netlist.v",
        json.file_name().unwrap().display()
    );
    Tool::Yosys.run(folder, ["-p", &script], "export.log").unwrap();
    let read = |name| fs::read_to_string(folder.join(name)).unwrap();
    // Two idioms in the I/O cells need an event-driven simulator: a test for an open input, and a
    // delta delay that keeps a double-data-rate output from glitching.
    let cells = read("cells.v").replace("=== 1'bz", "&& 0").replace(
        "always @* outclk_delayed_1",
        "always @(posedge OUTPUT_CLK or negedge OUTPUT_CLK) outclk_delayed_1",
    );
    [image.verilog(), read("netlist.v")].map(|design| {
        let design = design.replace("module aerogate(", "module image(");
        let design = design.replace("SB_PLL40_CORE", "ice40_pll");
        [PREAMBLE, &cells, &own, &design, include_str!("netlist.v")].concat()
    })
}

/// Receives a short scene of each link, and sends a burst. Returns all that left the board.
fn exercise(verilog: &str, image: Image) -> (Vec<u8>, Vec<Transmitted>) {
    // RAM starts at zero, as it does when an FPGA is configured, so both forms start alike.
    let options = Options::default();
    let board = SimBoard::from_verilog(verilog, image.identity(), options).unwrap();
    let mut board = Board::open(Tapped(board, Vec::new())).unwrap();
    let mut transmitted = Vec::new();
    for link in image.identity().links.iter() {
        let (samples, payloads) = scenes::short(link);
        board.select(link).unwrap();
        board
            .set_control(Control { source: Source::Bus(BusClock::Fpga), ..Control::default() })
            .unwrap();
        if link != Link::Modes {
            board.write(Register::TRANSMITTER, Arming::Armed as u32).unwrap();
            board
                .send(&Command::Transmit(Request::soon(1, Burst::new(link, &payloads[0]).unwrap())))
                .unwrap();
        }
        board.get_mut().0.feed(&samples).unwrap();
        assert!(board.snapshot().unwrap().iter().all(|sample| Some(sample) == samples.last()));
        assert_eq!(board.losses().unwrap(), Default::default());
        let heard: Vec<_> = messages(board.take_reports()).into_iter().map(|m| m.payload).collect();
        assert_eq!(heard, payloads, "{image}, {link}");
        let burst = board.get_mut().0.take_transmitted();
        assert_eq!(burst.iter().any(|sent| sent.sample != Iq::default()), link != Link::Modes);
        transmitted.extend(burst);
        board.set_control(Control::default()).unwrap();
    }
    (std::mem::take(&mut board.get_mut().1), transmitted)
}

/// Panics at the first frame or sample that differs.
fn agree(verilog: &(Vec<u8>, Vec<Transmitted>), netlist: &(Vec<u8>, Vec<Transmitted>)) {
    let [ours, theirs] = [verilog, netlist].map(|run| run.0.split(|&byte| byte == FLAG));
    ours.zip(theirs).for_each(|(a, b)| assert_eq!(hex::encode(a), hex::encode(b)));
    verilog.1.iter().zip(&netlist.1).for_each(|(a, b)| assert_eq!(a, b));
    assert_eq!((verilog.0.len(), verilog.1.len()), (netlist.0.len(), netlist.1.len()));
}

fn compare(image: Image) {
    let folder = tempfile::tempdir().unwrap();
    let [verilog, netlist] = both_forms(image, folder.path()).map(|form| exercise(&form, image));
    agree(&verilog, &netlist);
    println!(
        "{image}: {} bytes and {} transmitted samples agree",
        netlist.0.len(),
        netlist.1.len()
    );
}

#[test]
fn a_table_narrower_than_its_block_ram_keeps_every_bit() {
    let words = (0..256).map(|n| (n * n * 37 + 1023) % 1024);
    let folder = tempfile::tempdir().unwrap();
    let verilog = emit::verilog(Ram::<10, 8>::with_contents(words.clone()), "rom");
    fs::write(folder.path().join("rom.v"), verilog).unwrap();
    let synthesis = synthesis_command(BoardKind::Cu, "rom");
    let script = format!("read_verilog rom.v; {synthesis}; write_blif -param rom.blif");
    Tool::Yosys.run(folder.path(), ["-p", &script], "yosys.log").unwrap();
    let netlist = fs::read_to_string(folder.path().join("rom.blif")).unwrap();
    let contents = netlist.lines().filter_map(|line| line.strip_prefix(".param INIT_"));
    let ones: usize = contents.map(|line| line[2..].matches('1').count()).sum();
    assert_eq!(ones as u32, words.map(u64::count_ones).sum::<u32>());
}

macro_rules! comparisons {
    ($($name:ident: $board:expr, $link:expr;)*) => {$(
        #[test]
        #[ignore = "synthesises an image and simulates its gates"]
        fn $name() {
            compare($board.image($link));
        }
    )*};
}

comparisons! {
    cu_modes: BoardKind::Cu, Link::Modes;
    cu_uat: BoardKind::Cu, Link::Uat;
    cu_uat97: BoardKind::Cu, Link::Uat97;
    cu_vdl4: BoardKind::Cu, Link::Vdl4;
    ulx3s_all: BoardKind::Ulx3s(Ecp5Size::F85), Link::Uat;
}
