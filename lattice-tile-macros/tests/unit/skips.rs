//! Which tests of counters leave a product, and which stay in its step.

use proc_macro2::TokenStream;
use quote::quote;

/// Whether a convolution whose loop over the window has this `body` runs in pieces.
fn has_pieces(body: &TokenStream) -> bool {
    let item = quote! {
        fn f(x: &[f32], w: &[f32], y: &mut [f32], n: usize, size: usize, pad: usize, channels: usize) {
            for o in 0..channels {
                for c in 0..n {
                    let mut t = 0.0;
                    for i in 0..channels {
                        for d in 0..size {
                            let at = (o * channels + i) * size + d;
                            #body
                        }
                    }
                    y[o * n + c] = t;
                }
            }
        }
    };
    let expansion = crate::item::expand_item(quote!(), item).to_string();
    assert!(!expansion.contains("compile_error"), "{body}");
    expansion.contains("skip_unless")
}

#[test]
fn tests_that_only_skip_steps_become_pieces() {
    let step = quote!(t += x[i * n + c + d - pad] * w[at];);
    for body in [
        quote!(if c + d >= pad && c + d < n + pad { #step }),
        quote!(if c + d < pad || c + d - pad >= n { continue; } #step),
        quote!(if !(c + d < pad) { if c + d < n + pad { #step } }),
        quote!(if (pad..n + pad).contains(&(c + d)) { #step }),
        quote!(let s = (c + d) as isize - 1; if s >= 0 && (s as usize) < n { t += x[i * n + s as usize] * w[at]; }),
    ] {
        assert!(has_pieces(&body), "{body}");
    }
}

#[test]
fn other_tests_stay_in_the_step() {
    let (inside, step) =
        (quote!(c + d >= pad && c + d < n + pad), quote!(t += x[i * n + c + d - pad] * w[at];));
    for body in [
        quote!(if #inside { #step } else { t += w[at]; }),
        quote!(t *= 0.5; if #inside { #step }),
        quote!(if #inside { #step } t *= 0.5;),
        quote!(if c + d < pad { t -= 1.0; continue; } #step),
        quote!(if c + d >= pad || c + d < n { #step }),
        quote!(if c + d >= pad && c + d >= n { #step }),
        quote!(if c + d < pad && c + d >= n { continue; } #step),
        quote!(if c + d != pad { #step }),
        quote!(if #inside && w[at] > 0.0 { #step }),
        quote!(if w[at] > 0.0 && #inside { #step }),
        quote!(let v = x[i * n + c + d]; if #inside { t += v * w[at]; }),
        quote!(let is_inside = #inside; if is_inside { #step }),
        quote!(if c + d + i >= pad { #step }),
        quote!(if c >= 1 { #step }),
        quote!(if (c + d >= 2) as usize + c + d >= pad { #step }),
        quote!(if { let _low = c + d >= pad; c + d < n + pad } { #step }),
        quote!(if (c + d >= pad, c + d < n + pad).1 { #step }),
        quote!(if (c + d >= pad && c + d >= n) && c + d < n + pad { #step }),
        quote!(if !(c + d >= pad && c + d >= n) { #step }),
    ] {
        assert!(!has_pieces(&body), "{body}");
    }
}
