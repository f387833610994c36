//! The log on disk: two files of JSON Lines. When the newer has half the size limit, it replaces the older.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::time::Duration;

use anyhow::{Context, Result};
use temporal_cli_core::native::file;

use super::record::{FORMAT, Record};
use crate::settings::Size;
use crate::{os, store};

const NEWER: &str = "activity.jsonl";
const OLDER: &str = "activity.1.jsonl";
/// No record comes near this.
const LONGEST_LINE: u64 = 64 << 10;
/// A writer holds the lock for microseconds.
const TIMEOUT: Duration = Duration::from_secs(10);

/// Adds a line, which ends in a line break. It outlasts a kill, though perhaps not a power cut.
pub(super) fn append(line: &[u8], limit: Size) -> Result<()> {
    let dir = store::log_dir()?;
    let path = dir.join(NEWER);
    let write = || {
        let _lock = file::lock_within(&path, TIMEOUT)?;
        let open = || os::private_file().create(true).append(true).read(true).open(&path);
        let mut log = open()?;
        let mut length = log.metadata()?.len();
        if length > 0 && length + line.len() as u64 >= limit.0 / 2 {
            fs::rename(&path, dir.join(OLDER))?;
            (log, length) = (open()?, 0);
        }
        // A writer that was killed, or ran out of disk, may have left half a line.
        let mut last = [b'\n'];
        if length > 0 {
            log.seek(SeekFrom::End(-1))?;
            log.read_exact(&mut last)?;
        }
        log.write_all(&[if last == [b'\n'] { &b""[..] } else { b"\n" }, line].concat())?;
        anyhow::Ok(())
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}

/// One line of the log.
pub enum Line {
    Record(Box<Record>),
    Damaged,
    /// From a newer release.
    Newer,
}

/// Every line, oldest first, as the log stands now.
pub fn read() -> Result<impl Iterator<Item = io::Result<Line>>> {
    let (dir, mut files) = (store::log_dir()?, Vec::new());
    // Without it, the newer file could become the older between the two.
    let _lock = dir.exists().then(|| file::lock_within(&dir.join(NEWER), TIMEOUT).ok());
    for path in [OLDER, NEWER].map(|name| dir.join(name)) {
        match File::open(&path).and_then(|file| Ok((file.metadata()?.len(), file))) {
            Ok((length, file)) => files.push(BufReader::new(file.take(length))),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            Err(error) => return Err(error).with_context(|| format!("cannot read {}", path.display())),
        }
    }
    Ok(files.into_iter().flat_map(|mut file| std::iter::from_fn(move || next_line(&mut file).transpose())))
}

fn next_line(file: &mut impl BufRead) -> io::Result<Option<Line>> {
    #[derive(serde::Deserialize)]
    struct Header {
        format: u32,
    }

    let mut line = Vec::new();
    if file.take(LONGEST_LINE).read_until(b'\n', &mut line)? == 0 {
        return Ok(None);
    }
    if !line.ends_with(b"\n") {
        file.skip_until(b'\n')?;
    }
    let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line);
    Ok(Some(match serde_json::from_slice::<Record>(line) {
        Ok(record) if record.format == FORMAT && (record.event.is_some() || record.summary.is_some()) => {
            Line::Record(record.into())
        }
        _ if serde_json::from_slice(line).is_ok_and(|Header { format }| format > FORMAT) => Line::Newer,
        _ => Line::Damaged,
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn damage_to_one_line_costs_no_other() {
        let good = br#"{"format":1,"time":"t","kind":"http","run":"r","extension":"e","method":"GET","target":"t","outcome":"sent"}"#;
        let mut rng = fastrand::Rng::with_seed(20);
        for _ in 0..500 {
            let mut bad = good[..rng.usize(..good.len())].to_vec();
            bad.extend(vec![rng.u8(b'~'..); rng.choice([0, 3, 100_000]).unwrap()]);
            let log = [good, &bad[..], br#"{"format":2}"#, good].join(&b'\n');
            let mut file = &log[..];
            let lines: Vec<_> = std::iter::from_fn(|| next_line(&mut file).unwrap()).collect();
            assert!(matches!(lines[..], [Line::Record(_), Line::Damaged, Line::Newer, Line::Record(_)]));
        }
    }
}
