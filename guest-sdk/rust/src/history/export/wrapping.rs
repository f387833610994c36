//! Finds the events in JSON, whatever a tool put around them.

use std::collections::BTreeMap;

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde_json::Value;
use serde_json::value::RawValue;

use super::{Found, binary, event, not_a_history, problem, scalar};
use crate::{Problem, text};

/// Deeper than any tool wraps its events.
const MAX_DEPTH: usize = 8;

/// An object, by the loose spelling of its keys, without its nulls.
type Fields<'a> = BTreeMap<String, &'a RawValue>;

pub fn read(json: &str, found: &mut Found) -> Result<()> {
    Document { json, is_quoted: false, found }.read(0)
}

/// Any number of JSON values, back to back.
struct Document<'a> {
    json: &'a str,
    /// Whether it came out of a string, so that its lines are not those of the file.
    is_quoted: bool,
    found: &'a mut Found,
}

impl Document<'_> {
    fn read(&mut self, depth: usize) -> Result<()> {
        self.found.begin_batch();
        for value in serde_json::Deserializer::from_str(self.json).into_iter() {
            let is_json = self.json.trim_start().starts_with(['{', '[']);
            let refusal =
                || if is_json { problem("the JSON is damaged or cut short") } else { not_a_history() };
            self.value(value.with_context(refusal)?, depth)?;
        }
        Ok(())
    }

    fn value(&mut self, value: &RawValue, depth: usize) -> Result<()> {
        match value.get().as_bytes().first() {
            _ if depth > MAX_DEPTH => Err(self.not_an_export(value, "is nested too deeply")),
            Some(b'[') => {
                self.found.begin_batch();
                self.list(value)?.into_iter().try_for_each(|item| self.value(item, depth + 1))
            }
            Some(b'{') => self.object(value, depth),
            Some(b'"') => match serde_json::from_str::<String>(value.get()) {
                Ok(json) if json.trim_start().starts_with(['{', '[']) => self.quoted(value, &json, depth),
                _ => Err(self.not_an_export(value, "is only text")),
            },
            _ => Err(self.not_an_export(value, "is neither an event nor a list of events")),
        }
    }

    fn quoted(&mut self, string: &RawValue, json: &str, depth: usize) -> Result<()> {
        let read = Document { json, is_quoted: true, found: self.found }.read(depth + 1);
        read.with_context(|| format!("in the string at {}", self.place(string)))
    }

    fn object(&mut self, value: &RawValue, depth: usize) -> Result<()> {
        let fields = self.fields(value)?;
        let has = |key| fields.contains_key(key);
        if has("eventid") || has("eventtype") || fields.keys().any(|key| key.ends_with("eventattributes")) {
            return self.event(value);
        }
        if !["events", "history", "rawhistory", "items"].into_iter().any(has) {
            let only_the_end = Problem::new("the input is how a workflow ended, and not its history").hint(
                "add --detailed to `temporal workflow execute`, or use `temporal workflow show -o json`",
            );
            ensure!(!has("closeevent"), only_the_end);
            return Err(self.not_an_export(value, "has no `events` or `history`"));
        }

        self.found.begin_batch();
        let first = self.found.batches.len() - 1;
        for (key, &inner) in &fields {
            match key.as_str() {
                "events" => self.list(inner)?.into_iter().try_for_each(|event| self.event(event))?,
                "rawhistory" => self.list(inner)?.into_iter().try_for_each(|blob| self.blob(blob, depth))?,
                "history" | "items" => self.value(inner, depth + 1)?,
                _ => {}
            }
        }
        let field = |key| fields.get(key).and_then(|raw| serde_json::from_str::<Value>(raw.get()).ok());
        let id = |key| field(key)?.as_str().map(str::to_owned);
        let token = field("nextpagetoken").and_then(|token| scalar::bytes(&token));
        if let Some(batch) = self.found.batches.get_mut(first) {
            batch.workflow_id = id("workflowid").unwrap_or_else(|| batch.workflow_id.clone());
            batch.run_id = id("runid").unwrap_or_else(|| batch.run_id.clone());
        }
        if let Some(batch) = self.found.batches.iter_mut().skip(first).rfind(|batch| !batch.events.is_empty())
        {
            batch.is_cut_short |= token.is_some_and(|token| !token.is_empty());
        }
        self.found.begin_batch();
        Ok(())
    }

    /// A batch as the server stores it.
    fn blob(&mut self, blob: &RawValue, depth: usize) -> Result<()> {
        let data = self.fields(blob)?.get("data").and_then(|data| serde_json::from_str(data.get()).ok());
        let Some(data) = data.as_ref().and_then(scalar::bytes) else {
            return Err(self.not_an_export(blob, "has no base64 `data`"));
        };
        match str::from_utf8(&data) {
            Ok(json) if json.starts_with('{') => self.quoted(blob, json, depth),
            _ => binary::read(&data, self.found)
                .with_context(|| format!("in `rawHistory` at {}", self.place(blob))),
        }
    }

    fn event(&mut self, raw: &RawValue) -> Result<()> {
        let json: Value = serde_json::from_str(raw.get())
            .with_context(|| problem(format!("cannot read the event at {}", self.place(raw))))?;
        ensure!(json.is_object(), self.not_an_export(raw, "is not an event"));
        if event::is_before_1_0(&json) {
            let place = self.place(raw);
            bail!(
                Problem::new(format!("the event at {place} is in the format of Cadence, or of Temporal before 1.0"))
                    .hint("only histories from Temporal 1.0 on can be read; open this one with the tool that wrote it")
            );
        }
        let event = event::read(&json, self.found).with_context(|| {
            let name = event::id(&json).map_or("the event".into(), |id| format!("event {id}"));
            problem(format!("cannot read {name} at {}", self.place(raw)))
        })?;
        self.found.push(event)
    }

    fn list<'v>(&self, value: &'v RawValue) -> Result<Vec<&'v RawValue>> {
        serde_json::from_str(value.get()).map_err(|_| self.not_an_export(value, "is not a list"))
    }

    fn fields<'v>(&self, value: &'v RawValue) -> Result<Fields<'v>> {
        let fields: BTreeMap<String, Option<&RawValue>> = serde_json::from_str(value.get())
            .map_err(|_| self.not_an_export(value, "is not a well-formed object"))?;
        Ok(fields.into_iter().filter_map(|(key, value)| Some((scalar::loose(&key), value?))).collect())
    }

    fn not_an_export(&self, value: &RawValue, fault: &str) -> anyhow::Error {
        anyhow!("the value at {} {fault}", self.place(value)).context(not_a_history())
    }

    /// Where `value`, which is a slice of this document, begins.
    fn place(&self, value: &RawValue) -> String {
        let offset = value.get().as_ptr().addr().saturating_sub(self.json.as_ptr().addr());
        let column =
            self.json.get(..offset).and_then(|before| before.rsplit('\n').next()).unwrap_or_default();
        let (line, column) = (text::line_at(self.json.as_bytes(), offset), column.chars().count() + 1);
        format!("{}line {line} column {column}", if self.is_quoted { "its " } else { "" })
    }
}
