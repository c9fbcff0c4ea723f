define <2 x i8> @lanes(<2 x i8> %v, i8 %x) {
  %sum = add nsw <2 x i8> %v, splat (i8 1)
  %with = insertelement <2 x i8> %sum, i8 %x, i32 0
  %mixed = shufflevector <2 x i8> %with, <2 x i8> zeroinitializer, <2 x i32> <i32 1, i32 poison>
  ret <2 x i8> %mixed
}

define i8 @variable_index(<2 x i8> %v, i32 %i) {
  %e = extractelement <2 x i8> %v, i32 %i
  ret i8 %e
}

define { i1, [2 x i8] } @members(i8 %a) {
  %sum = call { i8, i1 } @llvm.sadd.with.overflow.i8(i8 %a, i8 1)
  %flag = extractvalue { i8, i1 } %sum, 1
  %one = insertvalue { i1, [2 x i8] } poison, i1 %flag, 0
  %two = insertvalue { i1, [2 x i8] } %one, i8 %a, 1, 1
  ret { i1, [2 x i8] } %two
}

define <2 x ptr> @addresses(ptr %p, <2 x i64> %i) {
  %q = getelementptr i16, ptr %p, <2 x i64> %i
  ret <2 x ptr> %q
}
