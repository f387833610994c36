//! Finding and reading the files.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use schedule_file::{Document, Mistake};
use serde_json::value::RawValue;
use temporal_extension::anyhow::{Error, ensure};
use temporal_extension::{Problem, Result, error, text};

const MAX_BYTES: u64 = 16 << 20;

/// A document, and the file that it is in.
pub struct Stated {
    pub path: PathBuf,
    pub document: Document,
}

impl Stated {
    /// "schedules/a.yaml:3"
    pub fn place(&self) -> String {
        format!("{}:{}", self.path.display(), self.document.line)
    }
}

#[derive(Default)]
pub struct Files {
    /// By their IDs.
    pub schedules: BTreeMap<String, Stated>,
    /// The files and folders that hold none.
    pub empty: Vec<PathBuf>,
}

/// Collects the mistakes of all files, so that one run shows them all.
#[derive(Default)]
pub struct Mistakes(usize);

impl Mistakes {
    pub fn add(&mut self, path: &Path, Mistake { line, message }: Mistake) {
        self.report(&Error::msg(format!("{}:{line}: {message}", path.display())));
    }

    fn report(&mut self, error: &Error) {
        error::report(error);
        self.0 += 1;
    }

    pub fn finish(self) -> Result<()> {
        let count = if self.0 == 1 { "a mistake".into() } else { format!("{} mistakes", self.0) };
        ensure!(self.0 == 0, "the files have {count}, so nothing was changed");
        Ok(())
    }
}

pub fn load(paths: &[PathBuf]) -> Result<Files> {
    let (mut files, mut mistakes, mut found) = (Files::default(), Mistakes::default(), BTreeSet::new());
    for path in paths {
        let below = if path.is_dir() {
            schedules_in(path, &mut files.empty).map_err(|error| unreadable(path, &error))?
        } else {
            vec![path.clone()]
        };
        files.empty.extend(below.is_empty().then(|| path.clone()));
        found.extend(below.into_iter().map(|path| path.strip_prefix(".").map_or(path.clone(), Into::into)));
    }
    for path in found {
        let documents = match read(&path) {
            Ok(text) => Document::all_in(&text),
            Err(error) => {
                mistakes.report(&error);
                continue;
            }
        };
        files.empty.extend(documents.is_empty().then(|| path.clone()));
        for document in documents {
            match document.map(|document| (files.schedules.get(&document.id), document)) {
                Ok((None, document)) => {
                    _ = files.schedules.insert(document.id.clone(), Stated { path: path.clone(), document })
                }
                Ok((Some(first), Document { id, line, .. })) => {
                    mistakes.add(
                        &path,
                        Mistake { line, message: format!("{id:?} is also at {}", first.place()) },
                    );
                }
                Err(mistake) => mistakes.add(&path, mistake),
            }
        }
    }
    mistakes.finish().map(|()| files)
}

/// Hidden names are passed over. A JSON file that cannot be read counts as `empty`, which stops a prune.
fn schedules_in(dir: &Path, empty: &mut Vec<PathBuf>) -> io::Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(dir)? {
        let entry = entry?;
        let (path, name) = (entry.path(), entry.file_name().to_string_lossy().to_lowercase());
        match name {
            _ if name.starts_with('.') => {}
            _ if path.is_dir() => found.extend(schedules_in(&path, empty)?),
            _ if name.ends_with(".yaml") || name.ends_with(".yml") => found.push(path),
            _ if is_json(&path) => match read(&path) {
                Ok(text) => found.extend(looks_like_a_schedule(&text).then_some(path)),
                Err(_) => empty.push(path),
            },
            _ => {}
        }
    }
    Ok(found)
}

pub fn is_json(path: &Path) -> bool {
    path.extension().is_some_and(|suffix| suffix.eq_ignore_ascii_case("json"))
}

/// A project has many JSON files of other kinds. One with a mistake in it must still count, or it would be pruned.
fn looks_like_a_schedule(text: &str) -> bool {
    type Keys<'a> = BTreeMap<String, &'a RawValue>;
    const TELLING: [&str; 3] = ["workflow", "cron", "every"];
    let Ok(whole) = serde_json::from_str::<&RawValue>(text) else {
        let has = |key: &str| text.contains(&format!("\"{key}\""));
        return has("id") && TELLING.into_iter().any(has);
    };
    let first = serde_json::from_str::<Vec<&RawValue>>(text).ok().and_then(|list| list.first().copied());
    let keys: Keys<'_> = serde_json::from_str(first.unwrap_or(whole).get()).unwrap_or_default();
    let is_valid = || keys.len() > 1 && Document::all_in(text).first().is_some_and(Result::is_ok);
    keys.contains_key("id") && (TELLING.iter().any(|key| keys.contains_key(*key)) || is_valid())
}

fn read(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    let mut read_all = |input: &mut dyn Read| input.take(MAX_BYTES + 1).read_to_end(&mut bytes);
    let outcome = match path == "-" {
        true => read_all(&mut io::stdin()),
        false => File::open(path).and_then(|mut file| read_all(&mut file)),
    };
    outcome.map_err(|error| unreadable(path, &error))?;
    ensure!(bytes.len() as u64 <= MAX_BYTES, "{} is larger than 16 MiB; split it", path.display());
    text::decode(&bytes).map_err(|error| error.context(path.display().to_string()))
}

fn unreadable(path: &Path, error: &io::Error) -> Problem {
    Problem::new(format!("cannot read {}: {}", path.display(), error.kind()))
        .hint("name a file, or a folder within the working directory")
}
