//! The two sides of a call of a function of [`Array`]s: its last parameters, and its driver.

use super::array::Array;
use super::number::Number;
use super::trials::SIZES;

/// The driver's code for one argument.
pub struct Argument {
    pub declaration: String,
    pub passed: String,
    /// The container whose cells are compared.
    pub kept: String,
}

impl Argument {
    pub fn of(array: &Array) -> Self {
        let (name, ty) = (&array.name, array.typed(array.storage.owned));
        Self {
            declaration: format!("let mut {name}: {ty} = call.argument();\n"),
            passed: format!("{}{name}", array.borrow()),
            kept: name.clone(),
        }
    }
}

/// The parameters that follow the arrays.
pub fn scalars(element: &str) -> String {
    format!("{}alpha: {element}", SIZES.map(|size| format!("{size}: usize, ")).concat())
}

/// The end of a function that returns the bits of `variables`.
pub fn dumps(variables: &[String]) -> String {
    let dumps: String = variables.iter().map(|name| format!("{name}.dump(&mut bits);\n")).collect();
    format!("let mut bits = Vec::new();\n{dumps}bits\n")
}

/// Statements that call `function`, and keep its arguments and the vector that it returns.
pub fn call(function: &str, arguments: impl Iterator<Item = Argument>, number: Number) -> String {
    let (mut declarations, mut passed, mut kept) = (String::new(), String::new(), String::new());
    for argument in arguments {
        declarations += &argument.declaration;
        passed += &format!("{}, ", argument.passed);
        kept += &format!("call.keep(&{});\n", argument.kept);
    }
    let alpha = if number.is_copy() { "1.7 as _" } else { "Boxed::from(3)" };
    let sizes = SIZES.join(", ");
    format!(
        "let [{sizes}] = call.sizes;\n{declarations}let mut variables = Vec::new();\n\
         let nest = {function};\n\
         call.run(&mut || {{\nvariables = nest({passed}{sizes}, {alpha});\n0\n}});\n\
         call.keep(&variables);\n{kept}"
    )
}

/// A function `check`, which runs `statements` for each twin and each of `trials`.
pub fn check(trials: &str, statements: &str) -> String {
    format!("pub fn check() {{\ncompare(&[\n{trials}], |call| {{\n{statements}}});\n}}\n")
}
