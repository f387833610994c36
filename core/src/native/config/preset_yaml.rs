//! Reads `temporal.yaml` as Go's YAML library reads it into maps of strings: each value as it is written, with merge keys.

use std::collections::BTreeMap;
use std::rc::Rc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use yaml_rust2::parser::{Event, Parser};
use yaml_rust2::scanner::TScalarStyle;

/// The file itself needs three levels.
const MOST_DEPTH: usize = 16;
/// Of keys and values, counting those that an alias repeats.
const MOST_NODES: usize = 200_000;
const MOST_BYTES: usize = 32 << 20;
/// The library takes in all that stands between two brackets before it yields a node to count.
const MOST_SIGNS: usize = 200_000;

type Map = BTreeMap<Rc<str>, Node>;

/// An alias shares its anchor's node.
#[derive(Clone)]
enum Node {
    Null,
    Text(Rc<str>),
    List(Rc<[Node]>),
    Map(Rc<Map>),
}

struct Reader<'a> {
    parser: Parser<std::str::Chars<'a>>,
    anchors: BTreeMap<usize, Node>,
    line: usize,
    nodes: usize,
    bytes: usize,
}

/// Flag values by name, for each preset by name.
pub(super) fn parse(text: &str) -> Result<BTreeMap<String, BTreeMap<String, String>>> {
    let signs = text.bytes().filter(|byte| br#",[]{}:?&*!'"-"#.contains(byte));
    ensure!(signs.count() <= MOST_SIGNS, "it has more than {MOST_SIGNS} of YAML's signs");
    let text = without_tab_after_key(text);
    let mut reader =
        Reader { parser: Parser::new_from_str(&text), anchors: BTreeMap::new(), line: 1, nodes: 0, bytes: 0 };
    let top = reader.node(0).map_err(|error| anyhow!("line {}: {error}", reader.line))?;
    let mut presets = BTreeMap::new();
    for (name, flags) in
        entries(entries(&top.unwrap_or(Node::Null))?.get("env").unwrap_or(&Node::Null))?.iter()
    {
        let preset: &mut BTreeMap<_, _> = presets.entry(name.to_string()).or_default();
        for (flag, value) in entries(flags)?.iter() {
            let value = text_of(value)?;
            reader.spend(1, flag.len() + value.len())?;
            preset.insert(flag.to_string(), value.to_string());
        }
    }
    Ok(presets)
}

/// YAML allows a tab there, and the library does not.
fn without_tab_after_key(text: &str) -> String {
    let is_key =
        |start: &str| start.trim_start().chars().all(|c| c.is_alphanumeric() || "-_.<\"'".contains(c));
    let mend = |line: &str| match line.split_once(":\t") {
        Some((key, rest)) if is_key(key) => format!("{key}: {}", rest.trim_start_matches('\t')),
        _ => line.into(),
    };
    text.split_inclusive('\n').map(mend).collect()
}

fn entries(node: &Node) -> Result<Rc<Map>> {
    match node {
        Node::Map(entries) => Ok(entries.clone()),
        Node::Null => Ok(Rc::default()),
        _ => bail!("it must map `env` to names, and each name to flags"),
    }
}

fn text_of(node: &Node) -> Result<Rc<str>> {
    match node {
        Node::Text(text) => Ok(text.clone()),
        Node::Null => Ok("".into()),
        _ => bail!("a flag must have one plain value"),
    }
}

impl Reader<'_> {
    fn spend(&mut self, nodes: usize, bytes: usize) -> Result<()> {
        (self.nodes, self.bytes) = (self.nodes + nodes, self.bytes + bytes);
        ensure!(
            self.nodes <= MOST_NODES && self.bytes <= MOST_BYTES,
            "with its aliases, it has more than {MOST_NODES} values or 32 MiB"
        );
        Ok(())
    }

    /// The next node, or nothing at the end of what holds it.
    fn node(&mut self, depth: usize) -> Result<Option<Node>> {
        ensure!(depth <= MOST_DEPTH, "it is nested more than {MOST_DEPTH} deep");
        let next = self.parser.next_token();
        self.line = next.as_ref().map_or_else(|error| error.marker().line(), |(_, place)| place.line());
        self.spend(1, 0)?;
        let (anchor, node) = match next.map_err(|error| anyhow!("{}", error.info()))?.0 {
            Event::StreamStart | Event::DocumentStart => return self.node(depth),
            Event::Alias(anchor) => {
                return self.anchors.get(&anchor).cloned().map(Some).context("an alias holds itself");
            }
            Event::Scalar(_, _, _, Some(tag)) if tag.suffix == "binary" => {
                bail!("a value cannot be !!binary")
            }
            Event::Scalar(text, TScalarStyle::Plain, anchor, None)
                if ["", "~", "null", "Null", "NULL"].contains(&&*text) =>
            {
                (anchor, Node::Null)
            }
            Event::Scalar(text, _, anchor, _) => (anchor, Node::Text(text.into())),
            Event::SequenceStart(anchor, _) => (
                anchor,
                Node::List(std::iter::from_fn(|| self.node(depth + 1).transpose()).collect::<Result<_>>()?),
            ),
            Event::MappingStart(anchor, _) => (anchor, Node::Map(self.map(depth + 1)?.into())),
            _ => return Ok(None),
        };
        self.anchors.insert(anchor, node.clone());
        Ok(Some(node))
    }

    fn map(&mut self, depth: usize) -> Result<Map> {
        let mut map = Map::new();
        while let Some(key) = self.node(depth)? {
            let (key, value) = (text_of(&key)?, self.node(depth)?.unwrap_or(Node::Null));
            ensure!(
                map.insert(key.clone(), value).is_none(),
                "the key {:?} is there twice",
                crate::text::excerpt(&key, 60)
            );
        }
        let merged = match map.remove("<<") {
            Some(Node::List(several)) => several,
            one => one.into_iter().collect(),
        };
        // Its own keys win, and then those of the earlier map.
        for other in merged.iter() {
            let other = entries(other)?;
            self.spend(other.len(), 0)?;
            other.iter().for_each(|(key, value)| _ = map.entry(key.clone()).or_insert_with(|| value.clone()));
        }
        Ok(map)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_would_take_the_stack_or_all_memory_is_refused() {
        let wide = String::from_iter((0..2000).map(|number| format!("k{number}: v, ")));
        let many = |value: &str| String::from_iter((0..2000).map(|number| format!("  p{number}: {value}\n")));
        for (text, reason) in [
            (format!("env: {}", "[".repeat(100_000)), "line 1"),
            (format!("env:\n{}a", "- ".repeat(100_000)), "nested"),
            (format!("a: &a {{{wide}}}\nenv:\n{}", many("*a")), "aliases"),
            (format!("a: &a {{{wide}}}\nenv:\n{}", many("{<<: *a}")), "aliases"),
            (format!("a: &a {}\nenv:\n{}", "x".repeat(100_000), many("{k: *a}")), "aliases"),
            ("env: &a {p: *a}".into(), "itself"),
        ] {
            assert!(parse(&text).unwrap_err().to_string().contains(reason), "{}", &text[..16]);
        }
    }

    #[test]
    fn any_mix_of_its_signs_gives_presets_or_an_error() {
        let pieces = [
            "env:", "\n", " ", "  ", "p:", "\t", "<<:", "&a", "*a", "[", "]", "{", "}", "- ", "007", "'",
            "?", "|", "---", "é",
        ];
        let mut rng = fastrand::Rng::with_seed(24);
        let mut text = || String::from_iter((0..rng.usize(..16)).map(|_| rng.choice(pieces).unwrap()));
        let read = (0..20_000).filter(|_| parse(&text()).is_ok()).count();
        assert!((500..19_500).contains(&read), "{read}");
    }
}
