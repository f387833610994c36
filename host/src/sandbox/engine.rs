//! From a component's bytes to native code that is linked against this host.

use anyhow::{Context, Result};
use bytes::Bytes;
use temporal_cli_core::Problem;
use wasmtime::component::{Component, HasSelf, Linker};
use wasmtime::{Config, Engine, Store, WasmBacktraceDetails};
use wasmtime_wasi::p2::bindings::CommandPre;

use super::cache::{self, Attempt};
use super::{Guest, bindings, files, limits};
use crate::deadline::Deadline;
use crate::os;
use crate::package::Package;
use crate::settings::{Limits, over_limit};
use crate::terminal::waiting::Waiting;

/// A component that is compiled, and whose imports and exports fit.
pub struct Program {
    component: Component,
    command: CommandPre<Guest>,
    is_cached: bool,
    /// Whether it imports `temporal:cli/program`.
    pub(super) is_ordinary: bool,
    pub(super) sources: Bytes,
}

impl Program {
    /// Takes it from the cache, or compiles it and puts it there.
    pub fn load(package: &Package, limits: &Limits) -> Result<Self> {
        Self::prepare(package, limits).inspect(|program| program.cache(package, limits))
    }

    /// Takes it from the cache, or compiles it and leaves no trace.
    pub fn prepare(package: &Package, limits: &Limits) -> Result<Self> {
        Self::cached(package)?.map_or_else(|| Self::compile(package, limits), Ok)
    }

    pub fn cached(package: &Package) -> Result<Option<Self>> {
        let linked = cache::load(&engine()?, package).map(|component| Self::link(component, package));
        Ok(linked.transpose()?.map(|program| Self { is_cached: true, ..program }))
    }

    /// Tells whether another process compiles it for the cache.
    pub fn attempt(package: &Package) -> Result<Attempt> {
        Attempt::at(&engine()?, package)
    }

    pub fn cache(&self, package: &Package, limits: &Limits) {
        if !self.is_cached
            && let Err(error) = cache::store(&self.component, package, limits.cache_size)
        {
            tracing::warn!(error = format!("{error:#}"), "the compiled component was not cached");
        }
    }

    fn compile(package: &Package, limits: &Limits) -> Result<Self> {
        tracing::debug!(file = package.origin, "compiling");
        let _waiting = Self::waiting(package);
        let code = package.code()?;
        let time = limits.time_to_compile(code.len());
        let too_slow =
            over_limit(&format!("compiling {}", package.origin), "compile_time", format!("{time:?}"));
        let _deadline = Deadline::failing(time, too_slow);
        let component = Component::from_binary(&engine()?, &code).map_err(|error| {
            let unfit = Problem::new(format!("cannot compile {}", package.origin)).hint(
                "get a fresh copy; if it uses WebAssembly features newer than WASI 0.2, upgrade temporal",
            );
            limits::system_fault(&error).map_or_else(|| anyhow::Error::from(error).context(unfit), Into::into)
        })?;
        Self::link(component, package)
    }

    /// Tells a user who waits for it to be compiled.
    pub fn waiting(package: &Package) -> Waiting {
        Waiting::new(&format!("Compiling, this once: {}", package.origin))
    }

    fn link(component: Component, package: &Package) -> Result<Self> {
        let mut linker = Linker::new(component.engine());
        wasmtime_wasi::p2::add_to_linker_async(&mut linker)?;
        files::add_to_linker(&mut linker)?;
        // Each start pays for every function that is defined, whether or not it is called.
        let kind = component.component_type();
        let imports =
            |package: &str| kind.imports(component.engine()).any(|(name, _)| name.starts_with(package));
        if imports("wasi:http/") {
            wasmtime_wasi_http::p2::add_only_http_to_linker_async(&mut linker)?;
        }
        if imports("temporal:cli/") {
            bindings::temporal::cli::types::add_to_linker::<_, HasSelf<_>>(&mut linker, |guest| guest)?;
            bindings::temporal::cli::client::add_to_linker::<_, HasSelf<_>>(&mut linker, |guest| guest)?;
            bindings::temporal::cli::envconfig::add_to_linker::<_, HasSelf<_>>(&mut linker, |guest| guest)?;
            bindings::temporal::cli::program::add_to_linker::<_, HasSelf<_>>(&mut linker, |guest| guest)?;
            bindings::temporal::cli::terminal::add_to_linker::<_, HasSelf<_>>(&mut linker, |guest| guest)?;
        }

        let linked = linker.instantiate_pre(&component).map_err(anyhow::Error::from).with_context(|| {
            Problem::new(format!("{} needs an API that this host does not have", package.origin))
                .hint("upgrade temporal; this release serves WASI 0.2 and temporal:cli@0.1.2")
        })?;
        let command = CommandPre::new(linked).map_err(anyhow::Error::from).with_context(|| {
            Problem::new(format!("{} is not a command", package.origin))
                .hint("build it as a program, so that it exports wasi:cli/run")
        })?;
        let is_ordinary = imports("temporal:cli/program@");
        Ok(Self { component, command, is_cached: false, is_ordinary, sources: package.sources.clone() })
    }

    pub(super) fn engine(&self) -> &Engine {
        self.component.engine()
    }

    pub(super) async fn run(&self, store: &mut Store<Guest>) -> wasmtime::Result<Result<(), ()>> {
        self.command.instantiate_async(&mut *store).await?.wasi_cli_run().call_run(store).await
    }
}

fn engine() -> Result<Engine> {
    let mut config = Config::new();
    // These serve native debuggers and stack traces. Registering them slows every start.
    config
        .native_unwind_info(cfg!(windows))
        .generate_address_map(false)
        .wasm_backtrace_details(WasmBacktraceDetails::Disable);
    if os::is_address_space_tight() {
        // A memory normally reserves 4 GiB, which spares its code the bounds checks. Each of the
        // compiler's threads would reserve a heap of its own, too.
        config.memory_reservation(0).memory_reservation_for_growth(128 << 20).memory_guard_size(64 << 10);
        config.parallel_compilation(false);
    }
    Ok(Engine::new(&config)?)
}
