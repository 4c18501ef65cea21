//! What other rates cost, as ratios to the same work at the host's rate.

mod timing;

use timing::nanoseconds;

fn main() {
    let [full, slow] = ["heavy", "downsample(64) : heavy : upsample(64)"].map(nanoseconds);
    println!(
        "128 saturating resonators: {full:.1} ns a frame; behind downsample(64), {:.1} times cheaper",
        full / slow
    );
    let [plain, fast] = ["stateful", "upsample(4) : stateful : downsample(4)"].map(nanoseconds);
    println!("a chain of 4: {plain:.1} ns a frame; at upsample(4), {:.2} times dearer", fast / plain);
}
