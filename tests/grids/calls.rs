//! A call of each function of `nests/grids.rs`.

/// All that the function of this name in `$twin` gives for a grid of side `$n`. `$k` is its other
/// size: the steps, the side of the window, its radius, or what the width has more than the height.
macro_rules! call {
    ($twin:ident::heat, $n:expr, $k:expr) => {{
        let (mut now, mut next) = (values(1, $n * $n), values(2, $n * $n));
        let first = now.as_ptr();
        $twin::heat(&mut now, &mut next, $n, $k);
        (now.as_ptr() == first, now, next)
    }};
    ($twin:ident::waves, $n:expr, $k:expr) => {
        after([1, 2, 3].map(|seed| rows(seed, $n, $n)), |[ex, ey, hz]| {
            $twin::waves(ex, ey, hz, $n, $k)
        })
    };
    ($twin:ident::relax, $n:expr, $k:expr) => {
        after(values(1, $n * $n), |u| $twin::relax(u, &values(2, $n * $n), $n, $k))
    };
    ($twin:ident::rod, $n:expr, $k:expr) => {
        after([1, 2].map(|seed| values(seed, $n * $n)), |[a, b]| $twin::rod(a, b, $k))
    };
    ($twin:ident::align, $n:expr, $k:expr) => {
        after(vec![vec![7; $n + $k + 1]; $n + 1], |table| {
            $twin::align(&below(1, $n, 4), &below(2, $n + $k, 4), table)
        })
    };
    ($twin:ident::filter, $n:expr, $k:expr) => {
        [1, 2, 3].map(|step| {
            let (h, w) = ($n.max($k), $n + $k);
            after(values(1, (h + 1) * (w + 1)), |out| {
                $twin::filter(&awkward(2, h * w), &values(3, $k * $k), out, h, w, $k, step)
            })
        })
    };
    ($twin:ident::blur, $n:expr, $k:expr) => {{
        let (h, w) = ($n, $n + 3);
        after(vec![0; h * w * 3], |dst| {
            $twin::blur(&below(1, h * w * 3, 256), dst, h as i32, w as i32, $k as i32)
        })
    }};
    ($twin:ident::life, $n:expr, $k:expr) => {
        after(vec![7; $n * $n], |next| $twin::life(&below($k as u64, $n * $n, 2), next, $n))
    };
    ($twin:ident::smooth_rows, $n:expr, $k:expr) => {{
        let (h, w) = ($n, $n + $k);
        after(values(1, h * w), |dst| $twin::smooth_rows(&values(2, h * w), dst, h, w))
    }};
    ($twin:ident::spread, $n:expr, $k:expr) => {
        after(values(1, ($n + $k) * ($n + $k)), |dx| {
            $twin::spread(&values(2, $n * $n), &values(3, $k * $k), dx, $n, $k)
        })
    };
}
