//! YAML to nodes that know their lines, and back.

use std::cell::Cell;
use std::collections::{HashMap, HashSet};
use std::fmt::Write;

use temporal_extension::text::{excerpt, is_unsafe};
use yaml_rust2::parser::Parser;
use yaml_rust2::scanner::TScalarStyle;
use yaml_rust2::{Event, Yaml, YamlEmitter};

use super::node::{Checked, Mistake, Node, Value};

const MAX_DEPTH: usize = 100;
/// About the bytes that a file's nodes may take, since a few aliases can stand for billions of them.
const MAX_WEIGHT: usize = 64 << 20;
const NODE_WEIGHT: usize = 64;
/// The library takes in all that stands between two brackets before it yields a node to weigh.
const MOST_SIGNS_AHEAD: usize = 300_000;

/// The documents in `text` that are not empty.
pub(crate) fn read(text: &str) -> Checked<Vec<Node>> {
    if let Some(index) = text.lines().position(|line| line.starts_with("<<<<<<<") || line.contains('\0')) {
        return Err(Mistake {
            line: index + 1,
            message: "this is a merge conflict's marker, or not text".into(),
        });
    }
    let signs = &Cell::new(0);
    let parser = Parser::new(Metered { characters: text.chars(), signs });
    let (mut reader, mut documents) =
        (Reader { text, parser, signs, anchors: HashMap::new(), weight: 0 }, Vec::new());
    loop {
        match reader.next()? {
            (Event::StreamEnd, _) => return Ok(documents),
            (Event::StreamStart | Event::DocumentStart | Event::DocumentEnd, _) => {}
            (event, line) => {
                documents.extend(Some(reader.node(event, line, 0)?).filter(|node| node.value != Value::Null));
            }
        }
    }
}

/// A text that ends early if the parser reads too many of YAML's signs for one event.
struct Metered<'a> {
    characters: std::str::Chars<'a>,
    signs: &'a Cell<usize>,
}

impl Iterator for Metered<'_> {
    type Item = char;

    fn next(&mut self) -> Option<char> {
        let next = self.characters.next().filter(|_| self.signs.get() <= MOST_SIGNS_AHEAD)?;
        self.signs.set(self.signs.get() + usize::from(r#",[]{}:?&*!'"-"#.contains(next)));
        Some(next)
    }
}

struct Reader<'a> {
    text: &'a str,
    parser: Parser<Metered<'a>>,
    signs: &'a Cell<usize>,
    anchors: HashMap<usize, Node>,
    weight: usize,
}

impl Reader<'_> {
    fn next(&mut self) -> Checked<(Event, usize)> {
        let next = self.parser.next_token();
        if self.signs.take() > MOST_SIGNS_AHEAD {
            let line = next.map_or_else(|error| error.marker().line(), |(_, marker)| marker.line());
            let message =
                format!("one value here has more than {MOST_SIGNS_AHEAD} of YAML's signs; split the file");
            return Err(Mistake { line, message });
        }
        let (event, marker) = next.map_err(|error| {
            let line = error.marker().line();
            let own = self.text.lines().nth(line.saturating_sub(1)).unwrap_or_default();
            let is_cron = [": *", "- *", "[*", ": @", "- @", "[@"].iter().any(|start| own.contains(start));
            let advice = if is_cron { "; put text that begins with * or @ in quotes" } else { "" };
            Mistake { line, message: format!("this is not valid YAML: {}{advice}", error.info()) }
        })?;
        Ok((event, marker.line()))
    }

    fn node(&mut self, event: Event, line: usize, depth: usize) -> Checked<Node> {
        let mistake = |message: &str| Mistake { line, message: message.into() };
        self.spend(0, depth, line)?;
        let (value, anchor) = match event {
            Event::Alias(anchor) => {
                let node = self.anchors.get(&anchor).ok_or_else(|| mistake("an alias cannot hold itself"))?;
                return self.copy(&node.clone(), line, depth);
            }
            Event::Scalar(text, _, anchor, Some(tag)) if tag.suffix == "str" => (Value::Text(text), anchor),
            Event::Scalar(text, TScalarStyle::Plain, anchor, None) => match text.as_str() {
                "" | "~" | "null" | "Null" | "NULL" => (Value::Null, anchor),
                _ => (Value::Bare(text), anchor),
            },
            Event::Scalar(text, _, anchor, None) => (Value::Text(text), anchor),
            Event::SequenceStart(anchor, None) => (self.list(depth + 1)?, anchor),
            Event::MappingStart(anchor, None) => (self.map(depth + 1)?, anchor),
            _ => return Err(mistake("tags such as !this are not supported")),
        };
        let node = Node { line, value };
        if anchor != 0 {
            let copy = self.copy(&node, line, depth)?;
            self.anchors.insert(anchor, copy);
        }
        Ok(node)
    }

    fn list(&mut self, depth: usize) -> Checked<Value> {
        let mut items = Vec::new();
        loop {
            match self.next()? {
                (Event::SequenceEnd, _) => return Ok(Value::List(items)),
                (event, line) => items.push(self.node(event, line, depth)?),
            }
        }
    }

    fn map(&mut self, depth: usize) -> Checked<Value> {
        let (mut entries, mut inherited, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
        loop {
            let key = match self.next()? {
                (Event::MappingEnd, _) => break,
                (event, line) => self.node(event, line, depth)?,
            };
            let (name, (event, _)) = (key.text()?.to_owned(), self.next()?);
            let node = self.node(event, key.line, depth)?;
            if name == "<<" && matches!(key.value, Value::Bare(_)) {
                node.items()
                    .iter()
                    .try_for_each(|base| base.entries().map(|own| inherited.extend_from_slice(own)))?;
            } else if seen.insert(name.clone()) {
                entries.push((name, node));
            } else {
                return Err(key.mistake(format!("`{}` is given twice", excerpt(&name, 60))));
            }
        }
        entries.extend(inherited.into_iter().filter(|(name, _)| seen.insert(name.clone())));
        Ok(Value::Map(entries))
    }

    /// A copy for an anchor or an alias on `line`, within the limits.
    fn copy(&mut self, node: &Node, line: usize, depth: usize) -> Checked<Node> {
        self.weigh(node, line, depth)?;
        Ok(Node { line, value: node.value.clone() })
    }

    fn weigh(&mut self, node: &Node, line: usize, depth: usize) -> Checked<()> {
        self.spend(node.text().map_or(0, str::len), depth, line)?;
        match &node.value {
            Value::List(items) => items.iter().try_for_each(|item| self.weigh(item, line, depth + 1)),
            Value::Map(entries) => entries.iter().try_for_each(|(key, node)| {
                self.spend(key.len(), depth, line)?;
                self.weigh(node, line, depth + 1)
            }),
            _ => Ok(()),
        }
    }

    fn spend(&mut self, bytes: usize, depth: usize, line: usize) -> Checked<()> {
        self.weight += NODE_WEIGHT + bytes;
        let message = match self.weight {
            _ if depth > MAX_DEPTH => format!("this is nested more than {MAX_DEPTH} deep"),
            ..=MAX_WEIGHT => return Ok(()),
            _ => "the file holds too much, with its aliases written out; split it".into(),
        };
        Err(Mistake { line, message })
    }
}

/// One document, without a `---` before it.
pub fn write(node: &Node) -> String {
    let mut text = String::new();
    YamlEmitter::new(&mut text).dump(&laid_out(node)).expect("a string takes any text");
    format!("{}\n", text.trim_start_matches("---\n"))
}

/// The library writes a `Real` as it stands. It would leave some text bare that reads back as a number.
fn laid_out(node: &Node) -> Yaml {
    match &node.value {
        Value::Null | Value::Hidden => Yaml::Real("null".into()),
        Value::Bare(raw) => Yaml::Real(raw.clone()),
        Value::Text(text) => Yaml::Real(spelled(text)),
        Value::List(items) => Yaml::Array(items.iter().map(laid_out).collect()),
        Value::Map(entries) => {
            Yaml::Hash(entries.iter().map(|(key, node)| (Yaml::Real(spelled(key)), laid_out(node))).collect())
        }
    }
}

/// Bare where YAML 1.1 and 1.2 both read it as text.
fn spelled(text: &str) -> String {
    let words = ["null", "true", "false", "yes", "no", "on", "off", "y", "n"];
    let is_bare = text.starts_with(|c: char| c.is_alphanumeric() || c == '$')
        && text.chars().all(|c| c.is_alphanumeric() || " $()*+,-./_".contains(c))
        && !text.ends_with(' ')
        && !words.iter().any(|word| word.eq_ignore_ascii_case(text))
        && !text.chars().all(|c| c.is_ascii_digit() || ",-._".contains(c))
        && !looks_like_a_number(text);
    if is_bare {
        return text.into();
    }
    let mut quoted = String::new();
    for c in serde_json::Value::from(text).to_string().chars() {
        let _ = match is_unsafe(c) || matches!(c, '\u{feff}' | '\u{fffe}' | '\u{ffff}') {
            true => write!(quoted, "\\u{:04x}", u32::from(c)),
            false => quoted.write_char(c),
        };
    }
    quoted
}

pub(crate) fn looks_like_a_number(text: &str) -> bool {
    let unsigned = text.trim_start_matches(['+', '-']).to_lowercase();
    let has_base =
        |prefix| unsigned.strip_prefix(prefix).is_some_and(|rest| u128::from_str_radix(rest, 16).is_ok());
    text.contains(|c: char| c.is_ascii_digit()) && text.parse::<f64>().is_ok()
        || matches!(unsigned.as_str(), ".inf" | ".nan")
        || ["0x", "0o", "0b"].into_iter().any(has_base)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mistake(text: &str) -> String {
        let Mistake { line, message } = read(text).unwrap_err();
        format!("{line}: {message}")
    }

    #[test]
    fn anchors_and_merge_keys_are_written_out() {
        let documents =
            read("a: &base {x: 1, y: 2}\nb:\n  y: 3\n  <<: *base\n---\n# none\n---\nc: 1").unwrap();
        assert_eq!(documents.len(), 2);
        assert_eq!(documents[0].get("b").unwrap(), &read("{y: 3, x: 1}").unwrap()[0]);
        assert_eq!(documents[0].get("b").unwrap().line, 2);
    }

    #[test]
    fn mistakes_have_their_lines() {
        assert_eq!(mistake("a: 1\nb: 2\na: 3"), "3: `a` is given twice");
        assert!(mistake("id: a\ncron: */5 * * * *").starts_with("2: this is not valid YAML"));
        assert!(mistake("id: a\ncron: @daily").ends_with("in quotes"));
        assert!(mistake("a: 1\n<<<<<<< HEAD\n").starts_with("2: this is a merge conflict"));
        assert!(mistake("a: !secret x").contains("tags"));
        assert!(mistake("a: &a [*a]").contains("itself"));
        assert!(mistake(&"- ".repeat(10_000)).contains("nested"));
    }

    #[test]
    fn aliases_cannot_multiply_or_nest_without_end() {
        let chain = |links, link: fn(usize) -> String| {
            "a0: &a0 [x]\n".to_owned()
                + &String::from_iter((1..links).map(|n| format!("a{n}: &a{n} {}\n", link(n - 1))))
        };
        assert!(mistake(&chain(40, |n| format!("[*a{n}, *a{n}]"))).contains("holds too much"));
        assert!(mistake(&chain(400, |n| format!("[*a{n}]"))).contains("nested"));
    }
}
