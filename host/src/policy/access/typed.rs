//! Tells `/a/b` from `a/b`, which a guest's library may not.
//!
//! C's library, on which Rust and Python stand, drops a leading slash and takes the longest mount that fits. So it
//! looks for `/backup` in `.`, and for `app/f` in `/app`. The command line still shows which the user meant.
//! Go keeps the slash, and uses only the mounts that have one.

use std::collections::HashMap;
use std::io;
use std::path::Path;

use super::Mount;
use crate::os;

#[derive(Debug, Default)]
pub struct TypedPaths {
    /// The absolute path of each argument, by what C's library leaves of it. `None` marks one that could mean two.
    paths: HashMap<String, Option<String>>,
    /// The most parts that any has. A guest's path can have millions.
    depth: usize,
}

impl TypedPaths {
    pub(super) fn new(names: &[&str], cwd: &Path) -> Self {
        let mut paths = HashMap::<String, _>::new();
        for name in names {
            let typed = os::guest_path(name);
            let Some(absolute) = cwd.join(name).to_str().map(os::guest_path) else { continue };
            // A lone slash is more often a separator than the root, and `..` is never ambiguous.
            if !matches!(path_parts(&typed)[..], [] | ["..", ..]) {
                let absolute = Some(path_parts(&absolute).join("/"));
                let known = paths.entry(path_parts(&typed).join("/")).or_insert_with(|| absolute.clone());
                *known = absolute.filter(|absolute| known.as_ref() == Some(absolute));
            }
        }
        Self { depth: paths.keys().map(|key| path_parts(key).len()).max().unwrap_or(0), paths }
    }

    /// The absolute path that C's library was given, if `asked` is at or below an argument.
    pub fn meaning(&self, asked: &str) -> io::Result<Option<String>> {
        let parts = path_parts(asked);
        for (start, rest) in (1..=parts.len().min(self.depth)).rev().map(|length| parts.split_at(length)) {
            if let Some(known) = self.paths.get(&start.join("/")) {
                let absolute = known.as_deref().ok_or(io::ErrorKind::PermissionDenied)?;
                let end: &[&str] = if asked.ends_with('/') { &[""] } else { &[] };
                return Ok(Some([&["", absolute], rest, end].concat().join("/")));
            }
        }
        Ok(None)
    }
}

/// A twin without the slash, for each mount that would capture a relative argument. Only C's library picks that.
pub(super) fn twins(mounts: &[Mount], names: &[&str]) -> Vec<Mount> {
    let twin = |mount: &Mount| {
        let guest = mount.guest.strip_prefix('/')?;
        let captures = |name: &&str| {
            let typed = os::guest_path(name);
            !typed.starts_with('/') && path_parts(&typed).starts_with(&path_parts(guest))
        };
        let is_needed = names.iter().any(captures) && mounts.iter().all(|other| other.guest != guest);
        is_needed.then(|| Mount { host: mount.host.clone(), guest: guest.into(), write: mount.write })
    };
    mounts.iter().filter_map(twin).collect()
}

/// The names in a guest's path.
pub fn path_parts(path: &str) -> Vec<&str> {
    path.split('/').filter(|part| !matches!(*part, "" | ".")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_argument_means_what_it_does_outside_or_is_refused() {
        let (mut rng, cwd, mut refused) = (fastrand::Rng::with_seed(41), Path::new("/a"), 0);
        for _ in 0..5000 {
            let mut name = || {
                let start = rng.choice(["", "/", "./", "//"]).unwrap();
                let rest = Vec::from_iter((0..rng.u8(1..4)).map(|_| rng.choice(["a", "b"]).unwrap()));
                format!("{start}{}", rest.join("/"))
            };
            let (first, second) = (name(), name());
            match TypedPaths::new(&[&first, &second], cwd).meaning(&format!("{first}/f")) {
                Ok(meant) => assert_eq!(Path::new(&meant.unwrap()), cwd.join(&first).join("f")),
                Err(_) => {
                    assert!(path_parts(&first) == path_parts(&second) && cwd.join(first) != cwd.join(second));
                    refused += 1;
                }
            }
        }
        assert!(refused > 50);
    }
}
