; Facts about addresses that passes infer.

@text = constant [4 x i8] c"abc\00"
declare void @use(ptr)

; A global is not null.
define void @src_global() {
  call void @use(ptr noundef @text)
  ret void
}
define void @tgt_global() {
  call void @use(ptr noundef nonnull @text)
  ret void
}

; An address between two that were accessed is in bounds.
define void @src_between(ptr %p) {
  store i32 0, ptr %p
  %far = getelementptr i8, ptr %p, i64 5000
  store i32 0, ptr %far
  %q = getelementptr i8, ptr %p, i64 1234
  call void @use(ptr %q)
  ret void
}
define void @tgt_between(ptr %p) {
  store i32 0, ptr %p
  %far = getelementptr i8, ptr %p, i64 5000
  store i32 0, ptr %far
  %q = getelementptr inbounds i8, ptr %p, i64 1234
  call void @use(ptr %q)
  ret void
}

; An index of an element that exists is far from overflowing.
define i64 @src_index(ptr %p, i64 %i) {
  %field = getelementptr inbounds i8, ptr %p, i64 480
  %element = getelementptr inbounds i64, ptr %field, i64 %i
  store i64 0, ptr %element
  %next = add i64 %i, 60
  ret i64 %next
}
define i64 @tgt_index(ptr %p, i64 %i) {
  %next = add nsw i64 %i, 60
  %element = getelementptr inbounds i64, ptr %p, i64 %next
  store i64 0, ptr %element
  ret i64 %next
}
