//! Drawing shaded meshes, pictures and lines with a depth buffer. It needs no GPU, and tells what lies under each pixel.

/// Right, down and towards the viewer, for a light above the viewer's left shoulder.
const LIGHT: [f32; 3] = [-0.36, -0.48, 0.8];
const AMBIENT: f32 = 0.42;
/// In pixels towards the viewer, so that a line on a surface is seen.
const LINE_LIFT: f32 = 2.0;
const NO_OWNER: u32 = u32::MAX;

pub type Colour = [u8; 3];

#[derive(Default)]
pub struct Mesh {
    pub points: Vec<[f32; 3]>,
    /// One a point.
    pub colours: Vec<Colour>,
    pub triangles: Vec<[u32; 3]>,
    /// What a click on it finds.
    pub owner: Option<u32>,
}

/// A flat picture, from its top left corner along its two sides.
pub struct Panel {
    pub corner: [f32; 3],
    pub sides: [[f32; 3]; 2],
    pub size: [usize; 2],
    pub pixels: Vec<[u8; 4]>,
}

pub struct Raster {
    pub size: [usize; 2],
    /// Row by row, and clear where nothing was drawn.
    pub pixels: Vec<[u8; 4]>,
    nearness: Vec<f32>,
    owners: Vec<u32>,
    /// Where the origin lands, and a step along each axis, in pixels.
    view: [[f32; 3]; 4],
}

impl Raster {
    /// `project` gives pixels right, down and towards the viewer, and must be affine.
    pub fn new(size: [usize; 2], project: impl Fn([f64; 3]) -> [f64; 3]) -> Self {
        let (count, origin) = (size[0] * size[1], project([0.0; 3]));
        let step = |axis: usize| {
            let end = project([0, 1, 2].map(|k| f64::from(k == axis)));
            [0, 1, 2].map(|k| (end[k] - origin[k]) as f32)
        };
        let view = [origin.map(|it| it as f32), step(0), step(1), step(2)];
        Self {
            size,
            pixels: vec![[0; 4]; count],
            nearness: vec![f32::MIN; count],
            owners: vec![NO_OWNER; count],
            view,
        }
    }

    /// Of the mesh at this fraction of the picture's width and height.
    pub fn owner_at(&self, fraction: [f64; 2]) -> Option<u32> {
        let [x, y] = [0, 1]
            .map(|k| ((fraction[k] * self.size[k] as f64) as usize).min(self.size[k].saturating_sub(1)));
        self.owners.get(y * self.size[0] + x).copied().filter(|it| *it != NO_OWNER)
    }

    /// With Gouraud's shading, lit on both sides.
    pub fn draw_mesh(&mut self, mesh: &Mesh) {
        let points: Vec<[f32; 3]> = mesh.points.iter().map(|point| self.project(*point)).collect();
        let mut normals = vec![[0.0_f32; 3]; points.len()];
        for triangle in &mesh.triangles {
            let [a, b, c] = corners(&points, triangle);
            let (u, v) = (minus(b, a), minus(c, a));
            for node in triangle {
                let [x, y, z] = &mut normals[*node as usize];
                (*x, *y, *z) = (
                    *x + u[1] * v[2] - u[2] * v[1],
                    *y + u[2] * v[0] - u[0] * v[2],
                    *z + u[0] * v[1] - u[1] * v[0],
                );
            }
        }
        let lit = |(&[x, y, z], &[red, green, blue]): (&[f32; 3], &Colour)| {
            let facing =
                (x * LIGHT[0] + y * LIGHT[1] + z * LIGHT[2]).abs() / (x * x + y * y + z * z + 1e-30).sqrt();
            let light = AMBIENT + (1.0 - AMBIENT) * facing;
            [light * f32::from(red), light * f32::from(green), light * f32::from(blue)]
        };
        let colours: Vec<[f32; 3]> = normals.iter().zip(&mesh.colours).map(lit).collect();
        for triangle in &mesh.triangles {
            let paint = |[red, green, blue]: [f32; 3]| [red as u8, green as u8, blue as u8, 255];
            self.fill(
                corners(&points, triangle),
                corners(&colours, triangle),
                mesh.owner.unwrap_or(NO_OWNER),
                paint,
            );
        }
    }

    pub fn draw_panel(&mut self, Panel { corner, sides, size: [width, height], pixels }: &Panel) {
        let at =
            |[u, v]: [f32; 2]| self.project([0, 1, 2].map(|k| corner[k] + u * sides[0][k] + v * sides[1][k]));
        let halves = [[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0]], [[0.0, 0.0], [1.0, 1.0], [0.0, 1.0]]];
        // In 256ths of a texel, from the middle of the first.
        let texel =
            |[u, v]: [f32; 2]| [256.0 * u * *width as f32 - 128.0, 256.0 * v * *height as f32 - 128.0, 0.0];
        let paint = |[u, v, _]: [f32; 3]| {
            let (u, v) = ((u as usize).min(256 * (width - 1)), (v as usize).min(256 * (height - 1)));
            let (first, right, down) =
                (v / 256 * width + u / 256, usize::from(u % 256 > 0), width * usize::from(v % 256 > 0));
            let along = |start: usize| {
                mix(
                    u32::from_le_bytes(pixels[start]),
                    u32::from_le_bytes(pixels[start + right]),
                    u as u32 % 256,
                )
            };
            (mix(along(first), along(first + down), v as u32 % 256) | 0xff00_0000).to_le_bytes()
        };
        for (points, texels) in halves.map(|half| (half.map(at), half.map(texel))) {
            self.fill(points, texels, NO_OWNER, paint);
        }
    }

    /// So many pixels wide.
    pub fn draw_line(&mut self, ends: [[f32; 3]; 2], [red, green, blue]: Colour, width: f32) {
        let [a, b] = ends.map(|end| self.project(end));
        let scale = 0.5 * width / (b[0] - a[0]).hypot(b[1] - a[1]);
        let aside = |[x, y, z]: [f32; 3], side: f32| {
            [x + side * scale * (a[1] - b[1]), y + side * scale * (b[0] - a[0]), z + LINE_LIFT * width]
        };
        for half in
            [[aside(a, -1.0), aside(a, 1.0), aside(b, 1.0)], [aside(a, -1.0), aside(b, 1.0), aside(b, -1.0)]]
        {
            self.fill(half, [[0.0; 3]; 3], NO_OWNER, |_| [red, green, blue, 255]);
        }
    }

    #[inline(always)]
    fn project(&self, [x, y, z]: [f32; 3]) -> [f32; 3] {
        let [o, a, b, c] = self.view;
        [
            o[0] + x * a[0] + y * b[0] + z * c[0],
            o[1] + x * a[1] + y * b[1] + z * c[1],
            o[2] + x * a[2] + y * b[2] + z * c[2],
        ]
    }

    /// Paints the pixels whose middles are in the triangle, from three values that are linear between its corners.
    #[inline(always)]
    fn fill(
        &mut self,
        [a, b, c]: [[f32; 3]; 3],
        values: [[f32; 3]; 3],
        owner: u32,
        paint: impl Fn([f32; 3]) -> [u8; 4],
    ) {
        let (u, v) = (minus(b, a), minus(c, a));
        let area = u[0] * v[1] - u[1] * v[0];
        if !area.is_normal() {
            return;
        }
        let slopes =
            |to_b: f32, to_c: f32| [(to_b * v[1] - to_c * u[1]) / area, (to_c * u[0] - to_b * v[0]) / area];
        let (to_b, to_c) = (minus(values[1], values[0]), minus(values[2], values[0]));
        let (depth, changes) = (
            slopes(u[2], v[2]),
            [slopes(to_b[0], to_c[0]), slopes(to_b[1], to_c[1]), slopes(to_b[2], to_c[2])],
        );
        let ordered = |p: [f32; 3], q: [f32; 3]| if p[1] <= q[1] { (p, q) } else { (q, p) };
        let (upper, lower) = ordered(a, b);
        let ((top, other), [width, height]) = (ordered(upper, c), self.size);
        let (middle, bottom) = ordered(lower, other);
        let after = |place: f32| (place + 0.5) as usize;
        for row in after(top[1])..after(bottom[1]).min(height) {
            let y = row as f32 + 0.5;
            let cut = |from: [f32; 3], to: [f32; 3]| {
                from[0] + (to[0] - from[0]) * (y - from[1]) / (to[1] - from[1])
            };
            let (long, short) = (
                cut(top, bottom),
                if y <= middle[1] && top[1] < middle[1] { cut(top, middle) } else { cut(middle, bottom) },
            );
            let (start, end) =
                if long < short { (after(long), after(short)) } else { (after(short), after(long)) };
            if start >= end.min(width) {
                continue;
            }
            let (span, [x, y]) =
                (row * width + start..row * width + end.min(width), [start as f32 + 0.5 - a[0], y - a[1]]);
            let first = |k: usize| values[0][k] + changes[k][0] * x + changes[k][1] * y;
            let (mut z, mut value) = (a[2] + depth[0] * x + depth[1] * y, [first(0), first(1), first(2)]);
            let (nearness, pixels, owners) =
                (&mut self.nearness[span.clone()], &mut self.pixels[span.clone()], &mut self.owners[span]);
            for k in 0..nearness.len() {
                if z > nearness[k] {
                    (nearness[k], pixels[k], owners[k]) = (z, paint(value), owner);
                }
                (z, value) = (
                    z + depth[0],
                    [value[0] + changes[0][0], value[1] + changes[1][0], value[2] + changes[2][0]],
                );
            }
        }
    }
}

#[inline(always)]
fn corners(points: &[[f32; 3]], [a, b, c]: &[u32; 3]) -> [[f32; 3]; 3] {
    [points[*a as usize], points[*b as usize], points[*c as usize]]
}

#[inline(always)]
fn minus(a: [f32; 3], b: [f32; 3]) -> [f32; 3] {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

/// So many 256ths of the way from one colour to another, two channels at a time.
#[inline(always)]
fn mix(from: u32, to: u32, share: u32) -> u32 {
    const ALTERNATE: u32 = 0x00ff_00ff;
    let pair = |from: u32, to: u32| (from & ALTERNATE) * (256 - share) + (to & ALTERNATE) * share;
    (pair(from, to) >> 8) & ALTERNATE | pair(from >> 8, to >> 8) & !ALTERNATE
}

#[cfg(test)]
mod tests {
    use super::*;

    fn raster() -> Raster {
        Raster::new([100, 100], |[x, y, z]| [100.0 * x, 100.0 * y, 100.0 * z])
    }

    /// A square that comes towards the viewer from `left` to `right`.
    fn ramp(left: f32, right: f32, owner: u32) -> Mesh {
        let points = vec![[0.1, 0.1, left], [0.9, 0.1, right], [0.9, 0.9, right], [0.1, 0.9, left]];
        Mesh {
            points,
            colours: vec![[200, 0, 0]; 4],
            triangles: vec![[0, 1, 2], [0, 2, 3]],
            owner: Some(owner),
        }
    }

    #[test]
    fn surfaces_that_cross_each_hide_half_of_the_other_and_leave_no_gap() {
        for order in [[0, 1], [1, 0]] {
            let (mut raster, meshes) = (raster(), [ramp(0.0, 1.0, 7), ramp(1.0, 0.0, 8)]);
            order.iter().for_each(|k| raster.draw_mesh(&meshes[*k]));
            assert_eq!([0.05, 0.48, 0.52].map(|x| raster.owner_at([x, 0.3])), [None, Some(8), Some(7)]);
            assert_eq!(raster.pixels.iter().filter(|it| it[3] == 255).count(), 80 * 80);
            // The light is on the left, and so is the face that rises to the right.
            assert!(raster.pixels[50 * 100 + 70][0] > raster.pixels[50 * 100 + 30][0] + 40);
        }
    }

    #[test]
    fn a_panel_keeps_its_picture_the_right_way_up_and_hides_what_is_behind_it() {
        let mut raster = raster();
        let pixels = vec![[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255], [9, 9, 9, 255]];
        raster.draw_mesh(&ramp(0.0, 1.0, 7));
        raster.draw_panel(&Panel {
            corner: [-0.2, 0.0, 0.5],
            sides: [[1.4, 0.0, 0.0], [0.0, 1.0, 0.0]],
            size: [2, 2],
            pixels: pixels.clone(),
        });
        assert_eq!(
            [5 * 100 + 5, 5 * 100 + 95, 95 * 100 + 5, 95 * 100 + 95].map(|k| raster.pixels[k]),
            pixels[..]
        );
        assert_eq!([0.3, 0.7].map(|x| raster.owner_at([x, 0.5])), [None, Some(7)]);
    }
}
