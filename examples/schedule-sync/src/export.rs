//! Writing the server's schedules as files.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use clap::ValueHint;
use schedule_file::{Change, Node, Schedule, is_paused_by_others, show, write};
use serde_json::json;
use temporal_extension::anyhow::{bail, ensure};
use temporal_extension::{Context, Problem, Result, error};

use crate::files::{self, Stated};
use crate::plan::{Action, Step};
use crate::server::{self, Live};

#[derive(clap::Args)]
pub struct Args {
    /// The folder, which gets a file for each schedule. Without one, they all go to standard output.
    #[arg(value_hint = ValueHint::DirPath)]
    dir: Option<PathBuf>,
    /// Export only the schedules whose IDs begin so.
    #[arg(long, default_value = "")]
    prefix: String,
    /// Replace the files that differ from the server. Their comments are lost.
    #[arg(long, requires = "dir")]
    force: bool,
}

pub async fn run(cx: &Context, args: Args) -> Result<()> {
    let (printer, ids) = (cx.printer(), server::ids(cx.client(), &args.prefix).await?);
    let lives = Vec::from_iter(server::describe_all(cx.client(), ids.iter()).await?.into_iter().flatten());
    let mut list = printer.json_list();
    let Some(dir) = &args.dir else {
        for document in lives.iter().map(|live| document(&live.schedule)) {
            printer.verbatim(&format!("---\n{}", write(&document)))?;
            list.extend([Ok(document)])?;
        }
        return list.finish();
    };

    let (mut folder, total) = (Folder::open(dir)?, lives.len());
    let (mut written, mut failed) = (0, 0);
    for live in lives {
        let id = live.schedule.schedule_id.clone();
        match folder.put(live, args.force) {
            Ok((path, is_written)) => {
                written += usize::from(is_written);
                list.extend([Ok(json!({ "id": id, "file": path, "written": is_written }))])?;
            }
            Err(error) => {
                failed += 1;
                error::report(&error.context(format!("{id:?} was not exported")));
            }
        }
    }
    list.finish()?;
    printer.line(format!(
        "{written} written to {}, {} unchanged.",
        dir.display(),
        total - written - failed
    ))?;
    ensure!(failed == 0, Problem::silent(1));
    Ok(())
}

fn document(schedule: &Schedule) -> Node {
    let mut document = show(schedule);
    if is_paused_by_others(schedule) {
        let id = &schedule.schedule_id;
        error::warn(format!(
            "{id:?} is paused; if that is not to last, take `paused` and `note` out of its file"
        ));
    }
    if document.hides() {
        error::warn(format!("{:?} is exported without its payloads, which are hidden", schedule.schedule_id));
        document.drop_hidden();
    }
    document
}

/// Unlike for `apply`, a file differs too if it lacks something that the server has and would not fill in.
fn comparison(stated: &Stated, live: Live) -> Action {
    match Step::of(stated, Some(live), false) {
        Ok(step) if step.action != Action::Unchanged => step.action,
        Ok(step) if !step.server_only.iter().any(is_exported) => Action::Unchanged,
        _ => Action::Update,
    }
}

fn is_exported(change: &Change) -> bool {
    !matches!(&*change.field, "paused" | "note") && !change.from.as_ref().is_some_and(Node::hides)
}

struct Folder<'a> {
    dir: &'a Path,
    stated: BTreeMap<String, Stated>,
    /// In lower case, because many file systems ignore case.
    taken: BTreeSet<String>,
}

impl<'a> Folder<'a> {
    fn open(dir: &'a Path) -> Result<Self> {
        // In the sandbox, paths are taken apart only at `/`, on Windows too.
        let created =
            fs::create_dir_all(dir).or_else(|_| fs::create_dir_all(dir.to_string_lossy().replace('\\', "/")));
        let names = created.and_then(|()| fs::read_dir(dir)).map_err(|error| unwritable(dir, &error))?;
        let taken = names.flatten().map(|entry| entry.file_name().to_string_lossy().to_lowercase()).collect();
        Ok(Self { dir, taken, stated: files::load(&[dir.into()])?.schedules })
    }

    /// Returns its file, and whether that was written. One that agrees with the server keeps its own wording.
    fn put(&mut self, live: Live, force: bool) -> Result<(PathBuf, bool)> {
        let (id, schedule) = (live.schedule.schedule_id.clone(), live.schedule.clone());
        let path = match self.stated.get(&id) {
            None => self.new_path(&id),
            Some(stated) => match comparison(stated, live) {
                Action::Unchanged => return Ok((stated.path.clone(), false)),
                Action::Unknown => bail!(crate::report::cannot_compare()),
                _ if self.stated.values().filter(|other| other.path == stated.path).count() > 1 => {
                    bail!(
                        "{} differs, and holds other schedules too; edit it, or take this one out",
                        stated.place()
                    )
                }
                _ if force => stated.path.clone(),
                _ => bail!(
                    Problem::new(format!("{} differs from the server", stated.place()))
                        .hint("--force replaces the file, and version control then shows how")
                ),
            },
        };
        let partial = path.with_file_name(".partial-export");
        let text = match files::is_json(&path) {
            true => serde_json::to_string_pretty(&document(&schedule))? + "\n",
            false => write(&document(&schedule)),
        };
        fs::write(&partial, text)
            .and_then(|()| fs::rename(&partial, &path))
            .map_err(|error| unwritable(&path, &error))?;
        Ok((path, true))
    }

    /// A free name that every platform takes. The ID itself stands in the file.
    fn new_path(&mut self, id: &str) -> PathBuf {
        let safe = id.chars().take(50).map(|c| if c.is_alphanumeric() || c == '-' { c } else { '_' });
        let stem = String::from_iter(safe);
        let device = stem.trim_end_matches(char::is_numeric).to_lowercase();
        let is_odd =
            stem.starts_with('-') || ["con", "prn", "aux", "nul", "com", "lpt"].contains(&device.as_str());
        let stem = if is_odd { format!("_{stem}") } else { stem };
        let mut names =
            (1_u32..).map(|n| if n == 1 { format!("{stem}.yaml") } else { format!("{stem}-{n}.yaml") });
        self.dir.join(names.find(|name| self.taken.insert(name.to_lowercase())).unwrap_or_default())
    }
}

fn unwritable(path: &Path, error: &std::io::Error) -> Problem {
    Problem::new(format!("cannot write {}: {}", path.display(), error.kind())).hint(
        "name a folder within the working directory, with fs:write:. approved and no --dry-run; or export to standard output",
    )
}
