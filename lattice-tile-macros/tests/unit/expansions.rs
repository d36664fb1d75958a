//! Whole expansions. Run with `SNAPSHOT=overwrite` to record the one that users read anew.

use std::{env, fs};

use quote::{ToTokens, quote};

#[test]
fn the_example_with_literal_sizes_expands_to_its_snapshot() {
    let example = fs::read_to_string("../examples/literal_sizes.rs").unwrap();
    let syn::Item::Fn(mut matmul) = syn::parse_file(&example).unwrap().items.remove(1) else {
        panic!("the example's second item is the annotated function");
    };
    let options = matmul.attrs.remove(0).meta.require_list().unwrap().tokens.clone();
    let expansion = crate::item::expand_item(options, matmul.into_token_stream());
    let expansion = prettyplease::unparse(&syn::parse2(expansion).unwrap());

    let snapshot = "tests/unit/literal_sizes.expanded";
    if env::var("SNAPSHOT").is_ok_and(|setting| setting == "overwrite") {
        fs::write(snapshot, &expansion).unwrap();
    }
    assert_eq!(expansion, fs::read_to_string(snapshot).unwrap().replace("\r\n", "\n"));
    for part in ["basis", "7 points", "for footpoint in", "for run in"] {
        assert!(expansion.contains(part), "{part}");
    }
    assert!(expansion.lines().count() <= 170);
}

/// There are 2^48 paths through these `let`s, so a search that follows each would not end.
#[test]
fn lets_that_use_each_other_twice_expand() {
    for (first, next) in [
        (
            quote!(let x = a[i * n + j]; let y = 1;),
            quote!(let z = x.min(y); let y = x.max(y); let x = z;),
        ),
        (quote!(let x = 1.0;), quote!(let x = x * x;)),
        (quote!(let x = i;), quote!(let x = x + x;)),
        (quote!(let x = a[i];), quote!(let x = (x, x);)),
    ] {
        let chain = std::iter::repeat_n(next, 48);
        let lets = quote!(#first #(#chain)*);
        for body in [
            quote!(#lets c[j * n + i] = x;),
            quote!(#lets c[j * n + i] = a[x];),
            quote!(for p in 0..n { #lets if a[p] > a[j] { c[j * n + i] += x; } }),
        ] {
            let item = quote!(fn f(a: &[T], c: &mut [T], n: usize) { for i in 0..n { for j in 0..n { #body } } });
            let expansion = crate::item::expand_item(quote!(), item).to_string();
            assert!(expansion.contains("footpoint"), "{first}");
        }
    }
}

#[test]
fn the_search_runs_during_expansion_if_the_cache_and_the_sizes_are_known() {
    let bodies = [
        quote!(for k in 0..n {
            c[i * n + j] += a[i * n + k] * a[k * n + j];
        }),
        quote!(c[j * n + i] = a[i * n + j];),
        quote!(c[i * n + j] += a[(i + 1) * n + j] - a[i * n + j];),
    ];
    for body in bodies {
        let is_found = |options| {
            let item = quote!(fn f(a: &[f64], c: &mut [f64], n: usize) { for i in 0..n { for j in 0..n { #body } } });
            let expansion = crate::item::expand_item(quote!(points = "search", #options), item);
            expansion.to_string().contains("Found")
        };
        assert!(is_found(quote!(ways = 8, assume(n = 300))), "{body}");
        assert!(is_found(quote!(ways = 8, assume(r#n = 300))), "{body}");
        assert!(!is_found(quote!(ways = 8)) && !is_found(quote!(assume(n = 300))));
    }
}
