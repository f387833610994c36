//! What a dry run would have done, grouped by effect, for one screen.

use std::collections::BTreeMap;

use temporal_cli_core::text;

use super::wrap::{WIDTH, wrap};

/// The lines of a plan, which leave room on a screen of 24 for the command, the notice of a dry run and a prompt.
const ROWS: usize = 21;
/// More groups of one method, or more variants of one group, could not be shown anyway, and are only counted.
const MOST_KEPT: usize = 20;
/// The bytes of targets that are kept beyond a screenful, for a run whose log does not have them.
const SPARE_BYTES: usize = 1 << 20;

/// One write, or one thing that was refused.
pub(super) struct Step {
    /// The method, or what else it is.
    pub method: String,
    /// Where it acts, if that is not the selected namespace, and its decisive options.
    pub effect: String,
    /// Its other options.
    pub options: String,
    pub target: String,
}

#[derive(Default)]
pub(super) struct Plan {
    /// In the order in which each first came up.
    groups: Vec<Group>,
    writes: u64,
    kept_bytes: usize,
    /// The first reply that was made up, and how many writes came before it.
    made_up: Option<(String, u64)>,
}

struct Group {
    is_refused: bool,
    method: String,
    effect: String,
    count: u64,
    variants: Vec<Variant>,
}

#[derive(Default)]
struct Variant {
    options: String,
    count: u64,
    targets: Vec<String>,
}

/// How much to show.
#[derive(Clone, Copy)]
struct Layout {
    /// A group with more variants than this is shown as one.
    variants: usize,
    heading_rows: usize,
    target_rows: usize,
}

impl Plan {
    pub(super) fn add(&mut self, step: Step, is_refused: bool) {
        self.writes += u64::from(!is_refused);
        let Step { method, effect, options, target } = step;
        let [method, mut effect, options] =
            [method, effect, options].map(|text| text::excerpt(&text, 3 * WIDTH));
        let is_kin = |group: &&Group| group.method == method && group.is_refused == is_refused;
        let kin = Vec::from_iter(self.groups.iter().filter(is_kin));
        if kin.len() >= MOST_KEPT && kin.iter().all(|group| group.effect != effect) {
            effect = "further effects".into();
        }
        let known = self.groups.iter().position(|group| is_kin(&group) && group.effect == effect);
        let place = known.unwrap_or_else(|| {
            self.groups.push(Group { is_refused, method, effect, count: 0, variants: Vec::new() });
            self.groups.len() - 1
        });
        let group = &mut self.groups[place];
        group.count += 1;
        if group.variants.len() < MOST_KEPT && group.variants.iter().all(|own| own.options != options) {
            group.variants.push(Variant { options: options.clone(), ..Variant::default() });
        }
        let Some(variant) = group.variants.iter_mut().find(|own| own.options == options) else { return };
        variant.count += 1;
        if self.kept_bytes < SPARE_BYTES || variant.targets.len() < ROWS {
            let target = text::excerpt(&target, if self.kept_bytes < SPARE_BYTES { 2000 } else { WIDTH });
            self.kept_bytes += target.len() + size_of::<String>();
            variant.targets.push(target);
        }
    }

    /// Notes that the program was told something that only a real run could know.
    pub(super) fn note_made_up(&mut self, what: String) {
        self.made_up.get_or_insert_with(|| (text::excerpt(&what, 70), self.writes));
    }

    /// Every method is named. Where targets cannot be found `elsewhere`, those that do not fit come before it all.
    pub(super) fn lines(&self, status: u8, elsewhere: Option<&str>) -> Vec<String> {
        let notes = self.notes(status, elsewhere);
        let fits = |layout: &Layout| self.laid_out(*layout).len() + notes.len() <= ROWS;
        let bare = |variants, heading_rows| Layout { variants, heading_rows, target_rows: 0 };
        let mut headings =
            (1..MOST_KEPT).rev().flat_map(|variants| [3, 2, 1].map(|rows| bare(variants, rows)));
        let with_targets =
            |bare| (0..ROWS).rev().map(|target_rows| Layout { target_rows, ..bare }).find(fits);
        let fitting = fits(&bare(1, 1)).then(|| headings.find(fits)).flatten().and_then(with_targets);
        let screen = fitting.map_or_else(|| self.by_method(), |layout| self.laid_out(layout));
        let mut lines = Vec::new();
        if elsewhere.is_none() {
            let whole =
                self.laid_out(Layout { variants: MOST_KEPT, heading_rows: 4, target_rows: usize::MAX });
            lines = if whole == screen { lines } else { [whole, vec![String::new()]].concat() };
        }
        [lines, screen, notes].concat()
    }

    fn notes(&self, status: u8, elsewhere: Option<&str>) -> Vec<String> {
        let mut notes = Vec::new();
        if let Some((what, writes)) = &self.made_up {
            let note = format!(
                "After write {writes} it got a made-up reply: {what}. What follows rests on that, so a real run may differ."
            );
            notes.extend(wrap("", &note, 0, 3));
        }
        if status != 0 {
            notes
                .push(format!("It failed or was stopped (status {status}), so this plan may be incomplete."));
        }
        let command = elsewhere.filter(|_| !self.groups.is_empty());
        notes.extend(command.map(|command| format!("`{command}` lists each one.")));
        notes
    }

    /// The groups under their headings, with `show` for those under one.
    fn sections(&self, show: impl Fn(Vec<&Group>) -> Vec<String>) -> Vec<String> {
        let (refused, sent): (Vec<_>, Vec<_>) = self.groups.iter().partition(|group| group.is_refused);
        let mut lines = vec![match sent.is_empty() {
            true => "Dry run: no write would have been sent.".to_owned(),
            false => "Dry run: nothing was changed. It would have sent:".into(),
        }];
        lines.extend(show(sent));
        lines.extend((!refused.is_empty()).then(|| "These were refused, so the plan may end early:".into()));
        lines.extend(show(refused));
        lines
    }

    fn laid_out(&self, layout: Layout) -> Vec<String> {
        self.sections(|groups| groups.iter().flat_map(|group| group.lines(layout)).collect())
    }

    fn by_method(&self) -> Vec<String> {
        self.sections(|groups| {
            let (mut counts, mut lines) = (BTreeMap::<&str, u64>::new(), Vec::<String>::new());
            groups.iter().for_each(|group| *counts.entry(&group.method).or_default() += group.count);
            for entry in counts.iter().map(|(method, count)| format!("  {count} x {method}")) {
                match lines.last_mut() {
                    Some(last) if last.len() + entry.len() <= WIDTH => *last += &entry,
                    _ => lines.push(entry),
                }
            }
            lines
        })
    }
}

impl Group {
    fn lines(&self, layout: Layout) -> Vec<String> {
        let block = |count: u64, options: &str, targets: &mut dyn Iterator<Item = &String>| {
            let about = Vec::from_iter([&self.effect, options].into_iter().filter(|text| !text.is_empty()))
                .join("; ");
            let head = format!("  {count} x {}{}", self.method, if about.is_empty() { "" } else { ", " });
            let mut lines = wrap(&head, &about, 4, layout.heading_rows);
            let rows = layout.target_rows as u64;
            let shown = Vec::from_iter(
                targets.take(if count > rows { rows.saturating_sub(1) } else { rows } as usize),
            );
            let rows_each = if layout.target_rows == usize::MAX { 30 } else { 1 };
            lines.extend(
                shown
                    .iter()
                    .filter(|target| !target.is_empty())
                    .flat_map(|target| wrap("      ", target, 8, rows_each)),
            );
            let more = count - shown.len() as u64;
            lines.extend((more > 0 && !shown.is_empty()).then(|| format!("      and {more} more")));
            lines
        };
        let is_whole = self.variants.iter().map(|own| own.count).sum::<u64>() == self.count;
        if is_whole && self.variants.len() <= layout.variants.max(1) {
            return self
                .variants
                .iter()
                .flat_map(|own| block(own.count, &own.options, &mut own.targets.iter()))
                .collect();
        }
        block(self.count, "with differing options", &mut self.variants.iter().flat_map(|own| &own.targets))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn step(method: &str, effect: &str, options: &str, target: &str) -> Step {
        Step { method: method.into(), effect: effect.into(), options: options.into(), target: target.into() }
    }

    #[test]
    fn any_plan_fits_a_screen_and_names_every_method() {
        let mut rng = fastrand::Rng::with_seed(21);
        for _ in 0..12 {
            let (mut plan, methods) = (Plan::default(), rng.usize(1..=36));
            let counts: Vec<usize> = (0..methods).map(|_| rng.choice([1, 2, 3, 25]).unwrap()).collect();
            for (method, &count) in counts.iter().enumerate() {
                let (method, options) =
                    (format!("TerminateWorkflowExecution{method}."), "注\x1b".repeat(rng.usize(..60)));
                (0..count).for_each(|_| plan.add(step(&method, "", &options, &"\n".repeat(60)), false));
            }
            let lines = plan.lines(1, Some("log"));
            assert!(lines.len() <= ROWS && lines.iter().all(|line| text::width(line) <= 80), "{lines:#?}");
            for (method, count) in counts.iter().enumerate() {
                assert!(lines.concat().contains(&format!(" {count} x TerminateWorkflowExecution{method}.")));
            }
            assert!(plan.lines(0, None).len() > counts.iter().sum());
        }
    }

    #[test]
    fn a_flood_of_variants_hides_no_effect_and_takes_bounded_memory() {
        let mut plan = Plan::default();
        for number in 0..20_000 {
            let effect = if number == 9000 { "terminate existing" } else { "" };
            plan.add(step("Start", effect, &format!("delay: {}s", number % 30), &"x".repeat(1000)), false);
        }
        let lines = plan.lines(0, Some("log")).join("\n");
        assert!(lines.contains("19999 x Start, with differing options\n"), "{lines}");
        assert!(lines.contains(" 1 x Start, terminate existing; delay: 0s\n"), "{lines}");
        assert!(plan.kept_bytes < SPARE_BYTES * 9 / 8);
    }
}
