//! What the spelling of an operation suggests of its cost. Only speed depends on it.

use lattice_tile_core::nest::tree::{Kind, NodeId, Role};
use lattice_tile_core::plan::gain::Body;
use syn::Expr;

use crate::emit::Emitter;
use crate::nest::{Capture, Form};
use crate::syntax::{as_method, bare, last_name};
use crate::trusted;

/// Functions that call the maths library whatever the instruction set.
const HEAVY: &str = "\
    acos acosh arg asin asinh atan atan2 atanh cbrt cos cosh exp exp2 exp_m1 from_polar hypot ln
    ln_1p log log10 log2 norm powf sin sin_cos sinh tan tanh";

/// Those that do so only without AVX2 and FMA.
const WIDE: &str = "ceil floor fract mul_add round round_ties_even trunc";

/// Those that have no vector instruction.
const SCALAR: &str = "div_euclid ilog ilog10 ilog2 isqrt pow powi rem_euclid";

impl Emitter<'_> {
    pub(super) fn cost_of(&self, node: NodeId) -> Body {
        let Some(source) = self.nest.source(node) else { return Body::Lanes };
        if matches!(source.form, Form::Sum { is_fused: true })
            || self.context.fma.get(source.at).is_some()
        {
            return Body::Wide;
        }
        let name = match (&self.tree[node].kind, bare(source.at)) {
            (Kind::Op(Role::Call { .. }), Expr::MethodCall(call)) => call.method.to_string(),
            (Kind::Op(Role::Call { .. }), Expr::Call(call)) => {
                let Expr::Path(path) = &*call.func else { return Body::Lanes };
                last_name(&path.path)
            }
            _ => return Body::Lanes,
        };
        match name.as_str() {
            name if trusted::has(HEAVY, name) => Body::Heavy,
            name if self.context.options.pure.contains(name) => {
                if self.is_getter(node) {
                    Body::Hidden
                } else {
                    Body::Scalar
                }
            }
            name if trusted::has(WIDE, name) => Body::Wide,
            name if trusted::has(SCALAR, name) => Body::Scalar,
            _ => Body::Lanes,
        }
    }

    /// Whether some operand is a constant, or an array that lists its items and never changes.
    pub(super) fn reads_table(&self) -> bool {
        self.tree.model.accesses.iter().filter(|access| !access.index.is_empty()).any(|access| {
            let outer = &self.nest.outers[access.array];
            let binding = outer.binding.map(|id| &self.context.names[id]);
            outer.capture == Capture::Item
                || binding.is_some_and(|it| !it.mutable && it.listed_length(0).is_some())
        })
    }

    /// Whether `step` assigns the result of a `min` or a `max`.
    pub(in crate::emit) fn selects(&self, step: NodeId) -> bool {
        self.tree.parts(step).into_iter().any(|id| {
            let Kind::Assign { updates: false, .. } = self.tree[id].kind else { return false };
            let call = self.nest.source(self.tree[id].operands[1]).and_then(|it| as_method(it.at));
            call.is_some_and(|(name, _)| name == "min" || name == "max")
        })
    }

    /// Whether `call` is one of a method of an outer variable, with nothing but indices.
    fn is_getter(&self, call: NodeId) -> bool {
        let tree = self.tree;
        let is_index = |part: NodeId| {
            let is_cast = matches!(self.nest.typed(part), Some(Expr::Cast(_)));
            !is_cast && !matches!(tree[part].kind, Kind::Cell(_) | Kind::Lookup(_))
        };
        matches!(self.nest.typed(call), Some(Expr::MethodCall(_)))
            && !tree.facts(tree[call].operands[0]).varies
            && tree.parts_behind(call).into_iter().all(is_index)
    }
}
