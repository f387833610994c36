//! `native`, and what else only a native executable has.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::fs::File;
use std::future::Ready;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use prost_reflect::DynamicMessage;
use temporal_extension::api::Method;
use temporal_extension::api::workflowservice::v1::{GetSystemInfoRequest, GetSystemInfoResponse};
use temporal_extension::envconfig::{self, Change};
use temporal_extension::native::config::presets::{self, Preset};
use temporal_extension::native::config::{self, Key, Kind, Profile, Selection, Target};
use temporal_extension::native::{self, Call, Connection, Keyboard, dirs, file, web};
use temporal_extension::options::Options;
use temporal_extension::{CallError, Context, Result, anyhow};

implement!(Call, Connection, Keyboard, Selection, Target => Send + Sync);
typed! {
    Context::for_operator => fn(Options) -> Context;
    CallError::unavailable => fn(anyhow::Error) -> CallError;
    native::block_on => fn(Option<Duration>, Ready<u8>) -> Result<u8>;
    native::terminal_columns => fn() -> Option<usize>;
    native::user_name => fn() -> String;

    Call::new => fn(&'static Method, &DynamicMessage) -> Call;
    Call::decoding => fn(Call, bool) -> Call;
    Call::size => fn(&Call) -> usize;
    Connection::new => fn(Target) -> Connection;
    Connection::target => fn(&Connection) -> &Target;
    Connection::fill_in => fn(&Connection, &mut DynamicMessage) -> Result<(), CallError>;

    Keyboard::TICK => Duration;
    Keyboard::open => fn() -> io::Result<Keyboard>;
    Keyboard::listen => fn(&mut Keyboard) -> io::Result<()>;
    Keyboard::release => fn(&mut Keyboard);
    Keyboard::typed => fn(&mut Keyboard, &mut [u8; Keyboard::BUFFER]) -> io::Result<usize>;
    Keyboard::size => fn(&Keyboard) -> (u16, u16);
}

async fn connection(connection: &Connection, call: Call) {
    let _: Result<GetSystemInfoResponse, CallError> = connection.call(GetSystemInfoRequest::default()).await;
    let _: Result<Vec<u8>, CallError> = connection.send(call).await;
}

fields!(Key {
    name: &'static str, kind: Kind, flag: Option<&'static str>, variable: Option<&'static str>,
    old_variable: Option<&'static str>, secret: bool,
});
implement!(Kind => Debug + Copy + Eq);
implement!(Key => Debug);
implement!(Selection, Target => Clone);
implement!(Profile => Clone + Default + Eq);
typed! {
    |(Kind::Text | Kind::Path | Kind::Pem | Kind::Switch | Kind::Words | Kind::Table)| () => fn(Kind);
    config::KEYS => &'static [Key];
    Key::named => fn(&str) -> Result<&'static Key>;
    Key::canonical => fn(&str) -> String;
    config::profiles_in => fn(&Path) -> Result<Vec<Profile>>;
    config::url_secret => fn(&str) -> Option<&str>;

    Profile::get => for<'a> fn(&'a Profile, &str) -> Option<&'a str>;
    Profile::is_on => fn(&Profile, &str) -> bool;
    |profile| profile.entries().chain(profile.table("")).collect() => fn(&Profile) -> Vec<(&str, &str)>;
    |profile| profile.secrets().collect() => fn(&Profile) -> Vec<&str>;

    Selection::new => fn(&Options) -> Result<Selection>;
    Selection::name => fn(&Selection) -> &str;
    Selection::path => fn(&Selection) -> Result<PathBuf>;
    Selection::names => fn(&Selection) -> Result<Vec<String>>;
    Selection::stored => fn(&Selection) -> Result<Option<Profile>>;
    Selection::required => fn(&Selection) -> Result<Profile>;
    Selection::summary => fn(&Selection) -> Result<envconfig::Profile>;
    Selection::update
        => fn(&Selection, &[Change], fn(Option<&Profile>, &Profile) -> Result<(), CallError>) -> Result<(), CallError>;
    Selection::delete => fn(&Selection) -> Result<()>;
    Selection::target_with => fn(&Selection, Profile) -> Result<Target>;
    Selection::target_of => fn(&Selection, Profile) -> Target;

    Target::resolve => fn(&Options) -> Result<Target>;
    Target::address => fn(&Target) -> String;
    Target::names => fn(&Target) -> Vec<String>;
    Target::namespace => fn(&Target) -> &str;
    Target::codec_endpoint => fn(&Target) -> Option<String>;
    [Target::uses_tls, Target::holds_credential] => [fn(&Target) -> bool; 2];
    Target::profile => fn(&Target) -> &Profile;
    |target| target.secrets().collect() => fn(&Target) -> Vec<&str>;

    presets::default_path => fn() -> Option<PathBuf>;
    presets::path => fn(&Options) -> Option<PathBuf>;
    presets::read => fn(&Path) -> Result<BTreeMap<String, Preset>>;
    presets::selected => fn(&Options) -> Result<BTreeMap<String, String>>;
    presets::apply => fn(&Options) -> Result<Options>;
}

typed! {
    [dirs::home, dirs::config, dirs::data, dirs::cache] => [fn() -> Result<PathBuf>; 4];

    file::TEMPORARY_PREFIX => &str;
    file::read_within => fn(&Path, u64) -> io::Result<Option<Vec<u8>>>;
    file::read_open_within => fn(File, u64) -> io::Result<Option<Vec<u8>>>;
    file::read_text => fn(&Path) -> Result<String>;
    file::read_text_if_present => fn(&Path) -> Result<Option<String>>;
    file::parse_toml::<Preset> => fn(&str) -> Result<Preset>;
    file::create_private_dir => fn(&Path) -> Result<()>;
    file::follow_links => fn(&Path) -> Result<PathBuf>;
    [file::replace, file::replace_shared] => [fn(&Path, &[u8]) -> Result<()>; 2];
    file::lock => fn(&Path) -> Result<File>;
    file::lock_within => fn(&Path, Duration) -> Result<File>;

    web::is_loopback => fn(&str) -> bool;
}

/// These take and return the types of `reqwest`.
async fn web(url: &str) -> Result<String> {
    let [_, builder] = [web::client(), web::client_for("")];
    let response = web::build(builder.timeout(Duration::MAX))?.get(url).send().await.map_err(web::cause)?;
    Ok(response.text().await?)
}
