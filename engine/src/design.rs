//! A design that has been read and compiled, from which any number of machines can start.

use std::{panic, sync::Arc, thread};

use crate::{
    elaborate::elaborate,
    error::{Error, Result},
    graph::Op,
    harness::{Harness, Pins},
    limits::compiler_thread,
    netlist::{DomainId, Edge, Netlist, WordInfo},
    plan::plan,
    profile::Profile,
    program::Program,
    state::Layout,
    table::Table,
};

/// Verilog that has been compiled. A clone shares the code.
#[derive(Clone)]
pub struct Design {
    pub(crate) circuit: Arc<Circuit>,
    /// Made without a profile.
    pub(crate) programs: Table<DomainId, Arc<Program>>,
}

/// All that is fixed about a design.
#[derive(Debug)]
pub(crate) struct Circuit {
    pub netlist: Netlist,
    pub layout: Layout,
    pub pins: Pins,
    /// The rising edge of the harness's clock.
    pub main: DomainId,
    /// Something else depends on that clock's level, so a tick must really lower and raise it.
    pub needs_levels: bool,
}

impl Design {
    /// Compiles the module `top` of `verilog`, and all below it.
    pub fn compile(verilog: &str, top: &str, harness: &Harness) -> Result<Design> {
        thread::scope(|scope| {
            let compiler =
                compiler_thread().spawn_scoped(scope, || Self::build(verilog, top, harness));
            let compiler = compiler.map_err(|error| Error::Code(error.to_string()))?;
            compiler.join().unwrap_or_else(|panic| panic::resume_unwind(panic))
        })
    }

    fn build(verilog: &str, top: &str, harness: &Harness) -> Result<Design> {
        let mut netlist = elaborate(verilog, top)?;
        let pins = harness.attach(&netlist)?;
        let clock =
            pins.clock.unwrap_or_else(|| netlist.words.push(WordInfo { bits: 1, start: Some(0) }));
        let main = netlist.domain(Edge { clock, rising: true });

        let updates = netlist.domains.iter().flat_map(|(_, domain)| &domain.updates);
        let roots = updates.flat_map(|update| update.effect.nodes());
        let logic =
            netlist.graph.cone(roots.chain(netlist.outputs.iter().map(|output| output.value)));
        let needs_levels = logic.iter().any(|&node| netlist.graph.ops[node] == Op::Word(clock))
            || netlist
                .domains
                .iter()
                .any(|(_, domain)| domain.edge == Edge { clock, rising: false });

        let layout = Layout::new(&netlist);
        let profile = Profile::empty(&netlist);
        let circuit = Circuit { netlist, layout, pins, main, needs_levels };
        let programs = circuit
            .netlist
            .domains
            .ids()
            .map(|domain| circuit.compile(domain, &profile).map(Arc::new));
        Ok(Design { programs: programs.collect::<Result<_>>()?, circuit: Arc::new(circuit) })
    }
}

impl Circuit {
    pub fn compile(&self, domain: DomainId, profile: &Profile) -> Result<Program> {
        let pins = if domain == self.main { &self.pins } else { &Pins::default() };
        let plan = plan(&self.netlist, &self.layout, domain, pins, profile);
        Program::compile(&plan)
    }
}
