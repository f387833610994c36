//! The files of approvals, one for each name.

use anyhow::Result;
use temporal_cli_core::native::file;

use crate::name::Name;
use crate::package::Package;
use crate::policy::{Approval, Approvals};
use crate::store;

pub fn load(name: &Name) -> Result<Approvals> {
    store::read(&store::approvals_file(name)?)
}

pub fn update(name: &Name, change: impl FnOnce(&mut Approvals)) -> Result<()> {
    store::update(&store::approvals_file(name)?, change)
}

/// Stores `approval`, in place of any for other bytes.
pub fn add(name: &Name, package: &Package, approval: Approval) -> Result<()> {
    update(name, |approvals| {
        approvals.keep_only(package);
        approvals.add(approval);
    })
}

/// Forgets every approval under `name`, and tells whether there was one.
pub fn revoke(name: &Name) -> Result<bool> {
    let path = store::approvals_file(name)?;
    let _lock = file::lock(&path)?;
    store::remove(&path)
}
