//! One visitor for the later stages, since each visitor compiles all of `syn`'s walk anew.

use syn::Expr;
use syn::visit_mut::{self, VisitMut};

/// Calls the closure on each expression, after those inside it.
pub struct EachExpr<'a>(pub &'a mut dyn FnMut(&mut Expr));

impl VisitMut for EachExpr<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        visit_mut::visit_expr_mut(self, expr);
        (self.0)(expr);
    }
}
