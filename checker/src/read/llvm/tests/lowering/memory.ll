target datalayout = "e-i64:64"

%pair = type { i8, [4 x i32], i64 }
@table = global [4 x ptr] zeroinitializer

define ptr @steps(ptr %p, i32 %i) {
  %merged = getelementptr inbounds %pair, ptr %p, i64 1, i32 1, i64 2
  %signs = getelementptr inbounds %pair, ptr %p, i64 -1, i32 2
  %scaled = getelementptr inbounds nuw %pair, ptr %p, i64 0, i32 1, i32 %i
  %nusw = getelementptr nusw [2 x i8], ptr %p, i64 1, i32 %i
  %wraps = getelementptr inbounds i64, ptr %p, i64 4611686018427387904
  %none = getelementptr inbounds %pair, ptr %p, i64 0, i32 0
  ret ptr getelementptr inbounds inrange(-8, 8) (i8, ptr @table, i64 16)
}

define i32 @slot(i32 %a) {
  %x = alloca i32
  %alias = getelementptr i32, ptr %x, i64 0
  call void @llvm.lifetime.start.p0(i64 4, ptr %alias)
  store i32 %a, ptr %x, !tbaa !0
  %v = load i32, ptr %x, !noundef !{}
  call void @llvm.lifetime.end.p0(ptr %x)
  ret i32 %v
}

define i32 @slot_read_while_dead() {
  %x = alloca i32
  %v = load i32, ptr %x
  call void @llvm.lifetime.start.p0(ptr %x)
  ret i32 %v
}

define void @slots_that_stay_in_memory(i1 %again, ptr %out) {
entry:
  %stored_dead = alloca i8
  %other_type = alloca i32
  %overaligned = alloca i32, align 4
  %escapes = alloca ptr
  %array = alloca i16, i32 3
  store i8 0, ptr %other_type
  store i32 0, ptr %overaligned, align 8
  store ptr %escapes, ptr %out
  call void @llvm.lifetime.start.p0(ptr %stored_dead)
  br label %loop
loop:
  store i8 1, ptr %stored_dead
  call void @llvm.lifetime.end.p0(ptr %stored_dead)
  call void @llvm.lifetime.end.p0(ptr poison)
  %dynamic = alloca i32
  br i1 %again, label %loop, label %done
done:
  ret void
}

define void @aggregates(ptr %p, ptr %q) {
  %v = load { i1, i16 }, ptr %p, align 8
  store { i1, i16 } %v, ptr %q, align 4
  ret void
}

define ptr @metadata(ptr %p) {
  %n = load i8, ptr %p, !range !1, !tbaa !0
  %a = load ptr, ptr %p, !nonnull !{}, !align !2
  %b = load ptr, ptr %p, !nonnull !{}, !align !2, !noundef !{}
  %c = load ptr, ptr %p, !dereferenceable_or_null !2
  ret ptr %a
}

define void @transfers(ptr %p, ptr %q, i32 %n) {
  call void @llvm.memcpy.p0.p0.i64(ptr noundef nonnull align 4 dereferenceable(8) %p, ptr %q, i64 8, i1 false)
  call void @llvm.memmove.p0.p0.i64(ptr dereferenceable(9) %p, ptr %q, i64 8, i1 false)
  call void @llvm.memset.p0.i32(ptr nonnull %p, i8 0, i32 %n, i1 false), !tbaa !0
  call void @llvm.memset.p0.i32(ptr %p, i8 0, i32 %n, i1 true)
  ret void
}

define i32 @visible(ptr %p) {
  %a = load volatile i32, ptr %p
  store volatile i32 %a, ptr %p
  %b = load atomic i32, ptr %p syncscope("one") acquire, align 4
  %c = atomicrmw volatile add ptr %p, i32 %b seq_cst
  %d = cmpxchg weak ptr %p, i32 %c, i32 0 release monotonic
  fence acq_rel
  %e = va_arg ptr %p, i32
  ret i32 %e
}

!0 = !{!"int"}
!1 = !{i8 -2, i8 0, i8 5, i8 7}
!2 = !{i64 16}
