//! Runs components on wasmtime, and enforces what `policy` decided. Each interface has its file.

pub mod cache;
pub mod filter;

mod client;
mod console;
mod engine;
mod envconfig;
mod files;
mod http;
mod input;
mod limits;
mod program;
mod session;
mod stdio;

use std::sync::Arc;

use anyhow::{Context, Result};
use bytes::Bytes;
pub use engine::Program;
pub use stdio::Stdio;
use temporal_cli_core::CallError;
use temporal_cli_core::native::terminal_columns;
use tokio::runtime::RuntimeFlavor;
use wasmtime::Store;
use wasmtime::component::ResourceTable;
use wasmtime_wasi::{FsPerms, I32Exit, WasiCtx, WasiCtxView, WasiView};
use wasmtime_wasi_http::{WasiHttpCtx, WasiHttpCtxView, WasiHttpView};

use self::bindings::temporal::cli::types;
use self::limits::{Budget, Limiter};
use crate::package::Capability;
use crate::policy::{Access, NamedFiles, TypedPaths};
use crate::review::{Refusal, Reviewer};
use crate::settings::Limits;
use crate::{shutdown, terminal};

mod bindings {
    wasmtime::component::bindgen!({
        path: "../wit",
        world: "all-imports",
        imports: { default: async | trappable },
        with: {
            "wasi:io": wasmtime_wasi::p2::bindings::io,
            "temporal:cli/client.pending-call": super::client::PendingCall,
            "temporal:cli/terminal.console": super::console::Console,
        },
    });
}

const MAX_HTTP_HEADERS: usize = 32 << 10;
/// These look up names. Their stacks are not on the heap, so its ceiling does not count them.
const MAX_BLOCKING_THREADS: usize = 16;

/// The host's side of one run.
struct Guest {
    wasi: WasiCtx,
    table: ResourceTable,
    limiter: Limiter,
    blocked: Vec<files::Blocked>,
    named: NamedFiles,
    typed: TypedPaths,
    directories: files::Directories,
    keyboard: console::KeyboardAccess,
    http: WasiHttpCtx,
    network: http::Network,
    client: client::Client,
    envconfig: envconfig::EnvConfig,
    reviewer: Reviewer,
    sources: Bytes,
}

/// Runs `program` to its end, and returns its exit status.
pub fn run(
    program: Program,
    args: &[String],
    mut access: Access,
    reviewer: Reviewer,
    stdio: Stdio<'_>,
    limits: &Limits,
) -> Result<u8> {
    // With a thread of their own, calls go on while the guest computes or waits for input.
    let mut runtime =
        match access.grants.any(|grant| grant.is_client() || matches!(grant, Capability::Net(_))) {
            true => tokio::runtime::Builder::new_multi_thread(),
            false => tokio::runtime::Builder::new_current_thread(),
        };
    let runtime = runtime.worker_threads(1).max_blocking_threads(MAX_BLOCKING_THREADS).enable_all().build();
    let runtime = runtime.context("cannot start the async runtime")?;

    match runtime.handle().runtime_flavor() {
        // That thread is idle now, and sends no call before it has done this.
        RuntimeFlavor::MultiThread => _ = runtime.spawn(async { shutdown::run_hook_on_signal() }),
        _ => shutdown::run_hook_on_signal(),
    }

    if program.is_ordinary {
        access.make_ordinary();
    }
    let mut wasi = WasiCtx::builder();
    // Raw sockets are never granted. HTTP does not go through them.
    wasi.args(args).envs(&access.variables).allow_tcp(false).allow_udp(false).allow_ip_name_lookup(false);
    // WASI gives a guest no other way to learn the terminal's width.
    if let Some(columns) =
        terminal_columns().filter(|_| access.variables.iter().all(|(name, _)| name != "COLUMNS"))
    {
        wasi.env("COLUMNS", columns.to_string());
    }
    // Nothing else needs the guest's thread, so a file call need not hop to another.
    wasi.allow_blocking_current_thread(true);
    for mount in &access.mounts {
        let permissions = if mount.write { FsPerms::ReadWrite } else { FsPerms::ReadOnly };
        let opened = wasi.preopened_dir(&mount.host, &mount.guest, permissions).map_err(anyhow::Error::from);
        opened.with_context(|| format!("cannot open the granted directory {}", mount.host.display()))?;
    }
    let is_watched = matches!(stdio, Stdio::Inherit);
    let streams = stdio.connect(&mut wasi, &access.grants)?;
    if access.grants.has(&Capability::Interactive) {
        shutdown::restore_terminal_on_exit();
    }

    let mut store = Store::new(
        program.engine(),
        Guest::new(wasi.build(), access, reviewer, &program, limits, is_watched)?,
    );
    limits::apply(&mut store, limits);
    let outcome = runtime.block_on(program.run(&mut store));
    let output_fault = streams.finish();
    terminal::restore();
    // The process is about to end, which frees all this faster, and waits for no call under way.
    std::mem::forget((store, program, runtime));

    match outcome {
        Ok(outcome) => Ok(outcome.is_err().into()),
        Err(error) => match error.downcast_ref() {
            Some(&I32Exit(status)) => Ok(status.try_into().unwrap_or(1)),
            // Most programs abort when they cannot print.
            None => Err(output_fault.unwrap_or_else(|| limits::explain(&error, limits)).into()),
        },
    }
}

impl Guest {
    fn new(
        wasi: WasiCtx,
        access: Access,
        reviewer: Reviewer,
        program: &Program,
        limits: &Limits,
        is_watched: bool,
    ) -> Result<Self> {
        let mut table = ResourceTable::new();
        let blocked = access.blocked.iter().map(|file| files::Blocked::new(file, &mut table, is_watched));
        let blocked = blocked.collect::<Result<_>>()?;
        let directories = files::Directories::new(&access);
        let (budget, grants) = (Arc::new(Budget::new(limits)), access.grants);
        let (options, target) =
            access.invocation.map(|invocation| (invocation.options, invocation.target)).unzip();
        let session =
            Arc::new(session::Session::new(grants.clone(), access.own_names, target, reviewer.log().clone()));
        let mut http = WasiHttpCtx::new();
        http.set_field_size_limit(MAX_HTTP_HEADERS);
        Ok(Self {
            wasi,
            http,
            table,
            blocked,
            named: access.named,
            typed: access.typed,
            directories,
            keyboard: console::KeyboardAccess::new(&grants),
            limiter: Limiter::new(limits),
            network: http::Network::new(grants.clone(), budget.clone(), &reviewer),
            client: client::Client { session, budget, request_size: limits.request_size },
            envconfig: envconfig::EnvConfig::new(grants, options.unwrap_or_default()),
            reviewer,
            sources: program.sources.clone(),
        })
    }
}

impl WasiView for Guest {
    fn ctx(&mut self) -> WasiCtxView<'_> {
        WasiCtxView { ctx: &mut self.wasi, table: &mut self.table }
    }
}

impl WasiHttpView for Guest {
    fn http(&mut self) -> WasiHttpCtxView<'_> {
        WasiHttpCtxView { ctx: &mut self.http, table: &mut self.table, hooks: &mut self.network }
    }
}

/// What a `temporal:cli` function gives: the outer error ends the run, and the guest gets the inner.
type Answer<T> = wasmtime::Result<Result<T, types::Error>>;

fn refused<T>(refusal: Refusal) -> Answer<T> {
    match refusal {
        Refusal::Call(error) => Ok(Err(error.into())),
        Refusal::Run(problem) => Err(problem.into()),
    }
}

impl types::Host for Guest {}

impl From<CallError> for types::Error {
    fn from(error: CallError) -> Self {
        match error {
            CallError::Denied { capability, action } => Self::Denied(types::Denial { capability, action }),
            CallError::Invalid(message) => Self::Invalid(message),
            CallError::Unavailable(message) => Self::Unavailable(message),
            CallError::Rpc { code, message, details } => Self::Rpc(types::Status { code, message, details }),
            other => Self::Other(other.to_string()),
        }
    }
}
