define i8 @flags(i8 %a, i8 %b) {
  %s = add nuw nsw i8 %a, -1
  %o = or disjoint i8 %s, %b
  %d = sdiv exact i8 %o, 3
  %w = zext nneg i8 %d to i16
  %n = trunc nsw i16 %w to i8
  %f = freeze i8 %n
  ret i8 %f
}

define i1 @samesign(i8 %a) {
  %c = icmp samesign ult i8 %a, undef
  ret i1 %c
}

define ptr @addresses(ptr %p) {
  %a = ptrtoint ptr %p to i32
  %q = inttoptr i32 %a to ptr
  %same = bitcast ptr %q to ptr
  ret ptr %same
}

define i8 @undef_is_picked_once(i1 %c, i8 %a) {
  %x = select i1 %c, i8 %a, i8 undef
  %m = call i8 @llvm.smin.i8(i8 %x, i8 %a)
  %r = call i8 @llvm.abs.i8(i8 %m, i1 true)
  ret i8 %r
}

define i32 @hints(i32 %a, i1 %c) {
  call void @llvm.assume(i1 %c)
  %e = call i32 @llvm.expect.i32(i32 %a, i32 1)
  %z = call range(i32 0, 32) i32 @llvm.ctlz.i32(i32 %e, i1 true)
  %k = call i1 @llvm.is.constant.i32(i32 %a)
  %l = call i1 @llvm.is.constant.i32(i32 7)
  %both = and i1 %k, %l
  ret i32 %z
}

define i8 @claim_on_an_argument(i8 %a) {
  %r = call i8 @llvm.ctpop.i8(i8 range(i8 0, 4) %a)
  ret i8 %r
}

define i8 @unusual_types_make_an_ordinary_call(i16 %a) {
  %r = call i8 @llvm.ctpop.i16(i16 %a)
  ret i8 %r
}
