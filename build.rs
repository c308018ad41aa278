//! Tells cargo about embedded folders, and keeps fail points out of release builds.

fn main() {
    // Macros embed these folders, and cargo would not notice a new file in them.
    println!("cargo:rerun-if-changed=web");
    println!("cargo:rerun-if-changed=migrations");
    // A feature for the tests alone would make `cargo build` and `cargo test` compile the crate once each.
    println!("cargo:rustc-check-cfg=cfg(fail_points)");
    if std::env::var("PROFILE").is_ok_and(|profile| profile == "debug") {
        println!("cargo:rustc-cfg=fail_points");
    }
}
