//! What a dry run would have done, for one screen.

use std::collections::BTreeMap;

use temporal_cli_core::text;

/// The lines for methods and their targets, which leave room on a screen of 24.
const ROOM: usize = 19;
const WIDTH: usize = 78;

#[derive(Default)]
pub(super) struct Plan {
    targets: BTreeMap<String, Vec<String>>,
}

impl Plan {
    pub(super) fn add(&mut self, method: &str, target: String) {
        self.targets.entry(method.into()).or_default().push(target);
    }

    /// Every method is named. Targets are left out only if they can be found `elsewhere`.
    pub(super) fn lines(&self, elsewhere: Option<&str>) -> Vec<String> {
        if self.targets.is_empty() {
            return vec!["Dry run: no write would have been sent.".into()];
        }
        let mut lines = vec!["Dry run: nothing was changed. The extension would have sent:".to_owned()];
        let most = if elsewhere.is_some() { self.most_targets() } else { usize::MAX };
        for (method, targets) in &self.targets {
            let heading = format!("  {} x {method}", targets.len());
            match lines.last_mut() {
                Some(last) if self.targets.len() > ROOM && last.len() + heading.len() < WIDTH => {
                    *last += &heading
                }
                _ => lines.push(heading),
            }
            let shown = if targets.len() > most { most.saturating_sub(1) } else { most };
            let columns = if elsewhere.is_some() { WIDTH - 6 } else { 2000 };
            lines.extend(
                targets.iter().take(shown).map(|target| format!("      {}", text::excerpt(target, columns))),
            );
            if shown < targets.len() && shown > 0 {
                lines.push(format!("      and {} more", targets.len() - shown));
            }
        }
        lines.extend(elsewhere.map(|command| format!("`{command}` lists each one.")));
        lines
    }

    /// The most lines that each method can have below it.
    fn most_targets(&self) -> usize {
        let needed =
            |most: usize| self.targets.values().map(|targets| 1 + targets.len().min(most)).sum::<usize>();
        (0..ROOM).rfind(|&most| needed(most) <= ROOM).unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_plan_fits_a_screen_and_names_every_method() {
        let mut rng = fastrand::Rng::with_seed(21);
        for _ in 0..200 {
            let (mut plan, methods) = (Plan::default(), rng.usize(1..=36));
            let counts: Vec<usize> = (0..methods).map(|_| rng.choice([1, 2, 3, 50]).unwrap()).collect();
            for (method, &count) in counts.iter().enumerate() {
                (0..count)
                    .for_each(|_| plan.add(&format!("TerminateWorkflowExecution{method}."), "\n".repeat(60)));
            }
            let lines = plan.lines(Some("log"));
            assert!(
                lines.len() <= ROOM + 2 && lines.iter().all(|line| text::width(line) <= 80),
                "{lines:#?}"
            );
            for (method, count) in counts.iter().enumerate() {
                assert!(lines.concat().contains(&format!(" {count} x TerminateWorkflowExecution{method}.")));
            }
            assert!(plan.lines(None).len() > counts.iter().sum());
        }
    }
}
