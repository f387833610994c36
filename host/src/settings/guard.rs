//! A `[[guard]]` in the settings. Whatever could make one miss by mistake is an error.

use std::fmt;

use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Rules for every component, on the servers and namespaces that match.
#[derive(Debug, Clone, Deserialize, Serialize)]
#[serde(remote = "Self", deny_unknown_fields, rename_all(serialize = "camelCase"))]
pub struct Guard {
    pub address: Option<Pattern>,
    pub namespace: Option<Pattern>,
    pub writes: Option<Writes>,
    pub max_writes: Option<u64>,
    pub payloads: Option<Payloads>,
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
        let [address, namespace] =
            [&self.address, &self.namespace].map(|own| own.as_ref().map_or("*", |own| &own.0));
        let rules: Vec<String> = [writes, most, payloads].into_iter().flatten().collect();
        write!(f, "namespace {namespace} at {address}: {}", rules.join(", "))
    }
}

/// A name in any case, in which `*` stands for anything.
#[derive(Debug, Clone, Deserialize, Serialize)]
#[serde(try_from = "String")]
pub struct Pattern(String);

impl TryFrom<String> for Pattern {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        // Lists, regular expressions and URLs would all match nothing.
        let is_foreign = text.contains([',', '|', '?', '^', '$', '{', '\\']) || text.contains("://");
        if text.is_empty() || text.trim() != text || is_foreign {
            return Err(format!(
                "{text:?} is not one name or address, with `*` for anything; use a guard for each"
            ));
        }
        Ok(Self(text.to_lowercase()))
    }
}

impl Pattern {
    pub fn matches(&self, name: &str) -> bool {
        let (name, mut parts) = (name.to_lowercase(), self.0.split('*'));
        let Some(rest) = name.strip_prefix(parts.next().unwrap_or_default()) else { return false };
        let Some(last) = parts.next_back() else { return rest.is_empty() };
        parts
            .try_fold(rest, |rest, part| Some(rest.split_once(part)?.1))
            .is_some_and(|rest| rest.ends_with(last))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_matches_what_trying_every_split_does() {
        fn slowly(pattern: &[u8], name: &[u8]) -> bool {
            match pattern {
                [] => name.is_empty(),
                [b'*', rest @ ..] => (0..=name.len()).any(|skipped| slowly(rest, &name[skipped..])),
                [first, rest @ ..] => name.first() == Some(first) && slowly(rest, &name[1..]),
            }
        }
        let mut rng = fastrand::Rng::with_seed(17);
        for _ in 0..20_000 {
            let mut text =
                |letters: [char; 3]| (0..rng.u8(1..7)).map(|_| rng.choice(letters).unwrap()).collect();
            let (pattern, name): (String, String) = (text(['a', 'b', '*']), text(['a', 'b', 'A']));
            let expected = slowly(pattern.as_bytes(), name.to_lowercase().as_bytes());
            assert_eq!(
                Pattern::try_from(pattern.clone()).unwrap().matches(&name),
                expected,
                "{pattern} {name}"
            );
        }
    }
}
