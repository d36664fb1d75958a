//! Seeded mutations of valid input. Whatever comes in, the macro must not panic or hang, and must
//! give back code that parses.

use std::panic::catch_unwind;

use fastrand::Rng;
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::Parser;

use crate::item::{expand_item, expand_statements};

const OPTIONS: [&str; 6] = [
    r#"cache = "L1", ways = 8, pack = "never""#,
    r#"ways = 12, size = "48KiB", line = 64, points = 6"#,
    r#"cache = "L2", size = 1048576, ways = 16, policy = "plru""#,
    r#"ways = 8, fma = true, reassociate = true, parallel = false"#,
    r#"ways = 4, assume(n = 1024, self.m = 100), pure(f, a::get)"#,
    r#"crate = ::other::name, ways = 2, points = "search", assume(n = 24)"#,
];

const NESTS: [&str; 10] = [
    "for i in 0..n { for j in 0..self.m { for p in 0..n { c[i * n + j] += a[i * n + p] * b[p * n + j]; } } }",
    "const N: usize = 64; for r in (0..N).rev() { for s in (1..=r).step_by(3) { c[s * N + r] = a[(r * 64 + s) as usize]; } }",
    "for (x, z) in a.chunks(n).zip(c.chunks_exact_mut(n)) { for (j, z) in z.iter_mut().enumerate().skip(1) {
        *z = x.iter().zip(b.iter()).map(|(x, y)| x * y[j]).sum::<f64>(); } }",
    "for i in 0..a.len() { let row = &mut c[i * n..(i + 1) * n]; for j in 0..b[0].len() {
        let (mut t, u) = (0.0, 2); for p in 0..n { if a[i][p] == 0.0 { continue; } t += f(a[i][p]) / b[p][j]; } row[j] = t.max(0.0); } }",
    "for t in 0..8 { #[lattice_tile(points = 2)] for i in 1..n - 1 { for j in 1..n { c[i * n + j] = c[(i - 1) * n + j + 1] + c[i * n + j - 1]; } } }",
    "'rows: for i in 0..n as i32 { for j in 0..=i { c[(i as usize, j as usize)] *= beta; }
        for p in 0..n { for j in 0..=i { c[(i as usize, j as usize)] -= a.get(i, p) * a[[j, p]]; } } }",
    "let mut total = 0.0; for p in 0..n { total = total + a[p] * b[n - 1 - p]; }",
    "for i in 0..n { for j in 0..n { c[i][j] = (0..n).fold(0, |t, p| match a[i][p] { 0 => t, x => t + unsafe { *b.get_unchecked(p * n + j) } / x }); } }",
    "for i in 0..32 { for j in 0..48 { for p in 0..3 { let s = (j + p) as isize - 1;
        if s >= 0 && s < 48 { c[i * 48 + j] += a[i * 48 + s as usize] * b[p]; } } } }",
    "for u in 0..n { for v in 0..n { c[2 * (u + v)] += a[u] * b[v]; c[2 * (u + v) + 1] = a[u]; } }",
];

/// What takes the place of a token: mostly what still parses there.
const NUMBERS: &str = r#"0 1 2 3 7 63 127 128 1024 4096 65536 4294967296 1099511627776 4611686018427387904
    9223372036854775807 9223372036854775808 18446744073709551615 340282366920938463463374607431768211456
    (-1) (-9223372036854775807) 0x40 1_0u8 1e3 0.5 'a' b'a' true "" "é" "L3" "0K" "99999999999GiB" "always" "search""#;
const EXPRESSIONS: &str = "(i*j) (i+j) (j-i) (n*n*n) (i*n*n) (-i) (i/2) (i%n) (i<<3) n.min(i) (&mut*c) (*a) (&a) a[i] c[j]
    c.len() a[i..] a[..=n] (i,j) [i,j] [0;n] () (..) (i..) (||i) {i} {} {return} {break} {continue} {let(x,y)=(i,j);x}
    {c[i]=0;} {i+=1;i} m![i] a? a.0 a.await S{i} <T>::N r#i r#fn _ self Self crate at guard block rt N";

fn tokens(text: &str) -> TokenStream {
    text.parse().expect("the text has balanced brackets")
}

/// The number of trees in `stream`, at all depths.
fn size(stream: TokenStream) -> usize {
    let inside = |tree| match tree {
        TokenTree::Group(group) => 1 + size(group.stream()),
        _ => 1,
    };
    stream.into_iter().map(inside).sum()
}

/// `stream` with its tree number `target` changed.
fn change(
    stream: TokenStream,
    target: &mut usize,
    with: &mut impl FnMut(TokenTree) -> TokenStream,
) -> TokenStream {
    let mut changed = TokenStream::new();
    for tree in stream {
        *target = target.wrapping_sub(1);
        changed.extend(match tree {
            tree if *target == usize::MAX => with(tree),
            TokenTree::Group(group) => {
                Group::new(group.delimiter(), change(group.stream(), target, with))
                    .into_token_stream()
            }
            tree => tree.into(),
        });
    }
    changed
}

/// Some tree of `stream` that passes `test`.
fn pick(stream: &TokenStream, rng: &mut Rng, test: impl Fn(&TokenTree) -> bool) -> TokenStream {
    let mut found = TokenStream::new();
    for _ in 0..20 {
        change(stream.clone(), &mut rng.usize(..size(stream.clone())), &mut |tree| {
            found = test(&tree).then_some(tree).into_iter().collect();
            TokenStream::new()
        });
        if !found.is_empty() {
            break;
        }
    }
    found
}

fn mutate(stream: TokenStream, donors: &[&str], rng: &mut Rng) -> TokenStream {
    let donor = tokens(rng.choice(donors).expect("there are donors"));
    let mut target = rng.usize(..size(stream.clone()).max(1));
    let word = |rng: &mut Rng, words: &str| {
        tokens(rng.choice(words.split_whitespace().collect::<Vec<_>>()).expect("there are words"))
    };
    change(stream, &mut target, &mut |tree| match (rng.u8(..12), &tree) {
        (0, _) => TokenStream::new(),
        (1, _) => quote!(#tree #tree),
        (2, _) => pick(&donor, rng, |_| true),
        // The invisible brackets that `macro_rules!` leaves.
        (3, _) => Group::new(Delimiter::None, tree.into()).into_token_stream(),
        (4, TokenTree::Ident(_) | TokenTree::Literal(_)) => quote!((#tree)),
        (_, TokenTree::Literal(_)) | (5 | 6, TokenTree::Ident(_)) => word(rng, NUMBERS),
        (7 | 8, TokenTree::Ident(_)) => word(rng, EXPRESSIONS),
        (_, TokenTree::Ident(_)) => pick(&donor, rng, |other| matches!(other, TokenTree::Ident(_))),
        (_, TokenTree::Punct(_)) => word(rng, "+ - * / % = += , ; .. ..= && < ^"),
        (4..7, TokenTree::Group(group)) if group.delimiter() == Delimiter::Brace => {
            let (ours, theirs) = (group.stream(), &donor);
            if rng.bool() { quote!({ #ours #theirs }) } else { quote!({ for q in 0..n { #ours } }) }
        }
        (_, TokenTree::Group(group)) => pick(
            &donor,
            rng,
            |other| matches!(other, TokenTree::Group(other) if other.delimiter() == group.delimiter()),
        ),
    })
}

/// Expands `nest` under `options`, and tells whether that gave no error.
fn expand(
    options: TokenStream,
    nest: TokenStream,
    as_statements: bool,
) -> Result<bool, &'static str> {
    let (input, output) = if as_statements {
        let input = quote!(#![lattice_tile(#options)] #nest);
        (nest, catch_unwind(std::panic::AssertUnwindSafe(|| expand_statements(input))))
    } else {
        let item =
            quote!(fn f(&self, a: &[f64], b: &[[f64; 64]], c: &mut [f64], n: usize) { #nest });
        (item.clone(), catch_unwind(std::panic::AssertUnwindSafe(|| expand_item(options, item))))
    };
    let output = output.map_err(|_| "the macro panics")?;
    let parses = |code: &TokenStream| syn::Block::parse_within.parse2(code.clone()).is_ok();
    let text = output.to_string();
    match (text.matches("compile_error").count(), text.contains("__private")) {
        (0, false) => Err("nothing is tiled, and there is no error"),
        (1.., true) => Err("there is an error inside generated code"),
        (2.., _) if parses(&input) => Err("there are several errors"),
        _ if parses(&input) && !parses(&output) => Err("the expansion does not parse"),
        (errors, _) => Ok(errors == 0),
    }
}

/// Runs the cases that `make` gives. `LATTICE_TILE_FUZZ_CASES` asks for more of them.
fn fuzz(make: impl Fn(&mut Rng, TokenStream, TokenStream) -> (TokenStream, TokenStream)) {
    let usual = if cfg!(debug_assertions) { 300 } else { 3000 };
    let cases = std::env::var("LATTICE_TILE_FUZZ_CASES")
        .map_or(usual, |cases| cases.parse().expect("a number"));
    let (mut accepted, mut faults) = (0, Vec::new());
    for seed in 0..cases {
        let mut rng = Rng::with_seed(seed);
        let [options, nest] =
            [&OPTIONS[..], &NESTS].map(|texts| tokens(texts[rng.usize(..texts.len())]));
        let (options, nest) = make(&mut rng, options, nest);
        match expand(options.clone(), nest.clone(), rng.u8(..4) == 0) {
            Ok(is_accepted) => accepted += u64::from(is_accepted),
            Err(fault) => {
                faults.push(format!("seed {seed}: {fault}: #[lattice_tile({options})] {nest}"))
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    // Mutations that never got past the first check would test little.
    assert!(accepted > cases / 50, "only {accepted} were accepted");
}

#[test]
fn mutated_options() {
    fuzz(|rng, options, nest| {
        let options = (0..rng.u8(1..3)).fold(options, |options, _| mutate(options, &OPTIONS, rng));
        (options, nest)
    });
}

#[test]
fn mutated_nests() {
    fuzz(|rng, options, mut nest| {
        for _ in 0..rng.u8(1..5) {
            // Most input that rustc hands over does parse.
            let mutant = mutate(nest.clone(), &NESTS, rng);
            if syn::Block::parse_within.parse2(mutant.clone()).is_ok() || rng.u8(..20) == 0 {
                nest = mutant;
            }
        }
        (options, nest)
    });
}

#[test]
fn keywords_in_the_place_of_names_are_one_error() {
    let nest = |factor| {
        tokens(&format!("for i in 0..n {{ for j in 0..n {{ c[j * n + i] = {factor} * a[j]; }} }}"))
    };
    assert_eq!(expand(quote!(), nest("2.0"), false), Ok(true));
    assert_eq!(expand(quote!(), nest("crate"), false), Ok(false));
    assert_eq!(expand(quote!(crate = ::other::Self), nest("2.0"), false), Ok(false));
}
