//! Properties, with seeds: no spelling changes what is read, and no damage causes a panic.

use fastrand::Rng;

use super::*;

fn pick<const N: usize>(rng: &mut Rng, choices: [Value; N]) -> Value {
    rng.choice(choices).unwrap()
}

fn pascal(screaming: &str) -> String {
    screaming.split('_').map(|word| word[..1].to_owned() + &word[1..].to_lowercase()).collect()
}

fn key(rng: &mut Rng, camel: &str) -> String {
    let snake =
        camel.chars().flat_map(|c| c.is_uppercase().then_some('_').into_iter().chain(c.to_lowercase()));
    rng.choice([camel.into(), snake.collect(), camel[..1].to_uppercase() + &camel[1..]]).unwrap()
}

fn integer(rng: &mut Rng, number: i64) -> Value {
    pick(
        rng,
        [
            json!(number),
            json!(number.to_string()),
            json!({ "low": number as i32, "high": number >> 32, "unsigned": false }),
        ],
    )
}

fn payload(rng: &mut Rng, stored: &Value) -> Value {
    let bytes = STANDARD.decode(stored["data"].as_str().unwrap()).unwrap();
    let value: Value = serde_json::from_slice(&bytes).unwrap();
    let buffer = |bytes: &[u8]| json!({ "type": "Buffer", "data": bytes });
    let encoding =
        pick(rng, [stored["metadata"]["encoding"].clone(), json!("json/plain"), buffer(b"json/plain")]);
    let indexed = bytes.iter().enumerate().map(|(index, &byte)| (index.to_string(), byte)).collect();
    let data = pick(rng, [stored["data"].clone(), value.clone(), buffer(&bytes), indexed]);
    pick(rng, [value, json!({ "metadata": { "encoding": encoding }, "data": data })])
}

fn text(rng: &mut Rng, text: &str) -> Value {
    let mut prefixes = ["EVENT_TYPE_", "TIMEOUT_TYPE_", "RETRY_STATE_"].into_iter();
    if let Some(short) = prefixes.find_map(|prefix| text.strip_prefix(prefix)) {
        let number =
            api::enums::v1::EventType::from_str_name(text).map_or(json!(text), |known| json!(known as i32));
        return pick(rng, [json!(text), json!(short), json!(pascal(text)), json!(pascal(short)), number]);
    }
    if let Ok(time) = text.parse::<jiff::Timestamp>() {
        let parts = json!({ "seconds": integer(rng, time.as_second()), "nanos": time.subsec_nanosecond() });
        let zoned = time.display_with_offset(jiff::tz::offset(rng.i8(-11..12))).to_string();
        return pick(rng, [json!(text), parts, json!(zoned)]);
    }
    match text.parse() {
        Ok(number) => integer(rng, number),
        _ if text == "1.500s" => pick(rng, [json!("1.5s"), json!({ "seconds": "1", "nanos": 500_000_000 })]),
        _ => json!(text),
    }
}

fn respell(rng: &mut Rng, value: &Value) -> Value {
    match value {
        Value::String(string) => text(rng, string),
        Value::Number(number) => pick(rng, [value.clone(), json!(number.to_string())]),
        Value::Array(items) => items.iter().map(|item| respell(rng, item)).collect(),
        Value::Object(fields) if fields.contains_key("metadata") => payload(rng, value),
        Value::Object(fields) if fields.contains_key("payloads") => {
            let list = respell(rng, &fields["payloads"]);
            pick(rng, [json!({ "payloads": list }), list])
        }
        // The keys of a map are the user's.
        Value::Object(fields) if fields.contains_key("Pot_Size") => {
            json!({ "Pot_Size": payload(rng, &fields["Pot_Size"]) })
        }
        Value::Object(fields) => {
            let mut entries: Vec<_> =
                fields.iter().map(|(name, value)| (key(rng, name), respell(rng, value))).collect();
            entries.extend([("header".into(), Value::Null), ("fromTheFuture".into(), json!([1]))]);
            rng.shuffle(&mut entries);
            entries.into_iter().collect()
        }
        _ => value.clone(),
    }
}

#[test]
fn any_respelling_reads_the_same() {
    let (mut rng, expected) = (Rng::with_seed(1), history(&sample()).events);
    for _ in 0..200 {
        let mut events = sample();
        rng.shuffle(&mut events);
        let file = respell(&mut rng, &json!({ "history": { "events": events } }));
        let Export { runs, warnings } = export(&file);
        assert_eq!((runs.len(), &runs[0].events, warnings), (1, &expected, vec![]), "{file}");
    }
}

/// Replaces one value, at any depth.
fn damage(rng: &mut Rng, value: &mut Value) {
    let inner = match value {
        Value::Array(items) => rng.choice(items.iter_mut()),
        Value::Object(fields) => rng.choice(fields.values_mut()),
        _ => None,
    };
    match inner.filter(|_| rng.u8(..8) > 0) {
        Some(inner) => damage(rng, inner),
        None => {
            let huge = json!({ "seconds": i64::MIN, "nanos": -999_999_999 });
            *value = pick(
                rng,
                [
                    json!(null),
                    json!(i64::MAX),
                    json!(-1),
                    json!(1e300),
                    json!("é"),
                    json!([]),
                    json!({}),
                    huge,
                ],
            );
        }
    }
}

#[test]
fn damaged_input_is_refused_with_a_next_step_or_stays_in_order() {
    let (mut rng, mut outcomes) = (Rng::with_seed(2), [0; 2]);
    let forms = [json!(sample()).to_string().into_bytes(), history(&sample()).encode_to_vec()];
    for _ in 0..1500 {
        let mut bytes = forms[rng.usize(..2)].clone();
        let at = rng.usize(..bytes.len());
        match rng.u8(..4) {
            0 => bytes.truncate(at),
            1 => bytes[at] = rng.u8(..),
            _ => {
                let mut file = respell(&mut rng, &json!(sample()));
                damage(&mut rng, &mut file);
                bytes = file.to_string().into_bytes();
            }
        }
        let timeline = read(&bytes[..]).and_then(|export| Timeline::of(export.runs));
        outcomes[usize::from(timeline.is_ok())] += 1;
        match timeline {
            Ok(timeline) => {
                let mut steps = timeline.runs.iter().flat_map(|run| &run.steps);
                assert!(steps.all(|step| {
                    [Some(step.start), step.picked_up, step.end].into_iter().flatten().is_sorted()
                }));
            }
            Err(error) => assert!(error.downcast_ref::<Problem>().is_some(), "{error:#}"),
        }
    }
    assert!(outcomes.iter().all(|&count| count > 100), "{outcomes:?}");
}
