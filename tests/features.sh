#!/bin/bash
# Checks that grafcet-rt builds without a warning in every combination of its features.
set -euo pipefail
cd "$(dirname "$0")/.."

mapfile -t features < <(sed -n '/^\[features\]/,/^\[[a-z]/s/^\([a-z0-9_-]*\) = .*/\1/p' grafcet-rt/Cargo.toml | grep -vx default)
for ((mask = 0; mask < 1 << ${#features[@]}; mask++)); do
    chosen=
    for index in "${!features[@]}"; do
        if ((mask >> index & 1)); then chosen+="${features[index]},"; fi
    done
    echo "features: ${chosen:-none}"
    cargo clippy --quiet --no-deps -p grafcet-rt -p grafcet-rt-impl --all-targets --no-default-features --features "$chosen" -- -D warnings
done
