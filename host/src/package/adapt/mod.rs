//! Makes a component of a WASI preview 1 command, with wasmtime's adapter.

mod go;
mod module;
mod world;

use anyhow::{Context, Result, bail};
use temporal_cli_core::Problem;
use wasi_preview1_component_adapter_provider::{
    WASI_SNAPSHOT_PREVIEW1_ADAPTER_NAME as PREVIEW_1, WASI_SNAPSHOT_PREVIEW1_COMMAND_ADAPTER as ADAPTER,
};
use wasm_encoder::{Encode, EntityType, SectionId};
use wasmparser::{ExternalKind, Import, TypeRef};
use wit_component::ComponentEncoder;

use self::module::{Module, Outline};
use self::world::World;
use super::sections;

/// The adapter takes a page of the module's memory for its stack, and one for its state.
const ADAPTER_PAGES: u32 = 2;

const FOR_PREVIEW_1: &str = "build it for WASI: GOOS=wasip1 GOARCH=wasm in Go, wasm32-wasip1 in Rust or C";

/// The component that runs `binary`, if that is a core module.
pub fn adapt(binary: &[u8]) -> Result<Option<Vec<u8>>> {
    if !sections::is_module(binary) {
        return Ok(None);
    }
    // The encoder may panic on a module that is not valid.
    wasmparser::Validator::new()
        .validate_all(binary)
        .context(Problem::new("it is cut short or damaged").hint("download or build it again"))?;
    let (outline, world) = (Outline::read(binary)?, World::load()?);
    outline.imports.iter().try_for_each(|import| check_import(import, &world))?;
    let mut memory = memory_of_command(&outline)?;

    let mut module = Module::split(binary)?;
    memory.maximum = memory.maximum.map(|pages| (pages + u64::from(ADAPTER_PAGES)).min(1 << 16));
    go::make_room(&outline, &mut module, &mut memory)?;
    module.replace(SectionId::Memory, [encoded(wasm_encoder::MemoryType::from(memory))]);
    module.replace(SectionId::Import, outline.imports.iter().map(keeping_exit_status));

    let mut module = module.join();
    world.embed(&mut module, &outline)?;
    let encode = || ComponentEncoder::default().module(&module)?.adapter(PREVIEW_1, ADAPTER)?.encode();
    encode().map(Some).context(
        Problem::new("its imports and exports do not fit WASI preview 1 and temporal:cli")
            .hint("correct the function that is named, or upgrade temporal if it is a new one"),
    )
}

fn check_import(import: &Import<'_>, world: &World) -> Result<()> {
    let Import { module, name, ty } = import;
    let fix = match *module {
        "go" | "gojs" => bail!(
            Problem::new("it is built for a browser, with GOOS=js")
                .hint("build it with GOOS=wasip1 GOARCH=wasm")
        ),
        _ if matches!(ty, TypeRef::Memory(_)) || *name == "thread-spawn" => {
            "build it without threads, and with a memory of its own"
        }
        _ if matches!(ty, TypeRef::Func(_)) && (*module == PREVIEW_1 || world.has(module)) => return Ok(()),
        _ if module.starts_with("temporal:") => "upgrade temporal",
        _ => FOR_PREVIEW_1,
    };
    bail!(
        Problem::new(format!("it imports {name:?} from {module:?}, which this host does not serve"))
            .hint(fix)
    )
}

fn memory_of_command(outline: &Outline<'_>) -> Result<wasmparser::MemoryType> {
    let (what, fix) = match outline.memories[..] {
        _ if !outline.exports("_start", ExternalKind::Func) => (
            "it is a library, not a command: it does not export `_start`",
            "build it as a program: without -buildmode=c-shared in Go, or -mexec-model=reactor in C",
        ),
        _ if !outline.exports("memory", ExternalKind::Memory) => {
            ("it does not export `memory`", "export its memory under that name, as WASI requires")
        }
        [memory] if !memory.memory64 && !memory.shared => return Ok(memory),
        _ => ("it needs exactly one 32-bit memory, without threads", FOR_PREVIEW_1),
    };
    bail!(Problem::new(what).hint(fix))
}

/// The adapter would turn every status into 0 or 1, so `proc_exit` goes past it.
fn keeping_exit_status(import: &Import<'_>) -> Vec<u8> {
    let (module, name) = match (import.module, import.name) {
        (PREVIEW_1, "proc_exit") => (world::EXIT, "exit-with-code"),
        other => other,
    };
    let TypeRef::Func(ty) = import.ty else { unreachable!("only functions pass `check_import`") };
    [encoded(module), encoded(name), encoded(EntityType::Function(ty))].concat()
}

fn encoded(item: impl Encode) -> Vec<u8> {
    let mut bytes = Vec::new();
    item.encode(&mut bytes);
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_damage_gives_an_error_or_a_valid_component() {
        let module = wat::parse_str(
            r#"(module
                (import "wasi_snapshot_preview1" "proc_exit" (func (param i32)))
                (import "temporal:cli/client@0.1.0" "[resource-drop]pending-call" (func (param i32)))
                (memory (export "memory") 1 1)
                (func (export "_start") (call 0 (i32.const 7)))
                (data (i32.const 8) "\f1\ff\ff\ff\00\00\01\08\08\00\00\00\00\00\00\00"))"#,
        )
        .unwrap();
        assert!(adapt(&module).unwrap().is_some());
        let mut rng = fastrand::Rng::with_seed(14);
        for _ in 0..200 {
            let mut damaged = module.clone();
            damaged[rng.usize(8..module.len())] ^= 1 << rng.u8(..8);
            match adapt(&damaged) {
                Ok(component) => drop(wasmparser::validate(&component.unwrap()).unwrap()),
                Err(error) => assert!(error.is::<Problem>(), "{error:#}"),
            }
        }
    }
}
