//! A `[[guard]]` in the settings. Whatever could make one miss by mistake is an error.

use std::{env, fmt};

use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use temporal_cli_core::{Problem, text};

use super::pattern::{AddressPattern, NamespacePattern};
use crate::store;

/// Rules for every component, or for every command, on the servers and namespaces that match.
#[derive(Debug, Clone, Deserialize, Serialize)]
#[serde(remote = "Self", deny_unknown_fields, rename_all(serialize = "camelCase"))]
pub struct Guard {
    pub address: Option<AddressPattern>,
    pub namespace: Option<NamespacePattern>,
    pub writes: Option<Writes>,
    pub max_writes: Option<u64>,
    pub payloads: Option<Payloads>,
    #[serde(default)]
    pub applies_to: AppliesTo,
    #[serde(skip)]
    is_from_variable: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum AppliesTo {
    #[default]
    Sandboxed,
    All,
}

const VARIABLE: &str = "TEMPORAL_WRITES";

impl Guard {
    /// The guard that `TEMPORAL_WRITES` stands for.
    pub(super) fn of_variable() -> anyhow::Result<Option<Self>> {
        let mut writes = None;
        for (name, value) in env::vars_os().filter(|(_, value)| !value.is_empty()) {
            let (name, value) = (name.to_string_lossy(), value.to_string_lossy());
            if name == VARIABLE {
                let invalid = Problem::new(format!("{VARIABLE} is {:?}", text::excerpt(&value, 40)));
                let known = [("deny", Writes::Deny), ("confirm", Writes::Confirm)]
                    .into_iter()
                    .find(|(word, _)| *word == value);
                writes = Some(known.ok_or_else(|| invalid.hint("set it to deny or confirm, or unset it"))?.1);
            } else if matches!(&*value, "deny" | "confirm")
                && strsim::osa_distance(&name.to_uppercase(), VARIABLE) <= 2
            {
                anyhow::bail!(
                    Problem::new(format!("{name} is set, and guards nothing"))
                        .hint(format!("name it {VARIABLE}"))
                );
            }
        }
        let (address, namespace, max_writes, payloads) = Default::default();
        let guard = Self {
            address,
            namespace,
            writes,
            max_writes,
            payloads,
            applies_to: AppliesTo::All,
            is_from_variable: true,
        };
        Ok(writes.map(|_| guard))
    }

    /// What it says, and where.
    pub fn with_origin(&self) -> String {
        let file = || store::settings_file().map_or("the settings".into(), |path| path.display().to_string());
        format!("in {}: {self}", if self.is_from_variable { VARIABLE.into() } else { file() })
    }
}

/// From the mildest to the strictest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Writes {
    Allow,
    Confirm,
    Deny,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Payloads {
    Show,
    Hide,
}

impl<'de> Deserialize<'de> for Guard {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_map(Table)
    }
}

/// Refuses a guard that has no rule while the parser is still at its table, and so knows the line.
struct Table;

impl<'de> Visitor<'de> for Table {
    type Value = Guard;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a [[guard]] table")
    }

    fn visit_map<M: MapAccess<'de>>(self, table: M) -> Result<Guard, M::Error> {
        match Guard::deserialize(MapAccessDeserializer::new(table))? {
            Guard { writes: None, max_writes: None, payloads: None, .. } => {
                Err(M::Error::custom("a guard needs `writes`, `max_writes` or `payloads`"))
            }
            guard => Ok(guard),
        }
    }
}

impl Serialize for Guard {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        Self::serialize(self, out)
    }
}

impl fmt::Display for Guard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let writes = self.writes.map(|writes| match writes {
            Writes::Allow => "writes are allowed".into(),
            Writes::Confirm => "each write is confirmed".into(),
            Writes::Deny => "writes are denied".into(),
        });
        let most = self.max_writes.map(|most| format!("at most {most} writes in a run"));
        let payloads = self.payloads.map(|payloads| {
            format!("payloads are {}", if payloads == Payloads::Hide { "hidden" } else { "shown" })
        });
        let reach = (self.applies_to == AppliesTo::All).then(|| "for every command".into());
        let address = self.address.as_ref().map_or("*", AddressPattern::as_str);
        let namespace = self.namespace.as_ref().map_or("*", NamespacePattern::as_str);
        let rules: Vec<String> = [writes, most, payloads, reach].into_iter().flatten().collect();
        write!(f, "namespace {namespace} at {address}: {}", rules.join(", "))
    }
}
