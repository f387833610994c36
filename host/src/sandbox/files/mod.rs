//! `wasi:filesystem`. wasmtime serves it, for whole trees. We replace the functions that take a path.

mod blocked;
mod named;
mod route;

use wasmtime::component::{Linker, Resource};
use wasmtime_wasi::filesystem::{Descriptor, WasiFilesystemView};
use wasmtime_wasi::p2::FsResult;
use wasmtime_wasi::p2::bindings::filesystem::types::{ErrorCode, HostDescriptor};

pub(super) use self::blocked::Blocked;
pub(super) use self::route::Directories;
use super::Guest;

type Handle = Resource<Descriptor>;

fn borrow(handle: &Handle) -> Handle {
    Resource::new_borrow(handle.rep())
}

impl Guest {
    /// Records that `function` was not permitted on these paths, if that is what `code` says.
    fn note_refusal(&self, function: &str, code: ErrorCode, asked: &[(Handle, String)]) {
        if code != ErrorCode::NotPermitted {
            return;
        }
        let whole = |(dir, path): &(Handle, String)| match self.given_as(dir) {
            Ok(Some((above, _))) if above != "." => format!("{}/{path}", above.trim_end_matches('/')),
            _ => path.clone(),
        };
        let (verb, paths) =
            (function.trim_end_matches("-at"), Vec::from_iter(asked.iter().map(whole)).join(" to "));
        let reason = match self.reviewer.is_dry_run() {
            true => "a dry run changes no file, and reaches none beyond the grants",
            false => "the grants do not allow it",
        };
        self.reviewer.log().denial(verb, &paths, reason);
        self.reviewer.log().plan_refused("file operation", &format!("{verb} {paths}"));
    }
}

/// Call it after WASI has been added.
pub(super) fn add_to_linker(linker: &mut Linker<Guest>) -> wasmtime::Result<()> {
    let mut preopens = linker.allow_shadowing(true).instance("wasi:filesystem/preopens@0.2.12")?;
    preopens.func_wrap("get-directories", |mut store, ()| Ok((store.data_mut().directories()?,)))?;

    let mut types = linker.instance("wasi:filesystem/types@0.2.12")?;
    // Each pair after `where` is a directory and a path, which are routed first. `[filesystem]` then leaves the
    // call to wasmtime.
    macro_rules! replace {
        ($name:literal, $([$view:ident])?.$method:ident($($argument:ident),+) where $(($dir:ident, $path:ident)),+) => {
            types.func_wrap_async(concat!("[method]descriptor.", $name), |mut store, ($($argument,)+)| {
                Box::new(async move {
                    let guest = store.data_mut();
                    let asked = [$((borrow(&$dir), String::clone(&$path))),+];
                    let outcome: FsResult<_> = async {
                        $(let ($dir, $path) = guest.route($dir, $path)?;)+
                        guest$(.$view())?.$method($($argument),+).await
                    }
                    .await;
                    match outcome {
                        Ok(value) => Ok((Ok(value),)),
                        Err(error) => {
                            let code = error.downcast()?;
                            guest.note_refusal($name, code, &asked);
                            Ok((Err(code),))
                        }
                    }
                })
            })
        };
    }
    replace!("open-at", .open_at(dir, follow, path, how, flags) where (dir, path))?;
    replace!("stat-at", .stat_at(dir, follow, path) where (dir, path))?;
    replace!("metadata-hash-at", .metadata_hash_at(dir, follow, path) where (dir, path))?;
    replace!("link-at", .link_at(dir, follow, path, to, new) where (dir, path), (to, new))?;
    replace!("rename-at", .rename_at(dir, path, to, new) where (dir, path), (to, new))?;
    replace!("unlink-file-at", .unlink_file_at(dir, path) where (dir, path))?;
    replace!("create-directory-at", [filesystem].create_directory_at(dir, path) where (dir, path))?;
    replace!("remove-directory-at", [filesystem].remove_directory_at(dir, path) where (dir, path))?;
    replace!("readlink-at", [filesystem].readlink_at(dir, path) where (dir, path))?;
    replace!("symlink-at", [filesystem].symlink_at(dir, target, path) where (dir, path))?;
    replace!("set-times-at", [filesystem].set_times_at(dir, follow, path, used, written) where (dir, path))
}
