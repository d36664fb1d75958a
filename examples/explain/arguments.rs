//! The command line.

use lattice_tile_core::cache::{Cache, Hierarchy, parse_size};
use lattice_tile_core::model::Registers;
use lattice_tile_core::plan::{Options, Pack, Points};

use crate::Result;
use crate::nests::Nest;

const MAX_SIDE: i64 = 1 << 30;

const NESTS: [(&str, Nest); 4] = [
    ("matmul", Nest::Matmul),
    ("transpose", Nest::Transpose),
    ("stencil", Nest::Stencil),
    ("dot", Nest::Dot),
];
const TYPES: [(&str, usize); 10] = [
    ("f64", 8),
    ("f32", 4),
    ("i8", 1),
    ("i16", 2),
    ("i32", 4),
    ("i64", 8),
    ("u8", 1),
    ("u16", 2),
    ("u32", 4),
    ("u64", 8),
];
const PACKS: [(&str, Pack); 3] =
    [("auto", Pack::Auto), ("never", Pack::Never), ("always", Pack::Always)];
const INSTRUCTION_SETS: [(&str, Registers); 4] = [
    ("avx512", Registers::AVX512),
    ("avx2", Registers::AVX2),
    ("neon", Registers::NEON),
    ("baseline", Registers::BASELINE),
];

/// What the user asked.
pub struct Question {
    pub name: &'static str,
    pub nest: Nest,
    /// As many as the nest has.
    pub sides: Vec<i64>,
    pub element_size: usize,
    pub stride: Option<i64>,
    pub options: Options,
    pub registers: Registers,
    pub html: Option<String>,
}

fn one_of<T: Copy>(
    what: &str,
    text: &str,
    choices: &[(&'static str, T)],
) -> Result<(&'static str, T)> {
    let names: Vec<_> = choices.iter().map(|(name, _)| *name).collect();
    let choice = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
    Ok(*choice.ok_or(format!("{what} must be one of {}, not {text:?}", names.join(", ")))?)
}

fn number(what: &str, text: &str, most: i64) -> Result<i64> {
    let number = text.parse().ok().filter(|number| (1..=most).contains(number));
    Ok(number.ok_or(format!("{what} must be a whole number from 1 to {most}, not {text:?}"))?)
}

impl Question {
    pub fn parse(arguments: &[String]) -> Result<Self> {
        let mut question = Self {
            name: NESTS[0].0,
            nest: NESTS[0].1,
            sides: Vec::new(),
            element_size: 8,
            stride: None,
            options: Options::DEFAULT,
            registers: Registers::AVX512,
            html: None,
        };
        question.options.geometry.ways = Some(Hierarchy::DEFAULT.l1.ways());
        let (mut words, mut arguments) = (Vec::new(), arguments.iter().map(String::as_str));
        while let Some(argument) = arguments.next() {
            match argument.split_once('=') {
                _ if !argument.starts_with("--") => words.push(argument),
                Some((option, value)) => question.set(option, Some(value))?,
                None => question.set(argument, arguments.next())?,
            }
        }
        question.options.geometry.check()?;
        let shape = match words[..] {
            [shape] if !shape.starts_with(char::is_alphabetic) => shape,
            [] | [_] => return Err("give a shape, such as 1024 or 64x512x512".into()),
            [nest, shape] if nest.starts_with(char::is_alphabetic) => {
                (question.name, question.nest) = one_of("the nest", nest, &NESTS)?;
                shape
            }
            _ => return Err("give one shape, with `x` between its sides: 64x512x512".into()),
        };
        let sides = shape.split(['x', 'X']).map(|side| number("a side", side, MAX_SIDE));
        let (sides, wanted) = (sides.collect::<Result<Vec<_>>>()?, question.nest.sides());
        question.sides = match sides.len() {
            1 => sides.repeat(wanted),
            given if given == wanted => sides,
            given => {
                return Err(format!(
                    "{shape} has {given} sides, and a {} has {wanted}",
                    question.name
                )
                .into());
            }
        };
        Ok(question)
    }

    fn set(&mut self, option: &str, value: Option<&str>) -> Result {
        let value = || value.ok_or(format!("{option} needs a value"));
        let count = |most| Ok::<_, crate::Error>(number(option, value()?, most)? as usize);
        match option {
            "--type" => self.element_size = one_of(option, value()?, &TYPES)?.1,
            "--stride" => self.stride = Some(number(option, value()?, MAX_SIDE)?),
            "--size" => self.options.geometry.size = Some(parse_size(value()?)?),
            "--ways" => self.options.geometry.ways = Some(count(Cache::MAX_WAYS as i64)?),
            "--line" => self.options.geometry.line = Some(count(Cache::MAX_LINE as i64)?),
            "--policy" => self.options.policy = value()?.parse()?,
            "--points" if value()? == "search" => self.options.points = Points::Search,
            "--points" => {
                let points = count(1024).map_err(|error| format!("{error}; or give \"search\""))?;
                self.options.points = Points::Exactly(points);
            }
            "--pack" => self.options.pack = one_of(option, value()?, &PACKS)?.1,
            "--simd" => self.registers = one_of(option, value()?, &INSTRUCTION_SETS)?.1,
            "--html" => self.html = Some(value()?.to_owned()),
            _ => return Err(format!("unknown option {option}").into()),
        }
        Ok(())
    }
}
