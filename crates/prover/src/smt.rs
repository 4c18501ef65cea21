//! Claims in SMT-LIB, over bit vectors and IEEE floating point. They state the machine's arithmetic and
//! nothing of how this prover treats it, so another solver can check its verdicts.

use hemiola_signal::{BinaryOp, Precision, Range, Scalar, UnaryOp, Value};

use crate::{Claim, Term, TermId, Terms};

const ZERO: &str = "#x00000000";

/// A script, within `push` and `pop`, that is unsatisfiable if the claim holds. A function that SMT-LIB
/// lacks, such as `sin`, is any number in its range.
pub fn smt_lib(terms: &Terms, claim: &Claim) -> String {
    let (writer, (cone, ranges)) = (Writer(terms), claim.survey(terms));
    let mut lines = vec!["(push)".to_owned()];
    for id in cone {
        let sort = match terms.sort(id) {
            Scalar::Int => "(_ BitVec 32)".to_owned(),
            Scalar::Real => format!("(_ FloatingPoint {})", writer.widths()),
        };
        if let Some(definition) = writer.definition(id) {
            lines.push(format!("(define-fun {id} () {sort} {definition})"));
        } else {
            let range = if terms[id] == Term::Unknown { terms.range(id) } else { ranges[&id] };
            lines.push(format!("(declare-const {id} {sort})\n(assert {})", writer.within(id, range)));
        }
    }
    lines.extend(claim.given.iter().map(|fact| format!("(assert (distinct {fact} {ZERO}))")));
    lines.push(format!("(assert (= {} {ZERO}))\n(check-sat)\n(pop)\n", claim.goal));
    lines.join("\n")
}

struct Writer<'a>(&'a Terms);

fn flag(condition: &str) -> String {
    format!("(ite {condition} #x00000001 {ZERO})")
}

impl Writer<'_> {
    fn widths(&self) -> &'static str {
        if self.0.precision() == Precision::Single { "8 24" } else { "11 53" }
    }

    fn number(&self, value: Value) -> String {
        match (self.0.rounded(value), self.0.precision()) {
            (Value::Int(int), _) => format!("#x{int:08x}"),
            (Value::Real(real), Precision::Single) => {
                format!("((_ to_fp 8 24) #x{:08x})", (real as f32).to_bits())
            }
            (Value::Real(real), Precision::Double) => format!("((_ to_fp 11 53) #x{:016x})", real.to_bits()),
        }
    }

    fn within(&self, id: TermId, range: Range) -> String {
        let [low, high] =
            [range.low, range.high].map(|end| self.number(Value::Real(end).to(self.0.sort(id))));
        let nan = if range.nan { format!("(fp.isNaN {id})") } else { "false".to_owned() };
        match self.0.sort(id) {
            Scalar::Int => format!("(and (bvsle {low} {id}) (bvsle {id} {high}))"),
            Scalar::Real => {
                format!("(or {nan} (and (fp.leq {low} {id} {high}) (not (fp.isSubnormal {id}))))")
            }
        }
    }

    fn definition(&self, id: TermId) -> Option<String> {
        match self.0[id] {
            Term::Constant(value) => Some(self.number(value)),
            Term::Unknown => None,
            Term::Select { selector, zero, other } => {
                Some(format!("(ite (= {selector} {ZERO}) {zero} {other})"))
            }
            Term::Unary(op, a) => self.unary(op, a),
            Term::Binary(op, a, b) if self.0.sort(a) == Scalar::Int => on_ints(op, a, b),
            Term::Binary(op, a, b) => on_reals(op, a, b),
        }
    }

    fn unary(&self, op: UnaryOp, a: TermId) -> Option<String> {
        let rounded = |mode: &str| format!("(fp.roundToIntegral {mode} {a})");
        Some(match op {
            UnaryOp::ToReal => format!("((_ to_fp {}) RNE {a})", self.widths()),
            UnaryOp::ToInt => {
                let [low, high] = [-1.0, 1.0].map(|sign| self.number(Value::Real(sign * 2f64.powi(31))));
                let inside = format!("(ite (fp.leq {a} {low}) #x80000000 ((_ fp.to_sbv 32) RTZ {a}))");
                format!("(ite (fp.isNaN {a}) {ZERO} (ite (fp.geq {a} {high}) #x7fffffff {inside}))")
            }
            UnaryOp::Abs if self.0.sort(a) == Scalar::Int => {
                format!("(ite (bvslt {a} {ZERO}) (bvneg {a}) {a})")
            }
            UnaryOp::Abs => format!("(fp.abs {a})"),
            UnaryOp::Sqrt => format!("(fp.sqrt RNE {a})"),
            UnaryOp::Floor => rounded("RTN"),
            UnaryOp::Ceil => rounded("RTP"),
            UnaryOp::Trunc => rounded("RTZ"),
            UnaryOp::Rint => rounded("RNE"),
            UnaryOp::Round => rounded("RNA"),
            UnaryOp::IsNan => flag(&format!("(fp.isNaN {a})")),
            UnaryOp::IsInf => flag(&format!("(fp.isInfinite {a})")),
            _ => return None,
        })
    }
}

fn on_ints(op: BinaryOp, a: TermId, b: TermId) -> Option<String> {
    let apply = |name: &str| format!("({name} {a} {b})");
    let shift = |name: &str| format!("({name} {a} (bvand {b} #x0000001f))");
    Some(match op {
        BinaryOp::Add => apply("bvadd"),
        BinaryOp::Sub => apply("bvsub"),
        BinaryOp::Mul => apply("bvmul"),
        BinaryOp::Rem => format!("(ite (= {b} {ZERO}) {ZERO} {})", apply("bvsrem")),
        BinaryOp::Min => format!("(ite {} {a} {b})", apply("bvslt")),
        BinaryOp::Max => format!("(ite {} {a} {b})", apply("bvsgt")),
        BinaryOp::And => apply("bvand"),
        BinaryOp::Or => apply("bvor"),
        BinaryOp::Xor => apply("bvxor"),
        BinaryOp::Shl => shift("bvshl"),
        BinaryOp::Shr => shift("bvashr"),
        BinaryOp::Lt => flag(&apply("bvslt")),
        BinaryOp::Le => flag(&apply("bvsle")),
        BinaryOp::Gt => flag(&apply("bvsgt")),
        BinaryOp::Ge => flag(&apply("bvsge")),
        BinaryOp::Eq => flag(&apply("=")),
        BinaryOp::Ne => flag(&apply("distinct")),
        _ => return None,
    })
}

fn on_reals(op: BinaryOp, a: TermId, b: TermId) -> Option<String> {
    let apply = |name: &str| format!("({name} {a} {b})");
    // A denormal result is flushed to the zero of its sign.
    let flushed = |name: &str| {
        format!("(let ((r ({name} RNE {a} {b}))) (ite (fp.isSubnormal r) (fp.roundToIntegral RTZ r) r))")
    };
    Some(match op {
        BinaryOp::Add => flushed("fp.add"),
        BinaryOp::Sub => flushed("fp.sub"),
        BinaryOp::Mul => flushed("fp.mul"),
        BinaryOp::Div => flushed("fp.div"),
        BinaryOp::Min => format!("(ite {} {a} {b})", apply("fp.lt")),
        BinaryOp::Max => format!("(ite {} {a} {b})", apply("fp.gt")),
        BinaryOp::Lt => flag(&apply("fp.lt")),
        BinaryOp::Le => flag(&apply("fp.leq")),
        BinaryOp::Gt => flag(&apply("fp.gt")),
        BinaryOp::Ge => flag(&apply("fp.geq")),
        BinaryOp::Eq => flag(&apply("fp.eq")),
        BinaryOp::Ne => flag(&format!("(not {})", apply("fp.eq"))),
        _ => return None,
    })
}
