use std::io;
use std::path::Path;

/// The variable that names the home directory.
pub(super) const HOME: &str = "USERPROFILE";

/// What lies under the user's profile inherits an access list for that user alone.
pub(super) fn create_private_dir(path: &Path) -> io::Result<()> {
    std::fs::create_dir_all(path)
}

pub(super) fn usual_permissions() -> Option<std::fs::Permissions> {
    None
}

/// NTFS journals a rename.
pub(super) fn sync_dir(_: &Path) -> io::Result<()> {
    Ok(())
}

pub(super) async fn connect_socket(_: &str) -> io::Result<tokio::net::TcpStream> {
    Err(io::Error::other("Unix sockets are not supported on Windows; use HOST:PORT"))
}
