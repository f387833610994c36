pub mod add;
pub mod build;
pub mod list;
pub mod remove;

use super::counted;
use crate::install::index::Index;

/// "2 extensions in 3 versions"
fn contents(index: &Index) -> String {
    format!(
        "{} in {}",
        counted(index.extensions().count(), "extension"),
        counted(index.entries().len(), "version")
    )
}
