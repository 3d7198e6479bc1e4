//! An order of functions in which each follows those that it has most in common with.

/// Two functions are alike by the count of runs of this many bytes that both hold.
const RUN_BYTES: usize = 6;
/// A run in more functions than this is always within gzip's reach.
const MOST_HOLDERS: usize = 200;
/// What a placed function shares counts half as much so many bytes later.
const HALF_LIFE_BYTES: f32 = 6000.0;

/// The places in `codes`, each once. Of functions that share nothing with the latest, the earliest comes next.
pub fn chained(codes: &[&[u8]]) -> Vec<usize> {
    let mut runs: Vec<(u64, usize)> = Vec::new();
    for (place, code) in codes.iter().enumerate() {
        let number = |run: &[u8]| run.iter().fold(0, |number, &byte| number << 8 | u64::from(byte));
        runs.extend(code.windows(RUN_BYTES).map(|run| (number(run), place)));
    }
    runs.sort_unstable();
    runs.dedup();
    let (mut groups, mut sizes) = (vec![Vec::new(); codes.len()], vec![20.0_f32; codes.len()]);
    for holders in runs.chunk_by(|a, b| a.0 == b.0) {
        for &(_, place) in holders {
            sizes[place] += 1.0;
            groups[place].extend((2..=MOST_HOLDERS).contains(&holders.len()).then_some(holders));
        }
    }
    // A large function shares much by chance.
    let weights: Vec<f32> = sizes.iter().map(|size| size.powf(-0.6)).collect();

    let (mut left, mut order): (Vec<usize>, _) = ((0..codes.len()).collect(), Vec::new());
    let (mut scores, mut shared, mut next) = (vec![0.0_f32; codes.len()], vec![0.0_f32; codes.len()], 0);
    while !left.is_empty() {
        let placed = left.remove(next);
        order.push(placed);
        shared.fill(0.0);
        groups[placed].iter().for_each(|holders| holders.iter().for_each(|&(_, other)| shared[other] += 1.0));
        let (fading, mut best) = ((-(codes[placed].len() as f32) / HALF_LIFE_BYTES).exp2(), -1.0);
        for (k, &other) in left.iter().enumerate() {
            // The floor keeps the scores clear of subnormal numbers, which are slow.
            scores[other] = (scores[other] * fading).max(shared[other] * weights[other]).max(1e-9);
            if scores[other] > best {
                (best, next) = (scores[other], k);
            }
        }
    }
    order
}
