#!/bin/bash
# Runs a chart in a new crate outside the checkout, whose only dependency is grafcet-rt:
# first from a git URL (the last commit), then from the archives of `cargo package` (the working tree).
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CARGO_TARGET_DIR=$scratch/target

# Takes the end of the manifest on its standard input.
run_chart() {
    local crate=$scratch/$1
    mkdir -p "$crate/src"
    { printf '[package]\nname = "%s"\nedition = "2024"\n[dependencies]\n' "$1" && cat; } >"$crate/Cargo.toml"
    cat >"$crate/src/main.rs" <<'RUST'
#![deny(warnings)]

grafcet_rt::grafcet! {
    chart Blinker {
        output lamp;
        initial step Dark;
        step Lit { lamp; }
        Dark -> Lit when 50ms/Dark;
        Lit -> Dark when 50ms/Lit;
    }
}

fn main() -> std::process::ExitCode {
    grafcet_rt::Controller::<Blinker>::new().main()
}
RUST
    (cd "$crate" && cargo run --quiet -- --sim --for 1s </dev/null >log)
    grep -q 'Dark -> Lit' "$crate/log" || { echo "$1: the chart did not run:" && cat "$crate/log" && exit 1; }
    echo "$1: ok"
}

run_chart from-git <<TOML
grafcet-rt = { git = "file://$checkout", rev = "$(git -C "$checkout" rev-parse HEAD)" }
TOML

parts=(grafcet-frontend grafcet-analysis grafcet-diagram grafcet-backend grafcet-macros grafcet-rt-impl)
packages=("${parts[@]}" grafcet-rt)
(cd "$checkout" && cargo package --quiet --no-verify --allow-dirty "${packages[@]/#/--package=}")
for package in "${packages[@]}"; do
    mkdir "$scratch/$package"
    tar -xzf "$CARGO_TARGET_DIR"/package/"$package"-[0-9]*.crate -C "$scratch/$package" --strip-components=1
    for file in README.md LICENSE-MIT LICENSE-APACHE; do
        test -s "$scratch/$package/$file" || { echo "the package $package has no $file" && exit 1; }
    done
done
{
    printf 'grafcet-rt = { path = "../grafcet-rt" }\n[patch.crates-io]\n'
    for package in "${parts[@]}"; do echo "$package = { path = \"../$package\" }"; done
} | run_chart from-package
