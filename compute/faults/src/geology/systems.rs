//! Which faults a section has: scattered or crossing ones, dominoes, a flower, a polygonal system or a major zone.

use super::canvas::Canvas;
use super::faulting::Fault;

/// In traces a sample: 20° from the horizontal where traces and samples are equally far apart.
const FLATTEST: f32 = 2.75;
const MOST_TRACES_A_PERIOD: f32 = 30.0;

/// The youngest first. One section in eight has none.
pub(super) fn draw_faults(canvas: &mut Canvas) -> Vec<Fault> {
    let typical = typical_fault(canvas);
    let mut faults = match canvas.count(0, 15) {
        0 => return Vec::new(),
        1 => return kinks(canvas, typical),
        2..6 => Vec::new(),
        6..8 => crossing(canvas, typical),
        8..11 => dominoes(canvas, typical),
        11 => flower(canvas, typical),
        12 => polygonal(canvas, typical),
        _ => major(canvas, typical),
    };
    let room = (canvas.traces as f32 / canvas.breadth / 28.0) as usize;
    for _ in 0..if faults.is_empty() { canvas.count(1, room.max(2)) } else { canvas.count(0, room / 3) } {
        let like = if canvas.chance(if canvas.is_plain { 0.7 } else { 0.2 }) {
            Fault { slope: draw_slope(canvas), ..typical }
        } else {
            typical
        };
        let fault = varied(canvas, like);
        faults.push(if canvas.chance(0.4) { fault.mirrored() } else { fault });
    }
    faults.extend(kinks(canvas, typical));
    faults
}

/// Steps whose throw is mostly too small to call a fault.
fn kinks(canvas: &mut Canvas, typical: Fault) -> Vec<Fault> {
    let count = if canvas.complication(0.6) { canvas.count(1, 6) } else { 0 };
    let kink = |_| {
        let width = canvas.breadth * canvas.uniform(1.0, 3.5);
        let throw = canvas.sign() * canvas.period * canvas.uniform(0.05, 0.15 + 0.5 * canvas.noise.min(0.4));
        Fault { slope: canvas.sign() * typical.slope, throw, width, shadow: 0.0, ..varied(canvas, typical) }
    };
    (0..count).map(kink).collect()
}

fn draw_slope(canvas: &mut Canvas) -> f32 {
    let [steep_share, flat_share] = if canvas.is_plain { [0.15, 0.5] } else { [0.5, 0.25] };
    let slope = if canvas.chance(steep_share) {
        (1.3 * canvas.breadth * canvas.normal() / canvas.period).abs()
    } else if !canvas.chance(flat_share) {
        canvas.uniform(0.1, 0.8)
    } else {
        canvas.log_uniform(0.7, FLATTEST)
    };
    canvas.sign() * slope.min(MOST_TRACES_A_PERIOD / canvas.period)
}

/// What the faults of one survey have in common, since one process imaged them all.
fn typical_fault(canvas: &mut Canvas) -> Fault {
    let (slope, breadth) = (draw_slope(canvas), canvas.breadth);
    let width =
        if canvas.is_plain { canvas.log_uniform(0.05, 0.6) } else { breadth * canvas.log_uniform(0.3, 2.2) };
    Fault {
        centre: [0.0; 2],
        slope,
        flattening: 0.0,
        wander: canvas.sometimes(0.6, 0.0, 0.7) * breadth,
        half_height: canvas.period * canvas.log_uniform(6.0, 50.0) * if canvas.is_plain { 2.5 } else { 1.0 },
        throw: canvas.period * canvas.log_uniform(0.2 + 0.2 * canvas.noise, 2.0) * slope.signum(),
        width,
        smear: canvas.sometimes(0.4, 0.0, 1.2),
        drag: canvas.sometimes(0.5, 0.0, 0.5),
        raggedness: canvas.sometimes(0.7, 0.0, 0.7) * width,
        reach: breadth * canvas.log_uniform(50.0, 500.0) * if canvas.is_plain { 4.0 } else { 1.0 },
        damage: canvas.sometimes(0.7, 0.0, 0.7),
        zone: breadth * canvas.uniform(2.0, 5.0),
        shadow: canvas.sometimes(0.4, 0.0, 1.0),
        brightness: canvas.sometimes(0.15, -1.5, 1.5),
    }
}

fn varied(canvas: &mut Canvas, like: Fault) -> Fault {
    let reverse_share = if canvas.is_plain { 0.4 } else { 0.15 };
    let sense = if canvas.chance(reverse_share) { -1.0 } else { 1.0 };
    Fault {
        centre: canvas.place(),
        slope: like.slope * canvas.uniform(0.7, 1.25),
        flattening: if canvas.chance(0.3) { canvas.uniform(0.0, 1.6) } else { 0.2 * canvas.normal() },
        half_height: like.half_height * canvas.log_uniform(0.6, 1.6),
        throw: like.throw.abs() * like.slope.signum() * sense * canvas.log_uniform(0.45, 2.0),
        width: like.width * canvas.log_uniform(0.7, 1.4),
        ..like
    }
}

/// Conjugate pairs, in which the younger cuts the older.
fn crossing(canvas: &mut Canvas, typical: Fault) -> Vec<Fault> {
    let like = Fault { slope: typical.slope.abs().max(canvas.uniform(0.2, 0.8)), ..typical };
    let pair = |_| {
        let first = varied(canvas, like);
        [first, Fault { centre: first.centre, ..varied(canvas, like).mirrored() }]
    };
    (0..2).flat_map(pair).collect()
}

fn dominoes(canvas: &mut Canvas, typical: Fault) -> Vec<Fault> {
    let spacing = canvas.breadth * canvas.uniform(10.0, 35.0) * typical.slope.abs().max(1.0);
    let ([middle, depth], count) = (canvas.place(), canvas.count(3, 12));
    let reach = typical.reach.min(spacing * canvas.uniform(2.0, 8.0));
    let domino = |k: usize| {
        let y = middle + spacing * (k as f32 - 0.5 * count as f32 + canvas.uniform(-0.25, 0.25));
        let fault = Fault {
            centre: [y, depth + 2.0 * canvas.period * canvas.normal()],
            slope: typical.slope * canvas.uniform(0.85, 1.15),
            throw: typical.throw * canvas.log_uniform(0.35, 1.1),
            half_height: typical.half_height * canvas.log_uniform(0.7, 1.4),
            reach,
            ..typical
        };
        if canvas.chance(0.15) { fault.mirrored() } else { fault }
    };
    (0..count).map(domino).collect()
}

/// Branches that steepen downward into one root.
fn flower(canvas: &mut Canvas, typical: Fault) -> Vec<Fault> {
    let (root, height) = (canvas.place()[0], canvas.samples as f32 * canvas.uniform(0.35, 0.6));
    let (count, fan, sense) = (canvas.count(3, 5), canvas.uniform(0.12, 0.35), canvas.sign());
    let branch = |k: usize| {
        let slope = fan * (k as f32 - 0.5 * count as f32 + canvas.uniform(0.3, 0.7));
        Fault {
            centre: [root - 0.75 * slope * height, 0.4 * canvas.samples as f32],
            slope,
            flattening: -0.6 * canvas.samples as f32 / height,
            half_height: height * canvas.uniform(1.0, 1.5),
            throw: sense * slope.signum() * canvas.period * canvas.log_uniform(0.3, 1.3),
            ..typical
        }
    };
    (0..count).map(branch).collect()
}

/// Short faults of either dip, all in one layer.
fn polygonal(canvas: &mut Canvas, typical: Fault) -> Vec<Fault> {
    let (spacing, depth) = (canvas.breadth * canvas.uniform(10.0, 22.0), canvas.place()[1]);
    let (half_height, slope) =
        (canvas.period * canvas.uniform(3.0, 7.0), canvas.uniform(1.0, 4.0) / canvas.period);
    let count = (canvas.traces as f32 / spacing) as usize;
    let cell = |k: usize| {
        let side = canvas.sign();
        Fault {
            centre: [
                spacing * (k as f32 + canvas.uniform(0.2, 0.8)),
                depth + 0.7 * canvas.period * canvas.normal(),
            ],
            slope: side * slope * canvas.uniform(0.7, 1.3),
            half_height: half_height * canvas.uniform(0.7, 1.3),
            throw: side * canvas.period * canvas.log_uniform(0.25, 0.8),
            width: typical.width.min(canvas.breadth),
            reach: 2.5 * spacing,
            ..typical
        }
    };
    (0..count).map(cell).collect()
}

/// A fault through the whole section, whose throw grows downward, in a broad zone that is poorly imaged.
fn major(canvas: &mut Canvas, typical: Fault) -> Vec<Fault> {
    let height = canvas.samples as f32;
    let fault = varied(canvas, typical);
    let depth = height * canvas.uniform(0.5, 1.2);
    let width = canvas.breadth * canvas.uniform(0.7, 2.5);
    vec![Fault {
        centre: [
            canvas.traces as f32 * canvas.uniform(0.2, 0.8) + fault.slope * (depth - 0.5 * height),
            depth,
        ],
        half_height: height * canvas.uniform(1.0, 2.5),
        throw: fault.throw.signum() * (canvas.period * canvas.log_uniform(0.6, 8.0)).min(0.3 * height),
        width,
        smear: canvas.uniform(0.0, 3.0),
        raggedness: width * canvas.uniform(0.2, 0.9),
        reach: canvas.breadth * canvas.uniform(150.0, 800.0),
        damage: canvas.uniform(0.3, 0.9),
        zone: canvas.breadth * canvas.uniform(4.0, 14.0),
        shadow: canvas.uniform(0.3, 1.5),
        ..fault
    }]
}
