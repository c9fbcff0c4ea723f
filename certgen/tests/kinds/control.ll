; Changes to the graph.

declare i32 @next(ptr)

; A jump is threaded through a join that brings `undef` on the paths that do not use it.
define i32 @src_threaded(i1 %a, i1 %b, i32 %x) {
  br i1 %a, label %first, label %join
first:
  br i1 %b, label %second, label %join
second:
  br label %join
join:
  %failed = phi i1 [ true, %0 ], [ true, %first ], [ false, %second ]
  %value = phi i32 [ undef, %0 ], [ undef, %first ], [ %x, %second ]
  br i1 %failed, label %none, label %end
none:
  br label %end
end:
  %result = phi i32 [ 0, %none ], [ %value, %join ]
  ret i32 %result
}
define i32 @tgt_threaded(i1 %a, i1 %b, i32 %x) {
  br i1 %a, label %first, label %end
first:
  br i1 %b, label %second, label %end
second:
  br label %end
end:
  %result = phi i32 [ 0, %0 ], [ 0, %first ], [ %x, %second ]
  ret i32 %result
}

; A load at the head of a loop that calls out moves to the edges into it.
define i32 @src_carried(ptr noundef %p) {
  br label %head
head:
  %seen = load i32, ptr %p
  %done = icmp eq i32 %seen, 0
  br i1 %done, label %end, label %body
body:
  %new = call i32 @next(ptr %p)
  store i32 %new, ptr %p
  br label %head
end:
  ret i32 1
}
define i32 @tgt_carried(ptr noundef %p) {
  %first = load i32, ptr %p
  br label %head
head:
  %seen = phi i32 [ %first, %0 ], [ %new, %body ]
  %done = icmp eq i32 %seen, 0
  br i1 %done, label %end, label %body
body:
  %new = call i32 @next(ptr %p)
  store i32 %new, ptr %p
  br label %head
end:
  ret i32 1
}
