pub mod mermaid;
pub mod svg;
pub mod text;

use temporal_extension::history::Run;

/// "Order order-1"
fn title(run: &Run) -> String {
    format!("{} {}", run.workflow_type, run.workflow_id).trim().to_owned()
}

/// "run 01a2, attempt 2, started 5 seconds ago", without what the history does not say.
fn subtitle(run: &Run, start: &str) -> String {
    let id = (!run.run_id.is_empty()).then(|| format!("run {}", run.run_id));
    let attempt = run.attempt.map(|attempt| format!("attempt {attempt}"));
    [id, attempt, Some(format!("started {start}"))].into_iter().flatten().collect::<Vec<_>>().join(", ")
}
