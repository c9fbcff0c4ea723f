declare i32 @pure(i32) nounwind willreturn memory(none) speculatable
declare i32 @reads(ptr nocapture) nounwind willreturn readonly argmemonly
declare i32 @may_loop(i32) nounwind mustprogress memory(read)
declare noundef i32 @strict(ptr noundef nonnull, i8 signext)
declare void @copies(ptr byval(i64) align 8) nounwind willreturn memory(none)
declare void @stop() noreturn cold
declare i32 @print(ptr, ...)
declare i32 @personality(...)

define nonnull ptr @parameters(ptr noalias dereferenceable(4) align 4 %p, i8 zeroext range(i8 1, 3) %n, ptr captures(ret: address, provenance) %q) #0 {
  ret ptr %q
}

define void @kinds(ptr %p) {
  %a = call i32 @pure(i32 1)
  %b = tail call i32 @reads(ptr %p)
  %c = call i32 @may_loop(i32 %b)
  tail call void @copies(ptr byval(i64) align 8 %p)
  ret void
}

define void @site_and_declaration(ptr %p) {
  %a = call range(i32 0, 2) i32 @strict(ptr align 2 %p, i8 1), !callees !{ptr @pure}
  %mismatch = call i32 @strict(ptr %p)
  call fastcc void %p() [ "deopt"(i32 %a) ]
  %n = call i32 (ptr, ...) @print(ptr %p, double 1.0)
  %r = call i32 asm sideeffect "nop", "=r"() nounwind
  call void @stop()
  store i32 %r, ptr %p
  ret void
}

define i32 @unwinding(ptr %p) personality ptr @personality {
entry:
  %a = invoke i32 @pure(i32 1) to label %next unwind label %pad
next:
  %b = invoke i32 @strict(ptr %p, i8 0) to label %done unwind label %pad
done:
  %r = phi i32 [ %b, %next ]
  ret i32 %r
pad:
  %e = landingpad { ptr, i32 } cleanup catch ptr null
  resume { ptr, i32 } %e
}

define void @never_returns() noreturn {
  ret void
}

attributes #0 = { noinline uwtable nounwind novel "target-cpu"="x86-64" }
