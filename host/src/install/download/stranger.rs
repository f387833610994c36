//! A successful answer that is not the file that was asked for.

use temporal_cli_core::Problem;

use super::words::{Secrets, element};

/// Enough for the title of a page.
const MOST_BYTES: usize = 64 << 10;

/// Says what `body` is, where it should be `wanted`.
pub fn explain(body: &[u8], wanted: &str, secrets: &Secrets) -> Problem {
    let start = String::from_utf8_lossy(&body[..body.len().min(MOST_BYTES)]);
    let text = start.trim_start_matches('\u{feff}').trim_start();
    let has = |tags: [&str; 2]| tags.iter().any(|tag| text.contains(tag));
    let (what, hint) = match body {
        _ if text.is_empty() => ("empty".into(), "upload it again"),
        [0x1f, 0x8b, ..] => ("gzip data".into(), "store it unpacked, or with `Content-Encoding: gzip`"),
        [b'P', b'K', 3, 4, ..] => {
            ("a zip archive".into(), "name the file itself, not an archive that holds it")
        }
        [0, b'a', b's', b'm', ..] => ("WebAssembly".into(), "`temporal extension install` takes that"),
        _ if text.starts_with("version https://git-lfs") => {
            ("a Git LFS pointer".into(), "use a URL that serves the file, such as that of a release")
        }
        _ if has(["<ListBucketResult", "<EnumerationResults"]) => {
            ("a bucket's list of files".into(), "add the file's name to the URL")
        }
        _ if text.starts_with('<') => {
            let title = element(text, "title").map(|title| format!(" titled \"{}\"", secrets.quote(title)));
            let hint = "use the address of the raw file; if it needs a sign-in, put a token in ~/.netrc";
            (format!("an HTML page{}", title.unwrap_or_default()), hint)
        }
        _ if text.starts_with(['{', '[']) => (
            "JSON".into(),
            "use the file's own address, not its API's; `temporal extension index add` takes an index",
        ),
        _ if text.contains('\0') => ("some other binary file".into(), "check the URL"),
        _ => (format!("the text \"{}\"", secrets.quote(text)), "check the URL"),
    };
    Problem::new(format!("it is {what}, not {wanted}")).hint(hint)
}
