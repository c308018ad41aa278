fn main() {
    // Macros embed these folders, and cargo would not notice a new file in them.
    println!("cargo:rerun-if-changed=web");
    println!("cargo:rerun-if-changed=migrations");
}
