//! The crate's root, `error`, `options`, `complete` and `testing`.

use std::error::Error;
use std::ffi::OsString;
use std::fmt::Debug;
use std::ops::BitOr;
use std::time::Duration;

use clap::builder::TypedValueParser;
use clap::{ArgMatches, Command};
use temporal_extension::api::errordetails::v1::NotFoundFailure;
use temporal_extension::client::Client;
use temporal_extension::complete::{self, Descriptions, Directive, Reply};
use temporal_extension::envconfig::{Change, EnvConfig};
use temporal_extension::http::{self, Http};
use temporal_extension::options::{self, Flag, Options, Output, Parsed, Takes};
use temporal_extension::print::Printer;
use temporal_extension::testing::Harness;
use temporal_extension::{CallError, Context, Problem, Result, anyhow, error, tracing};

use crate::{Args, run};

// The form that reads `extension.toml`. A component can have only one manifest.
#[cfg(not(target_os = "wasi"))]
temporal_extension::main!(run);

typed! {
    || temporal_extension::run::<Args>(run) => fn() -> !;
    temporal_extension::init_logging => fn(&Options);
    || tracing::info!(count = 1, "logged") => fn();
    || anyhow::bail!("failed") => fn() -> Result<(), anyhow::Error>;
    Context::new => fn(Options) -> Context;
    Context::options => fn(&Context) -> &Options;
    Context::printer => fn(&Context) -> &Printer;
    Context::client => fn(&Context) -> Client<'_>;
    Context::envconfig => fn(&Context) -> EnvConfig<'_>;
    Context::http => fn(&Context) -> Http<'_>;
}

implement!(Problem, CallError => Error + Clone + Send + Sync);
implement!(CallError => Eq);
typed! {
    error::Problem::new => fn(&'static str) -> Problem;
    Problem::silent => fn(u8) -> Problem;
    Problem::timed_out => fn(Duration) -> Problem;
    Problem::hint => fn(Problem, &'static str) -> Problem;
    Problem::status => fn(Problem, u8) -> Problem;
    |capability, action| error::CallError::Denied { capability, action } => fn(String, String) -> CallError;
    |code, message, details| CallError::Rpc { code, message, details } => fn(u32, String, Vec<u8>) -> CallError;
    [CallError::Invalid, CallError::Unavailable, CallError::Other] => [fn(String) -> CallError; 3];
    CallError::NOT_FOUND => u32;
    CallError::code => fn(&CallError) -> Option<u32>;
    CallError::detail::<NotFoundFailure> => fn(&CallError) -> Option<NotFoundFailure>;
    error::CLOSED_PIPE => u8;
    [error::report, error::status] => [fn(&anyhow::Error) -> u8; 2];
    error::warn => fn(String);
    error::divert_warnings => fn(fn(&str));
}

fields!(Flag { long: &'static str, short: Option<char>, takes: Takes, secret: bool, help: &'static str });
implement!(Options => Debug + Clone + Default + Send + Sync + clap::Args + clap::FromArgMatches);
implement!(Output, Takes => Debug + Copy + Eq);
implement!(Flag => Debug + Eq);
typed! {
    [Output::Text, Output::Json, Output::Jsonl, Output::None] => [Output; 4];
    [Takes::Switch, Takes::Text, Takes::Path, Takes::Duration, Takes::Pairs, Takes::OneOf(&[""])] => [Takes; 6];
    [options::COMMON_FLAGS, options::CONNECTION_FLAGS] => [&'static [Flag]; 2];
    Flag::all().next() => Option<&'static Flag>;
    Flag::named => fn(&str) -> Option<&'static Flag>;
    Options::set => fn(&mut Options, &'static Flag, &str) -> Result<()>;
    |options| options.values("").collect() => fn(&Options) -> Vec<&str>;
    Options::value => for<'a> fn(&'a Options, &str) -> Option<&'a str>;
    Options::is_on => fn(&Options, &str) -> bool;
    Options::duration => fn(&Options, &str) -> Option<Duration>;
    Options::command_timeout => fn(&Options) -> Option<Duration>;
    Options::output => fn(&Options) -> Output;
    options::parse => fn(Command, &[OsString]) -> Result<Parsed>;
    |parsed| match parsed {
        Parsed::Run(options, matches) => Ok((options, matches)),
        Parsed::Help(text) => Err(text),
    } => fn(Parsed) -> Result<(Options, ArgMatches), String>;
    options::parse_bool => fn(&str) -> Result<bool>;
    options::parse_duration => fn(&str) -> Result<Duration>;
}

implement!(Descriptions => Debug + Copy + Eq);
implement!(Directive => Debug + Copy + Default + Eq + BitOr<Output = Directive>);
implement!(Reply => Debug + Clone + Default + Eq);
typed! {
    complete::answer => fn(Command, &[String]) -> Reply;
    |(Descriptions::Show | Descriptions::Hide)| () => fn(Descriptions);
    Descriptions::requested_by => fn(&str) -> Option<Descriptions>;
    [Directive::FILES, Directive::ERROR, Directive::NO_SPACE, Directive::NO_FILES] => [Directive; 4];
    [Directive::EXTENSIONS, Directive::DIRECTORIES, Directive::KEEP_ORDER] => [Directive; 3];
    Directive::has => fn(Directive, Directive) -> bool;
    |candidates, directive| Reply { candidates, directive } => fn(Vec<(String, String)>, Directive) -> Reply;
    Reply::only => fn(Directive) -> Reply;
    Reply::failed => fn() -> Reply;
    Reply::matching => fn(&str, Vec<(String, String)>) -> Reply;
    Reply::parse => fn(&str) -> Reply;
    Reply::render => fn(&Reply, Descriptions) -> String;
}

fn suggest() -> impl TypedValueParser<Value = String> {
    complete::suggest(["a", "b"])
}

// `Harness::new`, `on` and `run` are in `main.rs`.
implement!(Harness => Default);
typed! {
    Harness::on_http => fn(Harness, fn(http::Request) -> Result<http::Response, CallError>) -> Harness;
    Harness::profile_changes => fn(&Harness) -> Vec<Change>;
}
