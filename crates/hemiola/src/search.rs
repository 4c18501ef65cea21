//! Where imports are looked for.

use std::env;
use std::path::PathBuf;

const USUAL_FAUST_FOLDERS: &[&str] = if cfg!(windows) {
    &[r"C:\Program Files\Faust\share\faust"]
} else {
    &["/usr/local/share/faust", "/opt/homebrew/share/faust", "/opt/local/share/faust", "/usr/share/faust"]
};

/// The folder that `hemiola libs install` fills, if the user has a data folder.
pub fn library_folder() -> Option<PathBuf> {
    Some(dirs::data_dir()?.join("hemiola").join("faust-libraries"))
}

/// The folders that are searched after the importing file's and the included ones: those of
/// `FAUST_LIB_PATH`, the [`library_folder`], and those where Faust is usually installed.
pub fn default_search_path() -> Vec<PathBuf> {
    let listed = env::var_os("FAUST_LIB_PATH").unwrap_or_default();
    let listed = env::split_paths(&listed).filter(|folder| !folder.as_os_str().is_empty());
    listed.chain(library_folder()).chain(USUAL_FAUST_FOLDERS.iter().map(PathBuf::from)).collect()
}
