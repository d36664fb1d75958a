//! The module of a nest: its twins, and the driver that the harness calls.

use super::draft::{Array, SCALARS};
use super::iterators;
use super::nest::{Nest, Passing};
use super::spelling::Storage;
use crate::text::{has_word, indented, replace_cells, replace_words};

/// A parameter of the twins or a field of their struct, and the driver's variable for it.
struct Variable {
    name: String,
    /// Its type as a field, and as a parameter.
    owned: String,
    borrowed: String,
    value: String,
    argument: String,
}

impl Variable {
    fn scalar(name: &str, owned: String, value: String) -> Self {
        Self { name: name.into(), borrowed: owned.clone(), owned, value, argument: name.into() }
    }

    fn array(nest: &Nest, array: &Array) -> Self {
        let (name, storage) = (array.name.clone(), nest.storage);
        let whole = storage == Storage::Arrays && nest.run_time_sizes().next().is_none();
        let borrow = if array.is_written { "&mut " } else { "&" };
        Self {
            owned: storage.owned(array),
            borrowed: format!("{borrow}{}", storage.borrowed(array, whole)),
            value: storage.zeros(array),
            argument: if whole {
                format!("({borrow}{name}[..]).try_into().unwrap()")
            } else {
                format!("{borrow}{name}")
            },
            name,
        }
    }
}

fn variables(nest: &Nest) -> Vec<Variable> {
    let number = nest.draft.number;
    let arrays = nest.draft.arrays.iter().map(|array| Variable::array(nest, array));
    let scalars = SCALARS.into_iter().filter(|name| has_word(&nest.body, name));
    let scalars =
        scalars.map(|name| Variable::scalar(name, number.to_string(), number.parameter().into()));
    let sizes = nest.run_time_sizes().enumerate();
    let sizes =
        sizes.map(|(at, name)| Variable::scalar(name, "usize".into(), format!("size({at})")));
    sizes.chain(arrays).chain(scalars).collect()
}

/// The variable that the twins return, with its type and its first value.
fn returned(nest: &Nest) -> Option<(String, String, String)> {
    let Nest { draft, storage, .. } = nest;
    if draft.is_reduction || draft.has_total {
        return Some(("total".into(), draft.number.to_string(), draft.number.zero()));
    }
    let array = draft.outputs().next().filter(|_| nest.passing == Passing::Returned)?;
    Some((array.name.clone(), storage.owned(array), storage.zeros(array)))
}

fn list<T>(items: &[T], separator: &str, text: impl Fn(&T) -> String) -> String {
    items.iter().map(text).collect::<Vec<_>>().join(separator)
}

fn loops(nest: &Nest) -> String {
    let mut arrays = nest.draft.arrays.clone();
    let mut body = nest.body.clone();
    if nest.iterates {
        body = iterators::rewrite(&body, &mut arrays, nest.storage);
    }
    replace_cells(&body, |name, indices| {
        let array = arrays.iter().find(|array| array.name == name).expect("a declared array");
        nest.storage.cell(array, indices)
    })
}

fn twins(nest: &Nest, variables: &[Variable]) -> String {
    let (mut body, mut result) = (loops(nest), String::new());
    if let Some((name, owned, value)) = returned(nest) {
        body = format!("let mut {name} = {value};\n{body}\n{name}");
        result = format!(" -> {owned}");
    }
    let both = |parameters: &str, body: &str| {
        let rest = format!("({parameters}){result} {{\n{body}\n}}");
        let attribute = &nest.attribute;
        format!(
            "#[{attribute}]\n#[inline(never)]\nfn annotated{rest}\n\n#[inline(never)]\nfn plain{rest}"
        )
    };
    if nest.passing != Passing::Fields {
        return both(&list(variables, ", ", |v| format!("{}: {}", v.name, v.borrowed)), &body);
    }
    let is_field = |word: &str| variables.iter().any(|variable| variable.name == word);
    let body = replace_words(&body, |word| is_field(word).then(|| format!("self.{word}")));
    let fields = list(variables, "\n", |v| format!("{}: {},", v.name, v.owned));
    format!("struct State {{\n{fields}\n}}\n\nimpl State {{\n{}\n}}", both("&mut self", &body))
}

fn driver(nest: &Nest, variables: &[Variable]) -> String {
    let mut setup = list(variables, "\n", |v| format!("let mut {} = {};", v.name, v.value));
    let (mut owner, mut path, mut arguments) =
        ("", "", list(variables, ", ", |v| v.argument.clone()));
    if nest.passing == Passing::Fields {
        let fields = list(variables, ", ", |variable| variable.name.clone());
        setup += &format!("\nlet mut state = State {{ {fields} }};");
        (owner, path, arguments) = ("state.", "State::", "&mut state".into());
    }
    let mut call = format!("twin({arguments})");
    if let Some((name, _, value)) = returned(nest) {
        setup += &format!("\nlet mut {name} = {value};");
        call = format!("{name} = {call}");
    }
    let [inputs, mut outputs] = [false, true].map(|is_written| {
        let arrays = nest.draft.arrays.iter().filter(|array| array.is_written == is_written);
        arrays
            .map(|array| format!("visitor.visit(&mut {owner}{});\n", array.name))
            .collect::<String>()
    });
    if nest.draft.has_total {
        outputs += "visitor.visit(&mut total);\n";
    }
    let same = if nest.draft.is_reduction {
        "Nothing"
    } else if ["max", "min", "clamp"].iter().any(|word| has_word(&nest.body, word)) {
        "Values"
    } else {
        "Bits"
    };
    format!(
        "pub fn check() {{
        {setup}
        measure(Same::{same}, &mut |request| match request {{
        Request::Inputs(visitor) => {{\n{inputs}}}
        Request::Outputs(visitor) => {{\n{outputs}}}
        Request::Call(twin, mut calls) => {{
        let twin = std::hint::black_box([{path}plain, {path}annotated][twin]);
        while calls > 0 {{
        {call};
        calls -= 1;
        }}\n}}\n}});\n}}"
    )
}

pub fn module(nest: &Nest) -> String {
    let mut variables = variables(nest);
    if let Some((name, ..)) = returned(nest) {
        variables.retain(|variable| variable.name != name);
    }
    let value = |name: &str| nest.shapes[0].of(name).to_string();
    let spell = |name: &str| if nest.has_literals { value(name) } else { name.to_uppercase() };
    let code = format!("{}\n\n{}", twins(nest, &variables), driver(nest, &variables));
    let code = replace_words(&code, |word| nest.constants.contains(&word).then(|| spell(word)));
    let mut items = "use harness::timing::*;\nuse lattice_tile::lattice_tile;\n".to_owned();
    for name in nest.constants.iter().filter(|_| !nest.has_literals) {
        items += &format!("const {}: usize = {};\n", spell(name), value(name));
    }
    let title = nest.to_string().replace('\t', ", ");
    let shapes = list(&nest.shapes, "; ", ToString::to_string);
    indented(&format!("// Seed {title}\n// Timed at {shapes}\n\n{items}\n{code}"))
}
