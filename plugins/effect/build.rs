//! Keeps a plugin's code mapped after the host closes it. The file watcher's and the clipboard's threads
//! cannot be joined, and would crash the host if they lost their last few instructions.

fn main() {
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    }
    println!("cargo::rerun-if-changed=build.rs");
}
