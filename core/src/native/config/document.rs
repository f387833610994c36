//! The text of `temporal.toml`: reading profiles from it, and changing nothing but what was asked.

use anyhow::{Context, Result, bail};
use toml_edit::{DocumentMut, Item, Table, TableLike, Value};

use super::{Key, Kind, Profile};
use crate::envconfig::Change;
use crate::native::file::{check_toml_size, toml_error};

/// A parsed `temporal.toml`.
#[derive(Clone)]
pub(super) struct Document {
    parsed: toml_edit::Document<String>,
    uses_crlf: bool,
}

impl Document {
    pub(super) fn parse(text: &str) -> Result<Self> {
        check_toml_size(text)?;
        let (uses_crlf, text) = (text.contains("\r\n"), text.replace("\r\n", "\n"));
        let parsed = toml_edit::Document::parse(text.clone())
            .map_err(|error| toml_error(&text, error.span(), error.message()))?;
        Ok(Self { parsed, uses_crlf })
    }

    pub(super) fn text(&self) -> String {
        if self.uses_crlf { self.parsed.raw().replace('\n', "\r\n") } else { self.parsed.raw().to_owned() }
    }

    pub(super) fn names(&self) -> Result<Vec<String>> {
        let mut names: Vec<String> =
            self.profiles()?.iter().flat_map(|all| all.iter()).map(|(name, _)| name.to_owned()).collect();
        names.sort();
        Ok(names)
    }

    pub(super) fn profile(&self, name: &str) -> Result<Option<Profile>> {
        let Some(item) = self.profiles()?.and_then(|all| all.get(name)) else { return Ok(None) };
        let mut profile = Profile::default();
        self.read_table(self.table(item, "a profile")?, "", &mut profile)?;
        Ok(Some(profile))
    }

    fn profiles(&self) -> Result<Option<&dyn TableLike>> {
        let root = self.parsed.as_table();
        root.get(&spelling(root, "", "profile")).map(|item| self.table(item, "`profile`")).transpose()
    }

    fn table<'a>(&self, item: &'a Item, what: &str) -> Result<&'a dyn TableLike> {
        item.as_table_like().ok_or_else(|| self.mismatch(item, what, "a table"))
    }

    fn mismatch(&self, item: &Item, what: &str, expected: &str) -> anyhow::Error {
        toml_error(self.parsed.raw(), item.span(), &format!("{what} must be {expected}"))
    }

    fn read_table(&self, table: &dyn TableLike, prefix: &str, profile: &mut Profile) -> Result<()> {
        for (written, item) in table.iter() {
            let name = dotted(prefix, written);
            let Ok(key) = Key::named(&name) else { continue };
            let (value, expected) = match key.kind {
                Kind::Table => {
                    self.read_table(self.table(item, &name)?, &format!("{name}."), profile)?;
                    (Some("true".into()), "")
                }
                Kind::Switch => (item.as_bool().map(|on| on.to_string()), "true or false"),
                Kind::Words => {
                    let words = item
                        .as_array()
                        .and_then(|array| array.iter().map(Value::as_str).collect::<Option<Vec<_>>>());
                    (words.map(|words| words.join(" ")), "an array of strings")
                }
                Kind::Text | Kind::Path | Kind::Pem => (
                    item.as_str().map(str::to_owned).or_else(|| Some(item.as_datetime()?.to_string())),
                    "a string in quotes",
                ),
            };
            profile.set(&name, Some(&value.ok_or_else(|| self.mismatch(item, &name, expected))?));
        }
        Ok(())
    }

    /// The document after `changes` to the profile `name`, which is created if need be.
    pub(super) fn changed(&self, name: &str, changes: &[Change]) -> Result<Self> {
        self.edit(|profiles| {
            let profile = subtable(profiles, name)?;
            changes.iter().try_for_each(|change| apply(profile, change))?;
            keep_visible(profiles, name);
            Ok(())
        })
    }

    pub(super) fn without(&self, name: &str) -> Result<Self> {
        self.edit(|profiles| {
            profiles.remove(name);
            Ok(())
        })
    }

    fn edit(&self, change: impl FnOnce(&mut dyn TableLike) -> Result<()>) -> Result<Self> {
        let mut document: DocumentMut = self.parsed.clone().into_mut();
        // In a file of nothing but comments, toml_edit would put new tables above them.
        let mut text = String::new();
        if document.is_empty() {
            text = self.parsed.raw().lines().flat_map(|line| [line, "\n"]).collect();
            document = DocumentMut::new();
        }
        let key = spelling(document.as_table(), "", "profile");
        let mut implicit = Table::new();
        implicit.set_implicit(true);
        change(
            document
                .entry(&key)
                .or_insert(implicit.into())
                .as_table_like_mut()
                .context("`profile` must be a table")?,
        )?;
        Ok(Self { uses_crlf: self.uses_crlf, ..Self::parse(&(text + &document.to_string()))? })
    }
}

/// The key that `written` stands for. The official CLI reads keys in any case.
fn dotted(prefix: &str, written: &str) -> String {
    Key::canonical(&format!("{prefix}{}", written.to_lowercase()))
}

/// How `table` spells `key`, if it has it.
fn spelling(table: &dyn TableLike, prefix: &str, key: &str) -> String {
    let written = table
        .iter()
        .map(|(written, _)| written)
        .filter(|written| dotted(prefix, written) == format!("{prefix}{key}"));
    written.last().unwrap_or(key).to_owned()
}

fn subtable<'a>(parent: &'a mut dyn TableLike, key: &str) -> Result<&'a mut dyn TableLike> {
    if !parent.contains_key(key) {
        parent.insert(key, toml_edit::table());
    }
    parent.get_mut(key).and_then(Item::as_table_like_mut).with_context(|| format!("{key} must be a table"))
}

/// A table that only its keys implied would vanish with the last of them, and turn TLS off with it.
fn keep_visible(parent: &mut dyn TableLike, key: &str) {
    match parent.get_mut(key) {
        Some(Item::Table(table)) if table.is_empty() => {
            table.set_implicit(false);
            table.set_dotted(false);
        }
        Some(Item::Value(Value::InlineTable(table))) if table.is_empty() => table.set_dotted(false),
        _ => {}
    }
}

fn apply(profile: &mut dyn TableLike, change: &Change) -> Result<()> {
    let name = Key::canonical(&change.key);
    let kind = Key::named(&name)?.kind;
    let Some((table, leaf)) = name.split_once('.') else {
        return assign(profile, "", &name, kind, change.value.as_deref());
    };
    let written = spelling(profile, "", table);
    if change.value.is_some() || profile.contains_key(&written) {
        assign(subtable(profile, &written)?, &format!("{table}."), leaf, kind, change.value.as_deref())?;
        keep_visible(profile, &written);
    }
    Ok(())
}

fn assign(table: &mut dyn TableLike, prefix: &str, key: &str, kind: Kind, text: Option<&str>) -> Result<()> {
    let written = spelling(table, prefix, key);
    let mut value: Value = match (kind, text) {
        (Kind::Table, Some(_)) if key != "tls" => {
            bail!("{key} is a table; set a key below it, as in {key}.NAME")
        }
        (_, None) | (Kind::Table, Some("false")) => {
            table.remove(&written);
            return Ok(());
        }
        (Kind::Table, Some("true")) => return subtable(table, &written).map(drop),
        (Kind::Switch, Some(text @ ("true" | "false"))) => (text == "true").into(),
        (Kind::Table | Kind::Switch, Some(_)) => bail!("{prefix}{key} must be true or false"),
        (Kind::Words, Some(text)) => text.split_whitespace().collect(),
        (Kind::Text | Kind::Path | Kind::Pem, Some(text)) => text.into(),
    };
    match table.get_mut(&written).and_then(Item::as_value_mut) {
        Some(old) => {
            value.decor_mut().clone_from(old.decor());
            *old = value;
        }
        None => _ = table.insert(&written, value.into()),
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::native::config::KEYS;

    #[test]
    fn any_changes_read_back_and_touch_nothing_else() {
        let starts = [
            "",
            "# keep\n",
            "# keep\n[profile.p]\nAddress = 'a' # keep\nmystery = 1\n[profile.other]\naddress = 'b'\n",
            "profile.p.tls.server_name = 'a'\r\nprofile.other.address = 'b'\r\n",
            "[profile]\np = { tls = { disabled = true }, codec.auth = 'a' }\n",
        ];
        let keys: Vec<_> = KEYS.iter().filter(|key| key.kind != Kind::Table).collect();
        let mut rng = fastrand::Rng::with_seed(5);
        for _ in 0..400 {
            let before = Document::parse(rng.choice(starts).unwrap()).unwrap();
            let (mut after, mut expected) =
                (before.clone(), before.profile("p").unwrap().unwrap_or_default());
            for _ in 0..4 {
                let key = rng.choice(&keys).unwrap();
                let values: &[&str] = match key.kind {
                    Kind::Switch => &["true", "false"],
                    Kind::Words => &["a b"],
                    _ => &["x", "\"'''\n[profile.other]\\\u{1b}é"],
                };
                let value = rng.bool().then(|| *rng.choice(values).unwrap());
                after = after
                    .changed("p", &[Change { key: key.name.into(), value: value.map(Into::into) }])
                    .unwrap();
                expected.set(key.name, value);
                if let (Some((table, _)), Some(_)) = (key.name.split_once('.'), value) {
                    expected.set(table, Some("true"));
                }
            }
            let reread = Document::parse(&after.text()).unwrap();
            assert!(reread.profile("p").unwrap() == Some(expected), "{}", after.text());
            assert!(reread.profile("other").unwrap() == before.profile("other").unwrap());
            assert_eq!(after.text().contains("mystery = 1"), before.text().contains("mystery = 1"));
            assert_eq!(after.text().starts_with("# keep"), before.text().starts_with("# keep"));
        }
    }

    #[test]
    fn an_error_gives_the_line_and_not_its_secret() {
        for text in [
            "[profile.p]\napi_key = \"hunter2",
            "[profile.p]\ntls = 'hunter2'",
            "[profile.p]\napi_key = hunter2",
        ] {
            let error =
                Document::parse(text).and_then(|document| document.profile("p")).err().unwrap().to_string();
            assert!(error.starts_with("line 2: ") && !error.contains("hunter2"), "{error}");
        }
    }
}
