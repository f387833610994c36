//! The mount table, as far as it gives one place several paths.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

/// macOS shows most of this volume at the root as well, through firmlinks.
const DATA_VOLUME: &str = "/System/Volumes/Data";

pub struct Mounts(Vec<Mount>);

struct Mount {
    device: Vec<u8>,
    /// The part of the file system that it shows.
    root: PathBuf,
    point: PathBuf,
    shows_processes: bool,
}

impl Mounts {
    /// Only Linux has bind mounts, and this list of them.
    pub fn read() -> Self {
        Self::parse(&std::fs::read("/proc/self/mountinfo").unwrap_or_default())
    }

    fn parse(table: &[u8]) -> Self {
        let mount = |line: &[u8]| {
            let mut fields = line.split(|&byte| byte == b' ');
            let (device, root, point) =
                (fields.nth(2)?.to_vec(), unescape(fields.next()?), unescape(fields.next()?));
            let kind = fields.skip_while(|field| *field != b"-").nth(1)?;
            Some(Mount {
                device,
                root,
                point,
                shows_processes: matches!(kind, b"proc" | b"sysfs" | b"devtmpfs"),
            })
        };
        Self(table.split(|&byte| byte == b'\n').filter_map(mount).collect())
    }

    /// Paths that may lead to the same place as `real`, which has no links. Some may be covered over.
    pub fn other_paths(&self, real: &Path) -> Vec<PathBuf> {
        let mut paths =
            Vec::from_iter(real.strip_prefix("/").map(|below| Path::new(DATA_VOLUME).join(below)));
        for own in &self.0 {
            let Ok(inner) = real.strip_prefix(&own.point).map(|below| own.root.join(below)) else { continue };
            let others = self.0.iter().filter(|other| other.device == own.device && other.point != own.point);
            paths.extend(
                others.filter_map(|other| Some(other.point.join(inner.strip_prefix(&other.root).ok()?))),
            );
        }
        paths.iter().map(|path| path.components().collect()).collect()
    }

    /// Trees whose files are the memory, environment and devices of running processes.
    pub fn system_trees(&self) -> Vec<&Path> {
        let usual = ["/dev", "/proc", "/sys"].map(Path::new);
        let mounted = self.0.iter().filter(|mount| mount.shows_processes).map(|mount| mount.point.as_path());
        mounted.filter(|point| !usual.iter().any(|tree| point.starts_with(tree))).chain(usual).collect()
    }
}

/// The kernel writes a space, for one, as `\040`.
fn unescape(field: &[u8]) -> PathBuf {
    let mut parts = field.split(|&byte| byte == b'\\');
    let mut path = parts.next().unwrap_or_default().to_vec();
    for part in parts {
        let (digits, rest) = part.split_at(part.len().min(3));
        path.extend(str::from_utf8(digits).ok().and_then(|digits| u8::from_str_radix(digits, 8).ok()));
        path.extend(rest);
    }
    OsString::from_vec(path).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bind_mount_gives_other_paths_in_both_directions() {
        let mounts = Mounts::parse(
            b"1 0 8:1 / / rw - ext4 /dev/a rw\n\
              2 1 8:2 / /data rw shared:1 - ext4 /dev/b rw\n\
              3 1 8:2 /all\\040homes /home rw - ext4 /dev/b rw\n\
              4 1 0:5 / /jail/proc rw - proc proc rw\n",
        );
        let leads = |from: &str, to: &str| mounts.other_paths(from.as_ref()).contains(&to.into());
        assert!(leads("/home/me", "/data/all homes/me") && leads("/data/all homes", "/home"));
        assert_eq!(mounts.other_paths("/data/else".as_ref()), [Path::new("/System/Volumes/Data/data/else")]);
        assert_eq!(mounts.system_trees(), ["/jail/proc", "/dev", "/proc", "/sys"].map(Path::new));
    }
}
