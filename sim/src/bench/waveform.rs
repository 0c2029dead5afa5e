//! Reading a VCD back, to check latencies and handshakes.

use std::{collections::HashMap, fs::File, io, path::Path};

use vcd::{Command, IdCode, ScopeItem, Value};

/// Every signal of a VCD. Times are in nanoseconds.
///
/// A signal's name is its path below the top module, with dots: `valid`, `source.data` or
/// `queue.head.q`. The queries panic on a name that is not there.
pub struct Waveform {
    codes: HashMap<String, IdCode>,
    changes: HashMap<IdCode, Vec<(u64, u64)>>,
}

fn name_signals(items: &[ScopeItem], path: &str, codes: &mut HashMap<String, IdCode>) {
    for item in items {
        match item {
            ScopeItem::Scope(scope) => {
                name_signals(&scope.items, &format!("{path}{}.", scope.identifier), codes);
            }
            ScopeItem::Var(var) => {
                if let Some((_top, below)) = path.trim_start_matches("$rootio.").split_once('.') {
                    codes.insert(format!("{below}{}", var.reference).replace('$', "."), var.code);
                }
            }
            _ => {}
        }
    }
}

impl Waveform {
    /// Reads a file.
    pub fn read(path: &Path) -> io::Result<Waveform> {
        let mut parser = vcd::Parser::new(io::BufReader::new(File::open(path)?));
        let (mut codes, mut changes) = (HashMap::new(), HashMap::<_, Vec<_>>::new());
        name_signals(&parser.parse_header()?.items, "", &mut codes);
        let mut now = 0;
        for command in parser {
            let (code, value) = match command? {
                Command::Timestamp(time) => {
                    now = time;
                    continue;
                }
                Command::ChangeScalar(code, bit) => (code, u64::from(bit == Value::V1)),
                Command::ChangeVector(code, bits) => {
                    (code, bits.iter().fold(0, |sum, bit| sum << 1 | u64::from(bit == Value::V1)))
                }
                _ => continue,
            };
            changes.entry(code).or_default().push((now, value));
        }
        Ok(Waveform { codes, changes })
    }

    /// Each time that `signal` changed, with its new value; the first entry is its start.
    pub fn changes(&self, signal: &str) -> &[(u64, u64)] {
        let code = self.codes.get(signal).unwrap_or_else(|| panic!("no signal `{signal}`"));
        self.changes.get(code).map_or(&[], Vec::as_slice)
    }

    /// The times at which `signal` left zero.
    pub fn rises(&self, signal: &str) -> Vec<u64> {
        let pairs = self.changes(signal).windows(2);
        pairs.filter(|pair| pair[0].1 == 0 && pair[1].1 != 0).map(|pair| pair[1].0).collect()
    }

    /// The value just before `time`, which is what a clock edge at that time sees.
    pub fn before(&self, signal: &str, time: u64) -> u64 {
        let changes = self.changes(signal);
        changes[..changes.partition_point(|&(at, _)| at < time)].last().map_or(0, |last| last.1)
    }
}
