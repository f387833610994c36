//! The flags that become payloads.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::de::IgnoredAny;
use serde_json::Value;
use temporal_cli_core::api::common::v1::{Header, SearchAttributes};
use temporal_cli_core::native::file;
use temporal_cli_core::payload::{self, Payload};
use temporal_cli_core::text;

/// Far more than a server takes by default, and little enough to refuse a wrong file at once.
const MAX_FILE: u64 = 128 << 20;

#[derive(clap::Args)]
pub struct Input {
    /// An argument, as JSON; repeat it for several
    #[arg(short, long, value_name = "JSON", conflicts_with = "input_file")]
    input: Vec<String>,
    /// A file that holds one argument; repeat it for several
    #[arg(long, value_name = "FILE")]
    input_file: Vec<PathBuf>,
    /// Payload metadata, such as encoding=binary/plain; a repeated key goes to the arguments in turn
    #[arg(long, value_name = "KEY=VALUE")]
    input_meta: Vec<String>,
    /// The arguments are base64, to be decoded
    #[arg(long)]
    input_base64: bool,
}

impl Input {
    pub fn payloads(&self) -> Result<Vec<Payload>> {
        let mut metadata = HashMap::<&str, Vec<&str>>::new();
        for pair in &self.input_meta {
            let (key, value) =
                pair.split_once('=').with_context(|| format!("write --input-meta {pair:?} as KEY=VALUE"))?;
            let values = metadata.entry(key).or_default();
            values.push(value);
            ensure!(
                values.len() <= (self.input.len() + self.input_file.len()).max(1),
                "--input-meta gives {key:?} more often than there are inputs"
            );
        }
        metadata.entry("encoding").or_insert(vec!["json/plain"]);

        let sources = self
            .input
            .iter()
            .map(|text| (text.as_str(), None))
            .chain(self.input_file.iter().map(|path| ("", Some(path.as_path()))));
        let build = |(index, (text, path)): (usize, (&str, Option<&Path>))| {
            let own = metadata.iter().map(|(key, values)| {
                (key.to_string(), values.get(index).unwrap_or(&values[0]).as_bytes().to_vec())
            });
            let mut payload = Payload { metadata: own.collect(), ..Default::default() };
            let name = format!(
                "input #{}{}",
                index + 1,
                path.map(|path| format!(" ({})", path.display())).unwrap_or_default()
            );
            payload.data = self.data(&name, text, path, payload::encoding(&payload).starts_with("json/"))?;
            Ok(payload)
        };
        sources.enumerate().map(build).collect()
    }

    fn data(&self, name: &str, text: &str, path: Option<&Path>, is_json: bool) -> Result<Vec<u8>> {
        let mut data = text.as_bytes().to_vec();
        if let Some(path) = path {
            let read = || {
                let bytes = file::read_within(path, MAX_FILE)?.context("it is larger than 128 MiB")?;
                anyhow::Ok(if is_json || self.input_base64 {
                    text::decode(&bytes)?.into_bytes()
                } else {
                    bytes
                })
            };
            data = read().with_context(|| format!("cannot read {name}"))?;
        }
        if self.input_base64 {
            data.retain(|byte| !byte.is_ascii_whitespace());
            data = STANDARD.decode(&data).with_context(|| format!("{name} is not valid base64"))?;
        }
        if is_json {
            check_json(name, &data)?;
        }
        Ok(data)
    }
}

fn check_json(name: &str, data: &[u8]) -> Result<()> {
    let mut values = serde_json::Deserializer::from_slice(data).into_iter::<IgnoredAny>();
    match (values.next(), values.next()) {
        (Some(Ok(_)), None) => Ok(()),
        (Some(Ok(_)), Some(Ok(_))) => {
            bail!("{name} holds more than one JSON value; give each argument its own flag")
        }
        (Some(Err(error)), _) | (_, Some(Err(error))) => {
            bail!("{name} is not valid JSON: {error}; a string needs double quotes, as in '\"text\"'")
        }
        (None, _) => bail!("{name} is not valid JSON: it is empty"),
    }
}

#[derive(clap::Args)]
pub struct Headers {
    /// A header for the workflow's interceptors; repeat it for several
    #[arg(long, value_name = "KEY=JSON")]
    headers: Vec<String>,
}

impl Headers {
    pub fn header(&self) -> Result<Option<Header>> {
        Ok(json_pairs("headers", &self.headers)?.map(|fields| Header { fields }))
    }
}

/// The payloads of a repeated `KEY=JSON` flag, if it was given.
pub fn json_pairs(flag: &str, pairs: &[String]) -> Result<Option<HashMap<String, Payload>>> {
    let parse = |pair: &String| {
        let (key, json) =
            pair.split_once('=').with_context(|| format!("write --{flag} {pair:?} as KEY=JSON"))?;
        check_json(&format!("the value of --{flag} {key}"), json.as_bytes())?;
        Ok((key.to_owned(), payload::raw("json/plain", json.trim())))
    };
    (!pairs.is_empty()).then(|| pairs.iter().map(parse).collect()).transpose()
}

/// The values of `--search-attribute`. The server reads an Int only if it is written as one, so `5.0`
/// and `1e3` are rewritten, which suits a Double too.
pub fn search_attributes(pairs: &[String]) -> Result<Option<SearchAttributes>> {
    let Some(mut indexed_fields) = json_pairs("search-attribute", pairs)? else { return Ok(None) };
    for payload in indexed_fields.values_mut() {
        let Ok(mut value) = serde_json::from_slice::<Value>(&payload.data) else { continue };
        let items = match &mut value {
            Value::Array(items) => &mut items[..],
            one => std::slice::from_mut(one),
        };
        let whole =
            |item: &Value| item.as_f64().filter(|n| item.is_f64() && n.fract() == 0.0 && n.abs() < 9e15);
        let rewritten = items.iter_mut().filter_map(|item| whole(item).map(|n| *item = (n as i64).into()));
        if rewritten.count() > 0 {
            payload.data = value.to_string().into_bytes();
        }
    }
    Ok(Some(SearchAttributes { indexed_fields }))
}
