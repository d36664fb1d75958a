//! Images, stencils and tables.

use crate::arguments::Matrix;

spellings! {
    Sweep fn rotation(c: &[[u8; 3]], ct: &mut [[u8; 3]], m: usize, n: usize) {
        for y in 0..m { for x in 0..n { ct[x * m + (m - 1 - y)] = c[y * n + x]; } }
    }

    Sweep fn interleaved_to_planar(rgb: &[u8], planes: &mut [f32], x: &[f32], m: usize, n: usize) {
        for r in 0..m { for c in 0..n { for channel in 0..3 {
            planes[channel * m * n + r * n + c] = rgb[(r * n + c) * 3 + channel] as f32 / 255.0 - x[channel];
        } } }
    }

    Sweep fn colours(c: &[u8], rgb: &mut [u8], m: usize, n: usize) {
        for y in 0..m { for x in 0..n {
            let at = 3 * (y * n + x);
            rgb[at] = c[y * n + x];
            rgb[at + 1] = rgb[at + 2] / 2;
            rgb[at + 2] = !rgb[at];
        } }
    }

    Sweep fn pixel_slices(rgba: &[u8], turned: &mut [u8], m: usize, n: usize) {
        for y in 0..m { for x in 0..n {
            let (from, to) = ((y * n + x) * 4, (x * m + y) * 4);
            turned[to..to + 4].copy_from_slice(&rgba[from..from + 4]);
        } }
    }

    Tiled fn clamped_blur(c: &[u8], c2: &mut [u8], m: i32, n: i32) {
        for y in 0..m { for x in 0..n {
            let mut sum = 0u32;
            for dy in -1..=1 { for dx in -1..=1 {
                sum += c[((y + dy).clamp(0, m - 1) * n + (x + dx).max(0).min(n - 1)) as usize] as u32;
            } }
            c2[(y * n + x) as usize] = (sum / 9) as u8;
        } }
    }

    Tiled fn listed_neighbours(c: &[Vec<u8>], c2: &mut [Vec<u32>], m: usize, n: usize) {
        for y in 0..m { for x in 0..n {
            let mut alive = 0;
            for (dy, dx) in [(m - 1, 0), (1, 0), (0, n - 1), (0, 1)] {
                alive += u32::from(c[(y + dy) % m][(x + dx) % n] & 1);
            }
            c2[y][x] = if matches!(alive, 2 | 3) { 1 } else { 0 };
        } }
    }

    Tiled fn pooling(image: &[f32], c: &mut [f32], m: usize, n: usize) {
        for y in 0..m { for x in 0..n {
            let mut best = f32::NEG_INFINITY;
            for dy in 0..2 { for dx in 0..2 { best = best.max(image[(2 * y + dy) * 2 * n + 2 * x + dx]); } }
            c[y * n + x] = best;
        } }
    }

    Sweep fn upsampling(c: &[f32], image: &mut [f32], m: usize, n: usize) {
        for y in 0..2 * m { for x in 0..2 * n { image[y * 2 * n + x] = c[(y / 2) * n + (x >> 1)]; } }
    }

    Time fn gauss_seidel(c: &mut Vec<Vec<f64>>, m: usize, n: usize, steps: usize) {
        for _ in 0..steps { for i in 1..m - 1 { for j in 1..n - 1 {
            c[i][j] = (c[i - 1][j + 1] + c[i + 1][j] + c[i][j - 1] + c[i][j + 1]) / 4.0;
        } } }
    }

    Sweep fn common_subsequence(y: &[bool], z: &[bool]) -> Vec<Vec<usize>> {
        let mut table = vec![vec![0; z.len() + 1]; y.len() + 1];
        for (i, p) in y.iter().enumerate().rev() { for (j, q) in z.iter().enumerate().rev() {
            table[i][j] = if p == q { table[i + 1][j + 1] + 1 } else { table[i + 1][j].max(table[i][j + 1]) };
        } }
        table
    }

    Sweep fn cloned_transpose(c: &Matrix<u8>) -> Vec<Vec<String>> {
        let words: Vec<String> = c.data.iter().map(u8::to_string).collect();
        let mut out = vec![vec![String::new(); c.rows]; c.cols];
        for i in 0..c.rows { for j in 0..c.cols { out[j][i] = words[i * c.cols + j].clone(); } }
        out
    }

    Sweep fn elimination(s: &mut [Vec<f64>], n: usize) {
        for p in 0..n - 1 {
            let pivot = s[p].clone();
            let factors: Vec<f64> = s.iter().map(|row| row[p] / (pivot[p] + 2.0)).collect();
            for i in p + 1..n { for j in p..n { s[i][j] -= factors[i] * pivot[j]; } }
        }
    }

    Sweep fn window_cut_at_the_edges(c: &[u8], c2: &mut [u32], m: usize, n: usize, radius: usize) {
        for y in 0..m { for x in 0..n {
            let mut sum = 0;
            'window: for v in y.saturating_sub(radius)..m.min(y + radius) {
                for u in x.saturating_sub(radius)..n.min(x + radius) {
                    if c[v * n + u] < 3 { break 'window; }
                    if u == x { continue; }
                    sum += u32::from(c[v * n + u]);
                }
            }
            c2[y * n + x] = sum;
        } }
    }

    Sweep fn first_match(a: &[Vec<u8>], b: &[Vec<u8>], c: &mut [Vec<usize>], k: usize, n: usize) {
        for i in 0..a.len() { for j in 0..n { for p in 0..k {
            if a[i][p] / 16 == b[p][j] / 16 { c[i][j] = p; break; }
        } } }
    }

    Sweep fn triangles(s: &[u32], s2: &mut [u32], s3: &mut [u32], n: usize) {
        for i in 1..n { for j in 1..n { if j < i { s2[i * n + j] += s[j * n + i]; } } }
        for i in 1..n { for j in 1..n { if i <= j { s2[i * n + j] *= s[j * n + i]; } } }
        for i in 1..n { for j in 1..n { if i >= j { continue; } s3[i * n + j] += 1; } }
        for i in 1..n { for j in 2..n { if j > i { continue; } s3[i * n + j] *= 3; } }
    }

    Sweep fn least_of_three(y: &[u8], z: &[u8], table: &mut [Vec<usize>]) {
        let (rows, columns) = (0..y.len(), 0..z.len());
        let whole = 0..columns.end;
        for i in rows.start..rows.end { for j in whole.clone() {
            let cost = match y[i] % 2 ^ z[j] % 2 { 0 => 0, 1 => 1, _ => unreachable!("it is one bit") };
            debug_assert!(table[i][j] < 1000);
            table[i + 1][j + 1] = *[table[i][j] + cost, table[i][j + 1] + 1, table[i + 1][j] + 1].iter().min().unwrap();
        } }
    }

    Sweep fn pairs_of_points(y: &[[f32; 2]], c: &mut [Vec<f32>]) {
        let points: Vec<(f32, f32)> = y.iter().map(|&[u, v]| (u, v)).collect();
        for (i, (x, y)) in points.iter().enumerate() { for (j, &(u, v)) in points.iter().enumerate() {
            c[i][j] = (x - u).hypot(y - v);
        } }
    }

    Sweep fn escape_time(c: &mut [u32], m: usize, n: usize) {
        for y in 0..m { for x in 0..n {
            let (re, im) = (x as f64 / 20.0 - 1.5, y as f64 / 20.0 - 1.0);
            let (mut u, mut v, mut count) = (0.0, 0.0, 0);
            while count < 50 {
                if u * u + v * v > 4.0 { break; }
                (u, v) = (u * u - v * v + re, 2.0 * u * v + im);
                count += 1;
            }
            c[y * n + x] = count;
        } }
    }
}
