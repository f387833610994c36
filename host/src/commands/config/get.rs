use anyhow::{Result, bail};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};
use temporal_cli_core::native::config::{Key, Kind, Profile};

use crate::commands::Context;

/// Show a profile, or one key of it
#[derive(clap::Parser)]
pub struct Args {
    /// The key, such as `address` or `tls.server_name`
    #[arg(short, long, value_parser = super::key_parser(), hide_possible_values = true)]
    prop: Option<String>,
}

pub fn run(cx: &Context, args: Args) -> Result<()> {
    let (printer, profile) = (cx.printer(), cx.profile()?.required()?);
    let keys = match args.prop.filter(|prop| !prop.is_empty()) {
        Some(prop) => {
            let key = Key::canonical(&prop);
            printer.json(&json!({ "property": prop, "value": single(&profile, &key)? }))?;
            vec![key]
        }
        None => {
            printer.json(&nested(&profile)?)?;
            shown(&profile)
                .filter(|(key, _)| !matches!(*key, "codec" | "grpc_meta"))
                .map(|(key, _)| key.to_owned())
                .collect()
        }
    };
    let row = |key: &String| {
        let value = match (single(&profile, key)?, Key::named(key)?.kind) {
            (data, Kind::Pem) => format!("bytes({})", data.as_str().unwrap_or_default()),
            (Value::String(text), _) => text,
            (other, _) => other.to_string(),
        };
        Ok([key.into(), value.into()])
    };
    printer.table(&["Property", "Value"]).rows(keys.iter().map(row).collect::<Result<Vec<_>>>()?)
}

/// What the official CLI shows of a whole profile: no OAuth tokens, and nothing that is empty or off.
fn shown(profile: &Profile) -> impl Iterator<Item = (&str, &str)> {
    let is_off = |key, value| value == "false" && Key::named(key).is_ok_and(|key| key.kind == Kind::Switch);
    profile
        .entries()
        .filter(move |&(key, value)| !key.starts_with("oauth") && !value.is_empty() && !is_off(key, value))
}

fn single(profile: &Profile, key: &str) -> Result<Value> {
    Ok(match (Key::named(key)?.kind, profile.get(key)) {
        (Kind::Table, _) if key != "tls" => bail!("{key} is a table; name a key below it, as in {key}.NAME"),
        (_, None) if key.starts_with("grpc_meta.") => bail!("the profile has no {key}"),
        (Kind::Table | Kind::Switch, _) => profile.is_on(key).into(),
        (Kind::Pem, data) => data.map(|data| STANDARD.encode(data)).into(),
        (Kind::Text | Kind::Path | Kind::Words, text) => text.unwrap_or_default().into(),
    })
}

fn nested(profile: &Profile) -> Result<Value> {
    let mut object = json!({});
    for (key, text) in shown(profile) {
        let value = match Key::named(key)?.kind {
            Kind::Table if key == "grpc_meta" => continue,
            Kind::Table => json!({}),
            Kind::Switch => true.into(),
            _ => text.into(),
        };
        match key.split_once('.') {
            Some((table, leaf)) => object[table][leaf] = value,
            None => object[key] = value,
        }
    }
    Ok(object)
}
