//! The examples are embedded in the binary, so a change to them needs a new build.

fn main() {
    for folder in ["configs", "maps", "networks", "profiles"] {
        println!("cargo::rerun-if-changed={folder}");
    }
}
