//! Runs a stranger's code: no imports, bounded memory, stack and run time, and the same bits on every machine.

use std::fmt;
use std::ops::Range;

use sklar_core::MAX_PARAMETERS;
use wasmtime::{Config, Engine, Memory, ResourceLimiter, Store, Trap, TypedFunc, WasmParams, WasmResults};

use super::interface::{BATCH, Column, Fault, Function, Points};

const VERSION: u32 = 1;
const BUFFER_BYTES: usize = 1 << 16;
const MAX_MANIFEST_BYTES: usize = 4096;
const MAX_MEMORY_BYTES: usize = 64 << 20;
const MAX_TABLE_ELEMENTS: usize = 10_000;
/// A module runs on its thread's own stack, so this stays well below the smallest of those.
const MAX_STACK_BYTES: usize = 256 << 10;
/// Run time is counted in instructions, so that the limit does not depend on the machine or its load.
const FUEL_PER_CALL: u64 = 100_000_000;
const FUEL_PER_POINT: u64 = 1_000_000;

const WORD: usize = size_of::<f64>();
const _: () = assert!(BATCH * (MAX_PARAMETERS + 3) * WORD <= BUFFER_BYTES);

const MEND: &str = "mend the plugin, or leave it out";
const FOLLOW_INTERFACE: &str = "build it as a sklar plugin (`sklar plugin new` writes one)";

fn engine() -> Result<Engine, String> {
    let mut config = Config::new();
    config.consume_fuel(true).max_wasm_stack(MAX_STACK_BYTES).wasm_backtrace_max_frames(None);
    config.cranelift_nan_canonicalization(true).wasm_relaxed_simd(false);
    config.wasm_memory64(false).wasm_multi_memory(false);
    // By default each thread's instance reserves 4 GiB of addresses, which a cluster's `ulimit -v` forbids.
    // Without that the compiled code checks each access itself.
    config.memory_reservation(0).memory_reservation_for_growth(1 << 20).memory_guard_size(1 << 16);
    Engine::new(&config).map_err(|error| format!("{error:#}"))
}

/// Compiled code, shared by all threads.
pub(super) struct Module(wasmtime::Module);

impl Module {
    pub fn compile(bytes: &[u8]) -> Result<Self, Fault> {
        let unsupported = |cause| Fault::new(format!("cannot run on this machine: {cause}"), "leave it out");
        let module =
            wasmtime::Module::from_binary(&engine().map_err(unsupported)?, bytes).map_err(|error| {
                let cause = error.root_cause().to_string();
                Fault::new(
                    format!("is not a valid WebAssembly module: {cause}"),
                    "rebuild it, or copy it again",
                )
            })?;
        if let Some(import) = module.imports().next() {
            let deed =
                format!("imports `{}.{}`, and a plugin may import nothing", import.module(), import.name());
            return Err(Fault::new(
                deed,
                "build it for wasm32-unknown-unknown, with all that it calls linked in",
            ));
        }
        Ok(Self(module))
    }

    pub fn exports(&self, name: &str) -> bool {
        self.0.get_export_index(name).is_some()
    }

    pub fn instantiate(&self) -> Result<Instance, Fault> {
        let mut store = Store::new(self.0.engine(), Limits);
        store.limiter(|limits| limits);
        let instance = metered(&mut store, 0, "its start function", |store| {
            wasmtime::Instance::new(store, &self.0, &[])
        })?;

        let version = ask(&mut store, instance, "sklar_version")?;
        if version != VERSION {
            let deed = format!(
                "is written for version {version} of the interface, and this sklar has version {VERSION}"
            );
            return Err(Fault::new(deed, "rebuild the plugin, or use the sklar that it was made for"));
        }
        // Only a module with the right version is expected to have the rest.
        let memory = instance.get_memory(&mut store, "memory").ok_or_else(|| missing("memory"))?;
        let buffer = ask(&mut store, instance, "sklar_buffer")? as usize;
        if !buffer.is_multiple_of(WORD) || buffer.saturating_add(BUFFER_BYTES) > memory.data_size(&store) {
            let deed = format!(
                "gave a wrong pointer: its memory has no aligned buffer of {BUFFER_BYTES} bytes at {buffer}"
            );
            return Err(Fault::new(deed, MEND));
        }
        let find = |function: &Function| {
            self.exports(function.export())
                .then(|| typed(&mut store, instance, function.export()))
                .transpose()
        };
        let functions = Function::ALL.iter().map(find).collect::<Result<_, _>>()?;
        Ok(Instance { store, instance, memory, buffer: buffer..buffer + BUFFER_BYTES, functions })
    }
}

/// The count of points, and the addresses of the parameters, the two inputs and the results.
type Arguments = (u32, u32, u32, u32, u32);

/// A module's memory and entry points, for one thread. It must not be used again after a fault.
pub(super) struct Instance {
    store: Store<Limits>,
    instance: wasmtime::Instance,
    memory: Memory,
    /// Checked once, since a memory cannot shrink.
    buffer: Range<usize>,
    functions: Vec<Option<TypedFunc<Arguments, ()>>>,
}

impl Instance {
    pub fn manifest(&mut self) -> Result<&[u8], Fault> {
        let start = ask(&mut self.store, self.instance, "sklar_manifest")? as usize;
        let length = ask(&mut self.store, self.instance, "sklar_manifest_length")? as usize;
        let wrong = |what: String| Fault::new(format!("gave a wrong {what}"), MEND);
        let rest = self.memory.data(&self.store).get(start..);
        let rest =
            rest.ok_or_else(|| wrong(format!("pointer: its manifest at {start} is outside its memory")))?;
        let room = rest.len().min(MAX_MANIFEST_BYTES);
        rest[..room]
            .get(..length)
            .ok_or_else(|| wrong(format!("length: its manifest has {length} bytes, with room for {room}")))
    }

    /// Evaluates `function` at up to [`BATCH`] points.
    pub fn call(&mut self, function: Function, points: &Points<'_>, out: &mut [f64]) -> Result<(), Fault> {
        let entry = self.functions[function as usize].as_ref().ok_or_else(|| missing(function.export()))?;
        let count = points.count;
        let (words, _) = self.memory.data_mut(&mut self.store)[self.buffer.clone()].as_chunks_mut::<WORD>();
        // A result that the module does not write stays NaN, and is reported as such.
        for (position, column) in [Column::Same(f64::NAN), points.first, points.second].iter().enumerate() {
            write_column(&mut words[position * count..][..count], column);
        }
        let rows = if function == Function::Correlation { 1 } else { count };
        let width = points.parameters.at(0).len();
        for (row, words) in words[3 * count..].chunks_exact_mut(width.max(1)).take(rows).enumerate() {
            write_column(words, &Column::Each(&points.parameters.at(row)));
        }

        let address = |column: usize| (self.buffer.start + column * count * WORD) as u32;
        let arguments = (count as u32, address(3), address(1), address(2), address(0));
        metered(&mut self.store, count, function.export(), |store| entry.call(store, arguments))?;

        let (words, _) = self.memory.data(&self.store)[self.buffer.clone()].as_chunks::<WORD>();
        for (out, word) in out.iter_mut().zip(words) {
            *out = f64::from_le_bytes(*word);
        }
        Ok(())
    }
}

fn write_column(words: &mut [[u8; WORD]], column: &Column<'_, f64>) {
    match column {
        Column::Same(value) => words.fill(value.to_le_bytes()),
        Column::Each(values) => words.iter_mut().zip(*values).for_each(|(word, x)| *word = x.to_le_bytes()),
    }
}

/// Calls an export that takes nothing and returns a number.
fn ask(store: &mut Store<Limits>, instance: wasmtime::Instance, name: &str) -> Result<u32, Fault> {
    let function = typed::<(), u32>(store, instance, name)?;
    metered(store, 0, name, |store| function.call(store, ()))
}

fn typed<P: WasmParams, R: WasmResults>(
    store: &mut Store<Limits>,
    instance: wasmtime::Instance,
    name: &str,
) -> Result<TypedFunc<P, R>, Fault> {
    let export = instance.get_export(&mut *store, name).ok_or_else(|| missing(name))?;
    let function = export.into_func().and_then(|function| function.typed(&*store).ok());
    function.ok_or_else(|| Fault::new(format!("exports `{name}` with the wrong type"), FOLLOW_INTERFACE))
}

fn missing(name: &str) -> Fault {
    Fault::new(format!("does not export `{name}`"), FOLLOW_INTERFACE)
}

/// Runs the module's code with the fuel for so many points, and explains a failure in `place`.
fn metered<T>(
    store: &mut Store<Limits>,
    points: usize,
    place: &str,
    run: impl FnOnce(&mut Store<Limits>) -> wasmtime::Result<T>,
) -> Result<T, Fault> {
    let fuel = FUEL_PER_CALL + FUEL_PER_POINT * points as u64;
    store.set_fuel(fuel).and_then(|()| run(store)).map_err(|error| {
        let deed = match (error.downcast_ref::<Trap>(), error.downcast_ref::<TooLarge>()) {
            (_, Some(too_large)) => too_large.to_string(),
            (Some(Trap::OutOfFuel), _) => {
                format!("ran past its time limit of {} million instructions in {place}", fuel / 1_000_000)
            }
            (Some(Trap::StackOverflow), _) => {
                format!("overflowed its stack of {} KiB in {place}", MAX_STACK_BYTES >> 10)
            }
            (Some(Trap::MemoryOutOfBounds), _) => format!("reached outside its memory in {place}"),
            (Some(Trap::UnreachableCodeReached), _) => format!("trapped in {place}: it panicked or aborted"),
            (Some(trap), _) => {
                format!("trapped in {place}: {}", trap.to_string().trim_start_matches("wasm trap: "))
            }
            (None, None) => format!("could not be run: {error:#}"),
        };
        Fault::new(deed, MEND)
    })
}

/// Ends a module that asks for too much. Merely refusing would let it answer by the state of its thread.
struct Limits;

#[derive(Debug)]
enum TooLarge {
    Memory(usize),
    Table(usize),
}

impl fmt::Display for TooLarge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Memory(bytes) => {
                let (asked, limit) = (bytes.div_ceil(1 << 20), MAX_MEMORY_BYTES >> 20);
                write!(f, "asked for {asked} MiB of memory, and the limit is {limit} MiB")
            }
            Self::Table(length) => {
                write!(f, "asked for a table of {length} entries, and the limit is {MAX_TABLE_ELEMENTS}")
            }
        }
    }
}

impl std::error::Error for TooLarge {}

impl ResourceLimiter for Limits {
    fn memory_growing(&mut self, _: usize, desired: usize, _: Option<usize>) -> wasmtime::Result<bool> {
        if desired <= MAX_MEMORY_BYTES { Ok(true) } else { Err(TooLarge::Memory(desired).into()) }
    }

    fn table_growing(&mut self, _: usize, desired: usize, _: Option<usize>) -> wasmtime::Result<bool> {
        if desired <= MAX_TABLE_ELEMENTS { Ok(true) } else { Err(TooLarge::Table(desired).into()) }
    }

    fn tables(&self) -> usize {
        1
    }
}
