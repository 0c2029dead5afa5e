//! Any Verilog, compiled by Verilator once, cached, and run in this process.

mod compile;

use std::{
    collections::HashMap,
    ffi::{CString, c_char, c_int, c_void},
    fs, io,
    path::Path,
};

use aerogate_tools::ToolError;
use aerogate_wire::CLOCK_HZ;

use super::Undefined;

/// The length of a clock in waveforms.
pub const CLOCK_NS: u64 = 1_000_000_000 / CLOCK_HZ as u64;

/// How hard the C++ compiler tries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// Compiles quickly, for a block's test.
    Quick,
    /// Runs quickly, for recordings.
    Fast,
}

/// What to compile.
#[derive(Clone, Copy, Debug)]
pub struct Design<'a> {
    /// Every module.
    pub verilog: &'a str,
    /// The name of the outermost.
    pub top: &'a str,
    /// How hard to optimise.
    pub effort: Effort,
    /// Whether [`super::Model::open_vcd`] will be used.
    pub traced: bool,
}

/// A port of one [`Verilated`], at most 64 bits wide.
#[derive(Clone, Copy, Debug)]
pub(super) struct Port {
    owner: *mut c_void,
    address: *mut c_void,
    width: u32,
}

// SAFETY: a port is only read or written through the model that owns it.
unsafe impl Send for Port {}

impl Port {
    /// Its width in bits.
    pub fn width(self) -> u32 {
        self.width
    }
}

type Call = unsafe extern "C" fn(*mut c_void);

/// A compiled design that is running. [`super::Model`] says what its methods do.
pub(super) struct Verilated {
    handle: *mut c_void,
    ports: HashMap<String, Port>,
    clocks: u64,
    recording: bool,
    settle: Call,
    tick: Call,
    delete: Call,
    close_vcd: Call,
    open_vcd: unsafe extern "C" fn(*mut c_void, *const c_char) -> bool,
    dump: unsafe extern "C" fn(*mut c_void, u64),
}

// SAFETY: each model has a Verilator context of its own, and `&mut self` guards every call.
unsafe impl Send for Verilated {}

impl Verilated {
    pub fn new(design: &Design, undefined: Undefined) -> Result<Verilated, ToolError> {
        let folder = compile::compiled(design)?;
        let (library, list) = (folder.join(compile::LIBRARY), folder.join(compile::PORT_LIST));
        let list = fs::read_to_string(&list).map_err(ToolError::at(&list))?;
        let seed = match undefined {
            Undefined::Zero => 0,
            Undefined::Random(seed) => c_int::from(seed.get()),
        };
        // SAFETY: `compile` made this library, and this list, from `shim.cpp`.
        unsafe { Self::load(&library, &list, seed) }.map_err(|error| {
            let advice = format!("{error}; delete its folder to have it compiled again");
            ToolError::at(&library)(io::Error::other(advice))
        })
    }

    unsafe fn load(path: &Path, ports: &str, seed: c_int) -> Result<Verilated, libloading::Error> {
        type New = unsafe extern "C" fn(c_int) -> *mut c_void;
        type Address = unsafe extern "C" fn(*mut c_void, usize) -> *mut c_void;
        // SAFETY: the signatures are those of `shim.cpp`. The library is never unloaded,
        // because Verilator's thread-local destructors run when a thread ends.
        unsafe {
            let library = std::mem::ManuallyDrop::new(libloading::Library::new(path)?);
            let address = *library.get::<Address>("model_port")?;
            let mut model = Verilated {
                ports: HashMap::new(),
                clocks: 0,
                recording: false,
                settle: *library.get("model_settle")?,
                tick: *library.get("model_tick")?,
                delete: *library.get("model_delete")?,
                close_vcd: *library.get("model_close_vcd")?,
                open_vcd: *library.get("model_open_vcd")?,
                dump: *library.get("model_dump")?,
                handle: library.get::<New>("model_new")?(seed),
            };
            for (index, line) in ports.lines().enumerate() {
                let [direction, width, name] = line.split(' ').collect::<Vec<_>>()[..] else {
                    continue;
                };
                let (owner, width) = (model.handle, width.parse().unwrap_or(1));
                let port = Port { owner, address: address(owner, index), width };
                if direction == "in" {
                    model.set(port, 0);
                }
                model.ports.insert(name.to_owned(), port);
            }
            model.settle();
            Ok(model)
        }
    }

    pub fn ports(&self) -> &HashMap<String, Port> {
        &self.ports
    }

    #[inline]
    pub fn set(&mut self, port: Port, value: u64) {
        assert!(port.owner == self.handle, "the port is another model's");
        let value = value & u64::MAX >> (64 - port.width);
        // SAFETY: Verilator keeps a port in the smallest of these types that holds it.
        unsafe {
            match port.width {
                ..=8 => *port.address.cast() = value as u8,
                9..=16 => *port.address.cast() = value as u16,
                17..=32 => *port.address.cast() = value as u32,
                _ => *port.address.cast() = value,
            }
        }
    }

    #[inline]
    pub fn get(&self, port: Port) -> u64 {
        assert!(port.owner == self.handle, "the port is another model's");
        // SAFETY: as in `set`.
        unsafe {
            match port.width {
                ..=8 => u64::from(*port.address.cast::<u8>()),
                9..=16 => u64::from(*port.address.cast::<u16>()),
                17..=32 => u64::from(*port.address.cast::<u32>()),
                _ => *port.address.cast(),
            }
        }
    }

    #[inline]
    pub fn settle(&mut self) {
        // SAFETY: the handle lives until `drop`.
        unsafe { (self.settle)(self.handle) }
    }

    #[inline]
    pub fn tick(&mut self) {
        if self.recording {
            self.tick_recorded();
        } else {
            // SAFETY: the handle lives until `drop`.
            unsafe { (self.tick)(self.handle) }
        }
        self.clocks += 1;
    }

    #[cold]
    fn tick_recorded(&mut self) {
        let Some(&clock) = self.ports.get("clock") else { return };
        for level in [0, 1] {
            self.set(clock, level);
            self.settle();
            // SAFETY: the handle lives until `drop`.
            unsafe { (self.dump)(self.handle, (2 * self.clocks + 1 + level) * CLOCK_NS / 2) }
        }
    }

    pub fn clocks(&self) -> u64 {
        self.clocks
    }

    pub fn open_vcd(&mut self, path: &Path) -> Result<(), ToolError> {
        fs::File::create(path).map_err(ToolError::at(path))?;
        let name = CString::new(path.as_os_str().as_encoded_bytes()).unwrap_or_default();
        // SAFETY: the handle lives until `drop`, and the name through the call.
        self.recording = unsafe { (self.open_vcd)(self.handle, name.as_ptr()) };
        let refused = || ToolError::at(path)(io::Error::other("the model cannot write a waveform"));
        self.recording.then_some(()).ok_or_else(refused)
    }

    pub fn close_vcd(&mut self) {
        if std::mem::take(&mut self.recording) {
            // SAFETY: the handle lives until `drop`.
            unsafe { (self.close_vcd)(self.handle) }
        }
    }
}

impl Drop for Verilated {
    fn drop(&mut self) {
        self.close_vcd();
        // SAFETY: nothing uses the handle after this.
        unsafe { (self.delete)(self.handle) }
    }
}
