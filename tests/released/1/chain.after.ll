; ModuleID = 'bytes.c'
source_filename = "bytes.c"
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

; Function Attrs: nounwind uwtable
define dso_local i32 @checksum(ptr noundef %bytes, i64 noundef %count) #0 {
entry:
  br label %for.cond

for.cond:
  %low.1 = phi i32 [ 0, %entry ], [ %rem, %for.body ]
  %high.1 = phi i32 [ 0, %entry ], [ %rem2, %for.body ]
  %at.1 = phi i64 [ 0, %entry ], [ %inc, %for.body ]
  %cmp = icmp ult i64 %at.1, %count
  br i1 %cmp, label %for.body, label %for.cond.cleanup

for.cond.cleanup:
  %shl = shl i32 %high.1, 8
  %or = or i32 %shl, %low.1
  ret i32 %or

for.body:
  %arrayidx = getelementptr inbounds i8, ptr %bytes, i64 %at.1
  %0 = load i8, ptr %arrayidx, align 1
  %conv = zext i8 %0 to i32
  %add = add i32 %low.1, %conv
  %rem = urem i32 %add, 255
  %add1 = add i32 %high.1, %rem
  %rem2 = urem i32 %add1, 255
  %inc = add i64 %at.1, 1
  br label %for.cond, !llvm.loop !4
}

; Function Attrs: nocallback nofree nosync nounwind willreturn memory(argmem: readwrite)
declare void @llvm.lifetime.start.p0(i64 immarg, ptr nocapture) #1

; Function Attrs: nocallback nofree nosync nounwind willreturn memory(argmem: readwrite)
declare void @llvm.lifetime.end.p0(i64 immarg, ptr nocapture) #1

; Function Attrs: nounwind uwtable
define dso_local i32 @longest_run(ptr noundef %bytes, i32 noundef %count) #0 {
entry:
  br label %for.cond

for.cond:
  %best.1 = phi i32 [ 0, %entry ], [ %best.2, %if.end10 ]
  %run.1 = phi i32 [ 0, %entry ], [ %run.2, %if.end10 ]
  %at.1 = phi i32 [ 0, %entry ], [ %inc11, %if.end10 ]
  %cmp = icmp slt i32 %at.1, %count
  br i1 %cmp, label %for.body, label %for.cond.cleanup

for.cond.cleanup:
  ret i32 %best.1

for.body:
  %cmp1 = icmp sgt i32 %at.1, 0
  br i1 %cmp1, label %land.lhs.true, label %if.else

land.lhs.true:
  %idxprom = sext i32 %at.1 to i64
  %arrayidx = getelementptr inbounds i8, ptr %bytes, i64 %idxprom
  %0 = load i8, ptr %arrayidx, align 1
  %conv = zext i8 %0 to i32
  %sub = sub nsw i32 %at.1, 1
  %idxprom2 = sext i32 %sub to i64
  %arrayidx3 = getelementptr inbounds i8, ptr %bytes, i64 %idxprom2
  %1 = load i8, ptr %arrayidx3, align 1
  %conv4 = zext i8 %1 to i32
  %cmp5 = icmp eq i32 %conv, %conv4
  br i1 %cmp5, label %if.then, label %if.else

if.then:
  %inc = add nsw i32 %run.1, 1
  br label %if.end

if.else:
  br label %if.end

if.end:
  %run.2 = phi i32 [ %inc, %if.then ], [ 1, %if.else ]
  %cmp7 = icmp sgt i32 %run.2, %best.1
  br i1 %cmp7, label %if.then9, label %if.end10

if.then9:
  br label %if.end10

if.end10:
  %best.2 = phi i32 [ %best.1, %if.end ], [ %run.2, %if.then9 ]
  %inc11 = add nsw i32 %at.1, 1
  br label %for.cond, !llvm.loop !6
}

attributes #0 = { nounwind uwtable "min-legal-vector-width"="0" "no-trapping-math"="true" "stack-protector-buffer-size"="8" "target-cpu"="x86-64" "target-features"="+cmov,+cx8,+fxsr,+mmx,+sse,+sse2,+x87" "tune-cpu"="generic" }
attributes #1 = { nocallback nofree nosync nounwind willreturn memory(argmem: readwrite) }
attributes #2 = { nounwind }

!llvm.module.flags = !{!0, !1, !2, !3}

!0 = !{i32 1, !"wchar_size", i32 4}
!1 = !{i32 8, !"PIC Level", i32 2}
!2 = !{i32 7, !"PIE Level", i32 2}
!3 = !{i32 7, !"uwtable", i32 2}
!4 = distinct !{!4, !5}
!5 = !{!"llvm.loop.mustprogress"}
!6 = distinct !{!6, !5}
