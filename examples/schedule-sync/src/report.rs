//! Showing a plan, and what came of it.

use schedule_file::{Change, Node};
use temporal_extension::print::{Color, Printer, Text};
use temporal_extension::text::excerpt;
use temporal_extension::{Problem, Result, error};

use crate::plan::{Action, Plan, Step};

/// The JSON output has values whole.
const VALUE_COLUMNS: usize = 400;
/// It also has more times.
const TIMES_SHOWN: usize = 3;

pub fn plan(printer: &Printer, plan: &Plan) -> Result<()> {
    let mut list = printer.json_list();
    list.extend(plan.steps.iter().map(Ok))?;
    list.finish()?;
    plan.steps.iter().try_for_each(|own| step(printer, own))?;
    let labels = ["to create", "to update", "to delete"];
    printer.line(summary(plan.steps.iter().map(|step| step.action), labels) + ".")?;
    match plan.steps.iter().filter(|step| !step.server_only.is_empty()).count() {
        0 => Ok(()),
        count => {
            printer.line(format!("{count} with values that only the server has; --exact removes those."))
        }
    }
}

pub fn warnings(plan: &Plan) {
    for Step { id, file, warnings, .. } in &plan.steps {
        let place = file.as_deref().unwrap_or_default();
        warnings.iter().for_each(|warning| error::warn(format!("{place}: {id:?}: {warning}")));
    }
}

/// Its heading and its changes, unless there is nothing to say.
pub fn step(printer: &Printer, step: &Step) -> Result<()> {
    let (sign, color, remark) = match step.action {
        Action::Create => ('+', Color::Green, None),
        Action::Update => ('~', Color::Yellow, None),
        Action::Delete => ('-', Color::Red, None),
        Action::Unknown => ('?', Color::Red, None),
        Action::Unmanaged => ('=', Color::Dim, Some("in no file; --prune deletes it")),
        Action::Unchanged if !step.kept.is_empty() || !step.server_only.is_empty() => ('=', Color::Dim, None),
        Action::Unchanged => return Ok(()),
    };
    let place =
        Text::new(format!("  {}", remark.or(step.file.as_deref()).unwrap_or_default())).color(Color::Dim);
    let heading = vec![Text::new(format!("{sign} {}", step.id)).color(color), place];
    let kept = step.kept.iter().map(|kept| vec![format!("    {kept}").into()]);
    let changes = step.changes.iter().map(|own| change(own, step.action));
    let server_only = step.server_only.iter().map(|Change { field, from, .. }| {
        vec![format!("    only on the server: {field}: ").into(), value(from, Color::Yellow)]
    });
    printer.lines([heading].into_iter().chain(changes).chain(kept).chain(server_only).chain(next_times(step)))
}

fn next_times(step: &Step) -> Option<Vec<Text>> {
    let zone = step.next_times.first()?.time_zone().iana_name().unwrap_or_default();
    let when = if step.state().is_some_and(|state| state.paused) { "once unpaused" } else { "next" };
    let times = step.next_times.iter().take(TIMES_SHOWN).map(|time| {
        let seconds = if time.second() == 0 { "" } else { ":%S" };
        time.strftime(&format!("%a %F %H:%M{seconds} %Z")).to_string()
    });
    let line = format!("    fires {when} ({zone}): {}", Vec::from_iter(times).join(", "));
    Some(vec![Text::new(line).color(Color::Dim)])
}

fn value(node: &Option<Node>, color: Color) -> Text {
    match node {
        Some(node) => {
            Text::new(excerpt(&serde_json::to_string(node).unwrap_or_default(), VALUE_COLUMNS)).color(color)
        }
        None => Text::new("(not set)").color(Color::Dim),
    }
}

fn change(Change { field, from, to }: &Change, action: Action) -> Vec<Text> {
    let (field, to) = (format!("    {field}: ").into(), value(to, Color::Green));
    if action == Action::Create {
        vec![field, to]
    } else {
        vec![field, value(from, Color::Red), " -> ".into(), to]
    }
}

/// "1 to create, 0 to update, 0 to delete, 7 unchanged"
pub fn summary(actions: impl Iterator<Item = Action> + Clone, [create, update, delete]: [&str; 3]) -> String {
    let counts = [
        (Action::Create, create),
        (Action::Update, update),
        (Action::Delete, delete),
        (Action::Unchanged, "unchanged"),
    ];
    counts
        .map(|(action, label)| format!("{} {label}", actions.clone().filter(|own| *own == action).count()))
        .join(", ")
}

pub fn cannot_compare() -> Problem {
    Problem::new("a file states a payload that is hidden from this extension, so the two cannot be compared")
        .hint("leave that key out of the file, or run this where payloads are shown")
}
