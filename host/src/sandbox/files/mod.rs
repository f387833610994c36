//! `wasi:filesystem`. wasmtime serves it, for whole trees. We replace the functions that must know of single files.

mod kept;
mod named;

use wasmtime::component::{Linker, Resource};
use wasmtime_wasi::filesystem::Descriptor;

pub(super) use self::kept::Kept;
pub(super) use self::named::Named;
use super::Guest;

type Handle = Resource<Descriptor>;

fn borrow(handle: &Handle) -> Handle {
    Resource::new_borrow(handle.rep())
}

/// Call it after WASI has been added.
pub(super) fn add_to_linker(linker: &mut Linker<Guest>) -> wasmtime::Result<()> {
    let mut preopens = linker.allow_shadowing(true).instance("wasi:filesystem/preopens@0.2.12")?;
    preopens.func_wrap("get-directories", |mut store, ()| Ok((store.data_mut().directories()?,)))?;

    let mut types = linker.instance("wasi:filesystem/types@0.2.12")?;
    macro_rules! replace {
        ($name:literal, $method:ident) => {
            types.func_wrap_async(concat!("[method]descriptor.", $name), |mut store, arguments| {
                Box::new(async move {
                    match store.data_mut().$method(arguments).await {
                        Ok(value) => Ok((Ok(value),)),
                        Err(error) => Ok((Err(error.downcast()?),)),
                    }
                })
            })
        };
    }
    replace!("open-at", open_at)?;
    replace!("stat-at", stat_at)?;
    replace!("metadata-hash-at", metadata_hash_at)?;
    replace!("link-at", link_at)?;
    replace!("rename-at", rename_at)?;
    replace!("unlink-file-at", unlink_file_at)
}
