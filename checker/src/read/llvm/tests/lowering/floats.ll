define double @arithmetic(double %a, float %b, i32 %n) {
  %w = fpext float %b to double
  %s = fadd double %a, %w
  %d = fdiv arcp contract double %s, 2.5
  %m = fneg double %d
  %p = call double @llvm.powi.f64.i32(double %m, i32 %n)
  %i = fptosi double %p to i32
  %u = uitofp nneg i32 %i to double
  %c = call double @llvm.copysign.f64(double %u, double %a)
  ret double %c
}

define float @no_nans(float nofpclass(inf) %a, i1 %c) {
  %m = fmul nnan float %a, 1.0
  %s = select nsz ninf i1 %c, float %m, float %a
  ret float %s
}

define void @predicates(float %a, float %b) {
  %ogt = fcmp ogt float %a, %b
  %ule = fcmp ule float %a, %b
  %une = fcmp une float %a, %b
  %true = fcmp true float %a, %b
  ret void
}
