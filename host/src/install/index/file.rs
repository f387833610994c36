//! `index.json`.

use std::borrow::Cow;
use std::fmt;

use anyhow::{Context, Result, ensure};
use semver::{Version, VersionReq};
use serde::de::{self, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::value::RawValue;
use temporal_cli_core::{Problem, text};

use crate::install::{Claim, parse_hash};
use crate::name::Name;
use crate::package::{Capability, is_met_by_this_host};
use crate::store;

pub const FILE_NAME: &str = "index.json";
/// Room for about 70,000 versions.
pub const MAX_BYTES: u64 = 32 << 20;
const FORMAT: u32 = 1;
const MOST_FAULTS: usize = 5;
const MAX_LIST_BYTES: usize = 64 << 10;
const MOST_VALUES: usize = 1_000_000;

#[derive(Debug, Default, PartialEq)]
pub struct Index {
    /// By name, and then newest first.
    entries: Vec<Entry>,
    /// What is wrong with each entry that was passed over.
    pub faults: Vec<String>,
}

/// One version of one extension.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Written", into = "Written")]
pub struct Entry {
    pub version: Version,
    pub claim: Claim,
    pub description: Option<String>,
    pub requires: Option<VersionReq>,
    /// A path from the index, an `https://` URL or an `oci://` reference.
    pub location: String,
}

/// Unknown keys are passed over, so that the format can grow. It does not flatten a [`Claim`], because for that serde
/// would first copy every unknown value.
#[derive(Serialize, Deserialize)]
struct Written {
    name: Name,
    #[serde(skip_serializing_if = "Option::is_none")]
    version: Option<String>,
    sha256: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    signer: Option<String>,
    #[serde(default, deserialize_with = "small")]
    capabilities: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    description: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    requires: Option<VersionReq>,
    location: String,
}

/// A list takes many times the memory of its text.
fn small<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<String>, D::Error> {
    match <&RawValue>::deserialize(input)?.get() {
        text if text.len() > MAX_LIST_BYTES => {
            Err(de::Error::custom("its capabilities are longer than 64 KiB"))
        }
        text => serde_json::from_str(text).map_err(de::Error::custom),
    }
}

/// The entries that are valid, and what is wrong with the first few others. It is read one entry at a time.
#[derive(Default)]
struct Entries(Vec<Entry>, Vec<String>);

impl<'de> Deserialize<'de> for Entries {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_seq(Self::default())
    }
}

impl<'de> Visitor<'de> for Entries {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of entries")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<Self, A::Error> {
        let (mut number, mut values) = (0, 0);
        while let Some(entry) = list.next_element::<&RawValue>()? {
            (number, values) = (number + 1, values + 1);
            match serde_json::from_str::<Entry>(entry.get()) {
                Ok(entry) => {
                    values += entry.claim.capabilities.len();
                    self.0.push(entry);
                }
                // The library's own line is counted from the entry's start.
                Err(error) if self.1.len() < MOST_FAULTS => {
                    let why = error.to_string();
                    let why = text::excerpt(why.split(" at line ").next().unwrap_or_default(), 200);
                    self.1.push(format!("entry {number}: {why}"));
                }
                Err(_) => {}
            }
            if values > MOST_VALUES {
                return Err(de::Error::custom(format!("it has over {MOST_VALUES} entries and capabilities")));
            }
        }
        Ok(self)
    }
}

#[derive(Serialize, Deserialize)]
struct Document<List> {
    format: u32,
    extensions: List,
}

#[derive(Deserialize)]
struct Header {
    format: u32,
}

impl Index {
    /// Of two different files with one version, neither is kept.
    pub fn new(mut all: Vec<Entry>) -> Self {
        all.sort_by(|a, b| a.claim.name.cmp(&b.claim.name).then_with(|| b.version.cmp(&a.version)));
        all.dedup_by(|a, b| a.claim == b.claim);
        let (mut faults, mut is_alone) = (Vec::new(), Vec::new());
        for rivals in all.chunk_by(|a, b| a.claim.name == b.claim.name && a.version == b.version) {
            is_alone.extend(rivals.iter().map(|_| rivals.len() == 1));
            if let [a, b, ..] = rivals {
                let [first, second] = [a, b].map(|entry| text::excerpt(&entry.location, 200));
                faults.push(format!(
                    "{first} and {second} differ, and both are `{}` {}",
                    a.claim.name.stem(),
                    a.version
                ));
            }
        }
        let mut is_alone = is_alone.into_iter();
        all.retain(|_| is_alone.next() == Some(true));
        Self { entries: all, faults }
    }

    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let text = match str::from_utf8(bytes) {
            Ok(text) if text.starts_with('{') && !text.starts_with("{\0") => Cow::Borrowed(text),
            _ => Cow::Owned(text::decode(bytes)?),
        };
        ensure!(
            !text.trim_start().starts_with('<'),
            Problem::new("it is an HTML page, not an index")
                .hint("use the address of the raw index.json, and check that it needs no sign-in")
        );
        let Header { format } = serde_json::from_str(&text).map_err(invalid)?;
        store::check_format("it", format, FORMAT)?;
        let Document { extensions: Entries(entries, faults), .. } =
            serde_json::from_str(&text).map_err(invalid)?;
        let mut index = Self::new(entries);
        index.faults.extend(faults);
        index.faults.truncate(MOST_FAULTS);
        Ok(index)
    }

    pub fn to_json(&self) -> Result<String> {
        Ok(serde_json::to_string_pretty(&Document { format: FORMAT, extensions: &self.entries })? + "\n")
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The versions of each extension, newest first.
    pub fn extensions(&self) -> impl Iterator<Item = &[Entry]> {
        self.entries.chunk_by(|a, b| a.claim.name == b.claim.name)
    }
}

fn invalid(error: serde_json::Error) -> Problem {
    match error.is_eof() {
        true => Problem::new("it is cut short").hint("try again; if it stays so, tell whoever keeps it"),
        false => Problem::new(format!("it is not a valid index: {}", text::excerpt(&error.to_string(), 300)))
            .hint("`temporal extension index build` writes one"),
    }
}

impl Entry {
    pub fn new(
        claim: Claim,
        description: Option<String>,
        requires: Option<VersionReq>,
        location: String,
    ) -> Result<Self> {
        let version = claim.version.as_ref().and_then(|version| version.parse().ok());
        let version =
            version.with_context(|| format!("`{}` has no version such as 1.2.3", claim.name.stem()))?;
        Ok(Self { version, claim, description, requires, location })
    }

    /// What it needs that this host lacks.
    pub fn unmet_requirement(&self) -> Option<String> {
        if let Some(requires) = self.requires.as_ref().filter(|requires| !is_met_by_this_host(requires)) {
            return Some(format!("temporal {requires}"));
        }
        let unknown =
            self.claim.capabilities.iter().find(|spelled| spelled.parse::<Capability>().is_err())?;
        Some(format!("a temporal that knows the capability {}", text::excerpt(unknown, 60)))
    }
}

impl TryFrom<Written> for Entry {
    type Error = anyhow::Error;

    fn try_from(written: Written) -> Result<Self> {
        let Written { name, version, sha256, signer, capabilities, description, requires, location } =
            written;
        let claim = Claim { name, version, sha256: parse_hash(&sha256)?, signer, capabilities };
        Self::new(claim, description, requires, location)
    }
}

impl From<Entry> for Written {
    fn from(Entry { claim, description, requires, location, .. }: Entry) -> Self {
        let Claim { name, version, sha256, signer, capabilities } = claim;
        Self { name, version, sha256, signer, capabilities, description, requires, location }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn random_index(rng: &mut fastrand::Rng) -> String {
        let entry = |n| {
            json!({
                "name": rng.choice(["api", "workflow-show_diagram", "注文"]),
                "version": format!("{}.{n}.0{}", rng.u8(..3), rng.choice(["", "-rc.1"]).unwrap()),
                "sha256": format!("{:064X}", rng.u128(..)),
                "requires": rng.choice([None, Some(">=0.1"), Some("^9")]),
                "capabilities": ["terminal", "from:the-future"],
                "location": "a b/#.wasm",
                "fromTheFuture": {},
            })
        };
        json!({ "format": 1, "extensions": Vec::from_iter((0..8).map(entry)) }).to_string()
    }

    #[test]
    fn any_index_is_sorted_and_reads_back_and_no_part_of_it_passes_for_the_whole() {
        let mut rng = fastrand::Rng::with_seed(30);
        for _ in 0..200 {
            let text = random_index(&mut rng);
            let index = Index::parse(text.as_bytes()).unwrap();
            assert!(index.extensions().count() <= 3);
            assert!(index.extensions().all(|versions| versions.is_sorted_by(|a, b| a.version > b.version)));
            assert_eq!(Index::parse(index.to_json().unwrap().as_bytes()).unwrap(), index);
            let part = &text[..text.floor_char_boundary(rng.usize(..text.len()))];
            assert_eq!(Index::parse(part.as_bytes()).unwrap_err().to_string(), "it is cut short");
        }
    }

    #[test]
    fn a_faulty_entry_is_named_and_costs_no_other_extension() {
        let good = json!({ "name": "a", "version": "1.0.0", "sha256": "0".repeat(64), "location": "a.wasm" });
        for (key, value, expected) in [
            ("name", "../a", "`../a` is not a name"),
            ("version", "1", "`a` has no version such as 1.2.3"),
            ("sha256", "00", "64 hexadecimal digits"),
            ("signer", "ab", "both are `a` 1.0.0"),
        ] {
            let mut bad = good.clone();
            bad[key] = value.into();
            let other =
                json!({ "name": "b", "version": "1.0.0", "sha256": "0".repeat(64), "location": "b.wasm" });
            let text = json!({ "format": 1, "extensions": [good, bad, other] }).to_string();
            let Index { entries, faults } = Index::parse(text.as_bytes()).unwrap();
            assert!(
                faults[0].contains(expected) && entries.last().unwrap().location == "b.wasm",
                "{faults:?}"
            );
        }
    }
}
