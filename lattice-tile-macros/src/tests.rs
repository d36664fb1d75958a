//! The expansion that users read. Run with `SNAPSHOT=overwrite` to record it anew.

use std::{env, fs};

use quote::ToTokens;

#[test]
fn the_example_with_literal_sizes_expands_to_its_snapshot() {
    let example = fs::read_to_string("../examples/literal_sizes.rs").unwrap();
    let syn::Item::Fn(mut matmul) = syn::parse_file(&example).unwrap().items.remove(1) else {
        panic!("the example's second item is the annotated function");
    };
    let options = matmul.attrs.remove(0).meta.require_list().unwrap().tokens.clone();
    let expansion = crate::item::expand_item(options, matmul.into_token_stream());
    let expansion = prettyplease::unparse(&syn::parse2(expansion).unwrap());

    let snapshot = "src/literal_sizes.expanded";
    if env::var("SNAPSHOT").is_ok_and(|setting| setting == "overwrite") {
        fs::write(snapshot, &expansion).unwrap();
    }
    assert_eq!(expansion, fs::read_to_string(snapshot).unwrap().replace("\r\n", "\n"));
    for part in ["basis", "7 points", "for footpoint in", "for run in"] {
        assert!(expansion.contains(part), "{part}");
    }
    assert!(expansion.lines().count() <= 170);
}
