; ModuleID = 'bytes.c'
source_filename = "bytes.c"
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"

; Function Attrs: nounwind uwtable
define dso_local i32 @checksum(ptr noundef %bytes, i64 noundef %count) #0 {
entry:
  %bytes.addr = alloca ptr, align 8
  %count.addr = alloca i64, align 8
  %low = alloca i32, align 4
  %high = alloca i32, align 4
  %at = alloca i64, align 8
  store ptr %bytes, ptr %bytes.addr, align 8
  store i64 %count, ptr %count.addr, align 8
  call void @llvm.lifetime.start.p0(i64 4, ptr %low) #2
  store i32 0, ptr %low, align 4
  call void @llvm.lifetime.start.p0(i64 4, ptr %high) #2
  store i32 0, ptr %high, align 4
  call void @llvm.lifetime.start.p0(i64 8, ptr %at) #2
  store i64 0, ptr %at, align 8
  br label %for.cond

for.cond:                                         ; preds = %for.inc, %entry
  %0 = load i64, ptr %at, align 8
  %1 = load i64, ptr %count.addr, align 8
  %cmp = icmp ult i64 %0, %1
  br i1 %cmp, label %for.body, label %for.cond.cleanup

for.cond.cleanup:                                 ; preds = %for.cond
  call void @llvm.lifetime.end.p0(i64 8, ptr %at) #2
  br label %for.end

for.body:                                         ; preds = %for.cond
  %2 = load i32, ptr %low, align 4
  %3 = load ptr, ptr %bytes.addr, align 8
  %4 = load i64, ptr %at, align 8
  %arrayidx = getelementptr inbounds i8, ptr %3, i64 %4
  %5 = load i8, ptr %arrayidx, align 1
  %conv = zext i8 %5 to i32
  %add = add i32 %2, %conv
  %rem = urem i32 %add, 255
  store i32 %rem, ptr %low, align 4
  %6 = load i32, ptr %high, align 4
  %7 = load i32, ptr %low, align 4
  %add1 = add i32 %6, %7
  %rem2 = urem i32 %add1, 255
  store i32 %rem2, ptr %high, align 4
  br label %for.inc

for.inc:                                          ; preds = %for.body
  %8 = load i64, ptr %at, align 8
  %inc = add i64 %8, 1
  store i64 %inc, ptr %at, align 8
  br label %for.cond, !llvm.loop !4

for.end:                                          ; preds = %for.cond.cleanup
  %9 = load i32, ptr %high, align 4
  %shl = shl i32 %9, 8
  %10 = load i32, ptr %low, align 4
  %or = or i32 %shl, %10
  call void @llvm.lifetime.end.p0(i64 4, ptr %high) #2
  call void @llvm.lifetime.end.p0(i64 4, ptr %low) #2
  ret i32 %or
}

; Function Attrs: nocallback nofree nosync nounwind willreturn memory(argmem: readwrite)
declare void @llvm.lifetime.start.p0(i64 immarg, ptr nocapture) #1

; Function Attrs: nocallback nofree nosync nounwind willreturn memory(argmem: readwrite)
declare void @llvm.lifetime.end.p0(i64 immarg, ptr nocapture) #1

; Function Attrs: nounwind uwtable
define dso_local i32 @longest_run(ptr noundef %bytes, i32 noundef %count) #0 {
entry:
  %bytes.addr = alloca ptr, align 8
  %count.addr = alloca i32, align 4
  %best = alloca i32, align 4
  %run = alloca i32, align 4
  %at = alloca i32, align 4
  store ptr %bytes, ptr %bytes.addr, align 8
  store i32 %count, ptr %count.addr, align 4
  call void @llvm.lifetime.start.p0(i64 4, ptr %best) #2
  store i32 0, ptr %best, align 4
  call void @llvm.lifetime.start.p0(i64 4, ptr %run) #2
  store i32 0, ptr %run, align 4
  call void @llvm.lifetime.start.p0(i64 4, ptr %at) #2
  store i32 0, ptr %at, align 4
  br label %for.cond

for.cond:                                         ; preds = %for.inc, %entry
  %0 = load i32, ptr %at, align 4
  %1 = load i32, ptr %count.addr, align 4
  %cmp = icmp slt i32 %0, %1
  br i1 %cmp, label %for.body, label %for.cond.cleanup

for.cond.cleanup:                                 ; preds = %for.cond
  call void @llvm.lifetime.end.p0(i64 4, ptr %at) #2
  br label %for.end

for.body:                                         ; preds = %for.cond
  %2 = load i32, ptr %at, align 4
  %cmp1 = icmp sgt i32 %2, 0
  br i1 %cmp1, label %land.lhs.true, label %if.else

land.lhs.true:                                    ; preds = %for.body
  %3 = load ptr, ptr %bytes.addr, align 8
  %4 = load i32, ptr %at, align 4
  %idxprom = sext i32 %4 to i64
  %arrayidx = getelementptr inbounds i8, ptr %3, i64 %idxprom
  %5 = load i8, ptr %arrayidx, align 1
  %conv = zext i8 %5 to i32
  %6 = load ptr, ptr %bytes.addr, align 8
  %7 = load i32, ptr %at, align 4
  %sub = sub nsw i32 %7, 1
  %idxprom2 = sext i32 %sub to i64
  %arrayidx3 = getelementptr inbounds i8, ptr %6, i64 %idxprom2
  %8 = load i8, ptr %arrayidx3, align 1
  %conv4 = zext i8 %8 to i32
  %cmp5 = icmp eq i32 %conv, %conv4
  br i1 %cmp5, label %if.then, label %if.else

if.then:                                          ; preds = %land.lhs.true
  %9 = load i32, ptr %run, align 4
  %inc = add nsw i32 %9, 1
  store i32 %inc, ptr %run, align 4
  br label %if.end

if.else:                                          ; preds = %land.lhs.true, %for.body
  store i32 1, ptr %run, align 4
  br label %if.end

if.end:                                           ; preds = %if.else, %if.then
  %10 = load i32, ptr %run, align 4
  %11 = load i32, ptr %best, align 4
  %cmp7 = icmp sgt i32 %10, %11
  br i1 %cmp7, label %if.then9, label %if.end10

if.then9:                                         ; preds = %if.end
  %12 = load i32, ptr %run, align 4
  store i32 %12, ptr %best, align 4
  br label %if.end10

if.end10:                                         ; preds = %if.then9, %if.end
  br label %for.inc

for.inc:                                          ; preds = %if.end10
  %13 = load i32, ptr %at, align 4
  %inc11 = add nsw i32 %13, 1
  store i32 %inc11, ptr %at, align 4
  br label %for.cond, !llvm.loop !6

for.end:                                          ; preds = %for.cond.cleanup
  %14 = load i32, ptr %best, align 4
  call void @llvm.lifetime.end.p0(i64 4, ptr %run) #2
  call void @llvm.lifetime.end.p0(i64 4, ptr %best) #2
  ret i32 %14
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
