@labels = constant [2 x ptr] [ptr blockaddress(@computed, %second), ptr blockaddress(@computed, %first)]

define i64 @cases(i8 %x) {
entry:
  switch i8 %x, label %done [ i8 9, label %b  i8 3, label %a  i8 -1, label %b  i8 2, label %b  i8 4, label %done ]
a:
  br label %done
b:
  br label %done
dead:
  %self = add i64 %self, 1
  br label %done
done:
  %r = phi i64 [ %self, %dead ], [ 0, %entry ], [ ptrtoint (ptr @labels to i64), %a ], [ 0, %entry ], [ undef, %b ]
  ret i64 %r
}

define ptr @computed(ptr %p) {
  indirectbr ptr %p, [label %first, label %second, label %first]
first:
  ret ptr blockaddress(@computed, %first)
second:
  ret ptr null
}

define void @only_the_inner_loop_progresses(i1 %c) {
entry:
  br label %outer
outer:
  br label %inner
inner:
  br i1 %c, label %latch, label %next
latch:
  br label %inner, !llvm.loop !0
next:
  br i1 %c, label %outer, label %done, !llvm.loop !2
done:
  ret void
}

define void @all_of_it_progresses() mustprogress {
  br label %spin
spin:
  br label %spin
}

!0 = distinct !{!0, !3, !1}
!1 = !{!"llvm.loop.mustprogress"}
!2 = distinct !{!2, !3}
!3 = !{!"llvm.loop.unroll.disable"}
