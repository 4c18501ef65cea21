//! Removes the statements that no result depends on.

use cranelift_entity::EntitySet;
use hemiola_signal::kernel::{ArrayId, Expr, Register, Statement};

/// What is needed to fill `results`, and the arrays that it uses.
pub(super) fn prune(
    mut statements: Vec<Statement>,
    results: &[ArrayId],
) -> (Vec<Statement>, EntitySet<ArrayId>) {
    let mut live = Live { registers: EntitySet::new(), arrays: EntitySet::new(), has_grown: true };
    live.arrays.extend(results.iter().copied());
    // A round of a loop can depend on what comes later in the one before.
    while std::mem::take(&mut live.has_grown) {
        live.mark(&statements);
    }
    live.sweep(&mut statements);
    (statements, live.arrays)
}

struct Live {
    registers: EntitySet<Register>,
    arrays: EntitySet<ArrayId>,
    has_grown: bool,
}

impl Live {
    fn need(&mut self, registers: impl IntoIterator<Item = Register>) {
        registers.into_iter().for_each(|register| self.has_grown |= self.registers.insert(register));
    }

    fn mark(&mut self, statements: &[Statement]) {
        for statement in statements.iter().rev() {
            match *statement {
                Statement::Let(register, ref expr) if self.registers.contains(register) => {
                    self.need(expr.operands());
                    if let Expr::Load(array, _) = *expr {
                        self.has_grown |= self.arrays.insert(array);
                    }
                }
                Statement::Store(array, ref index, value) if self.arrays.contains(array) => {
                    self.need(index.registers().chain([value]));
                }
                Statement::Transform { from, to, .. } if self.arrays.contains(to) => {
                    self.has_grown |= self.arrays.insert(from);
                }
                Statement::Loop(ref inner) => {
                    for it in &inner.carried {
                        if self.registers.contains(it.last) || self.registers.contains(it.value) {
                            self.need([it.value, it.first, it.next]);
                        }
                    }
                    self.mark(&inner.body);
                }
                _ => {}
            }
        }
    }

    fn sweep(&self, statements: &mut Vec<Statement>) {
        statements.retain_mut(|statement| match statement {
            Statement::Let(register, _) => self.registers.contains(*register),
            Statement::Store(array, ..) | Statement::Transform { to: array, .. } => {
                self.arrays.contains(*array)
            }
            Statement::Loop(inner) => {
                inner.carried.retain(|carried| self.registers.contains(carried.value));
                self.sweep(&mut inner.body);
                !(inner.body.is_empty() && inner.carried.is_empty())
            }
        });
    }
}
