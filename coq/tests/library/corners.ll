; Each function is run on small numbers and on poison.

@bytes = constant [8 x i8] c"\01\02\03\04\05\06\07\08", align 8
@pointer = constant ptr getelementptr (i8, ptr @bytes, i64 4)
@cells = global [8 x i8] zeroinitializer, align 8

define i16 @bounds_and_alignment(i8 %a) {
  %p = getelementptr i8, ptr @bytes, i8 %a
  %x = load i16, ptr %p, align 2
  ret i16 %x
}

define i1 @inbounds(i8 %a, i8 %b) {
  %p = getelementptr i8, ptr @bytes, i8 %a
  %q = getelementptr inbounds i8, ptr %p, i8 %b
  %x = icmp eq ptr %q, @bytes
  ret i1 %x
}

define i1 @unsigned_wrap(i8 %a, i8 %b) {
  %p = getelementptr i8, ptr null, i8 %a
  %q = getelementptr nuw i8, ptr %p, i8 %b
  %x = icmp eq ptr %q, null
  ret i1 %x
}

define i1 @signed_wrap(i8 %a, i8 %b) {
  %p = getelementptr i8, ptr null, i8 %a
  %q = getelementptr nusw i8, ptr %p, i8 %b
  %x = icmp eq ptr %q, null
  ret i1 %x
}

define i8 @pointer_in_an_initialiser(i8 %a) {
  ; The world has only the globals that the code mentions.
  %first = load i8, ptr @bytes
  %p = load ptr, ptr @pointer
  %q = getelementptr i8, ptr %p, i8 %a
  %x = load i8, ptr %q
  ret i8 %x
}

define i8 @store_to_a_constant(i1 %a, i8 %b) {
  %p = select i1 %a, ptr @bytes, ptr @cells
  store i8 %b, ptr %p
  %x = load i8, ptr @cells
  ret i8 %x
}

define i16 @one_poison_byte(i2 %a, i8 %b) {
  %i = zext i2 %a to i64
  %p = getelementptr i8, ptr @cells, i64 %i
  store i8 %b, ptr %p
  %x = load i16, ptr @cells
  ret i16 %x
}

define i64 @overlapping_copy(i8 %a, i3 %b) {
  call void @llvm.memcpy.p0.p0.i64(ptr @cells, ptr @bytes, i64 8, i1 false)
  %p = getelementptr i8, ptr @cells, i8 %a
  %n = zext i3 %b to i64
  call void @llvm.memcpy.p0.p0.i64(ptr %p, ptr @cells, i64 %n, i1 false)
  %x = load i64, ptr @cells
  ret i64 %x
}

define i64 @overlapping_move(i8 %a, i3 %b) {
  call void @llvm.memcpy.p0.p0.i64(ptr @cells, ptr @bytes, i64 8, i1 false)
  %p = getelementptr i8, ptr @cells, i8 %a
  %n = zext i3 %b to i64
  call void @llvm.memmove.p0.p0.i64(ptr %p, ptr @cells, i64 %n, i1 false)
  %x = load i64, ptr @cells
  ret i64 %x
}

define i64 @fill(i8 %a, i8 %b) {
  %n = zext i8 %b to i64
  call void @llvm.memset.p0.i64(ptr @cells, i8 %a, i64 %n, i1 false)
  %x = load i64, ptr @cells
  ret i64 %x
}

define i8 @lifetime(i8 %a, i1 %b) {
entry:
  %box = alloca [2 x i8]
  %p = getelementptr i8, ptr %box, i64 1
  switch i8 %a, label %start [ i8 0, label %read  i8 1, label %write ]
start:
  call void @llvm.lifetime.start.p0(i64 2, ptr %box)
  store i8 7, ptr %p
  br i1 %b, label %end, label %read
end:
  call void @llvm.lifetime.end.p0(i64 2, ptr %box)
  %again = icmp eq i8 %a, 4
  br i1 %again, label %write, label %read
write:
  store i8 9, ptr %p
  br label %read
read:
  %x = load i8, ptr %p
  ret i8 %x
}

define i8 @phis_move_at_once(i8 %a, i8 %b) {
entry:
  br label %loop
loop:
  %x = phi i8 [ %b, %entry ], [ %y, %loop ]
  %y = phi i8 [ 50, %entry ], [ %x, %loop ]
  %i = phi i8 [ 0, %entry ], [ %next, %loop ]
  %next = add i8 %i, 1
  %more = icmp slt i8 %i, %a
  br i1 %more, label %loop, label %done
done:
  ret i8 %x
}

define i8 @freeze_and_select(i1 %a, i8 %b) {
  %frozen = freeze i8 %b
  %zero = sub i8 %frozen, %frozen
  %x = select i1 %a, i8 %b, i8 %zero
  ret i8 %x
}

define i8 @assumption(i1 %a, i8 noundef %b) {
  call void @llvm.assume(i1 %a)
  ret i8 %b
}
