; What LLVM 19's dse does: the pointer moves on by 8 bytes, and still claims 24.
declare void @use(ptr)

define void @src(i64 %x) {
  %box = alloca [24 x i8], align 8
  call void @llvm.memset.p0.i64(ptr dereferenceable(24) %box, i8 0, i64 24, i1 false)
  store i64 %x, ptr %box
  call void @use(ptr %box)
  ret void
}

define void @tgt(i64 %x) {
  %box = alloca [24 x i8], align 8
  %rest = getelementptr inbounds i8, ptr %box, i64 8
  call void @llvm.memset.p0.i64(ptr dereferenceable(24) %rest, i8 0, i64 16, i1 false)
  store i64 %x, ptr %box
  call void @use(ptr %box)
  ret void
}
