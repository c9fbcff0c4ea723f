; Identities on which a plain SAT proof is long or out of reach.

define i64 @src_widened(i32 %x, i32 %y) {
  %product = mul nsw i32 %x, 258
  %sum = add nsw i32 %product, %y
  %wide = sext i32 %sum to i64
  ret i64 %wide
}
define i64 @tgt_widened(i32 %x, i32 %y) {
  %wide_x = sext i32 %x to i64
  %wide_y = sext i32 %y to i64
  %product = mul i64 %wide_x, 258
  %sum = add i64 %product, %wide_y
  ret i64 %sum
}

define i64 @src_widened_wrong(i32 %x, i32 %y) {
  %sum = add nuw i32 %x, %y
  %wide = sext i32 %sum to i64
  ret i64 %wide
}
define i64 @tgt_widened_wrong(i32 %x, i32 %y) {
  %wide_x = sext i32 %x to i64
  %wide_y = sext i32 %y to i64
  %sum = add i64 %wide_x, %wide_y
  ret i64 %sum
}

define i64 @src_division(i64 %x, i64 %y) {
  %a = lshr i64 %x, 1
  %b = lshr i64 %y, 3
  %quotient = sdiv i64 %a, %b
  ret i64 %quotient
}
define i64 @tgt_division(i64 %x, i64 %y) {
  %a = lshr i64 %x, 1
  %b = lshr i64 %y, 3
  %quotient = udiv i64 %a, %b
  ret i64 %quotient
}

define i64 @src_division_wrong(i64 %x, i64 %y) {
  %b = lshr i64 %y, 3
  %quotient = sdiv i64 %x, %b
  ret i64 %quotient
}
define i64 @tgt_division_wrong(i64 %x, i64 %y) {
  %b = lshr i64 %y, 3
  %quotient = udiv i64 %x, %b
  ret i64 %quotient
}

define i64 @src_choice(i1 %c, i64 %x, i64 %y, i64 %z) {
  %product = mul i64 %y, %z
  %sum = add i64 %x, %product
  %result = select i1 %c, i64 %sum, i64 %x
  ret i64 %result
}
define i64 @tgt_choice(i1 %c, i64 %x, i64 %y, i64 %z) {
  %product = mul i64 %y, %z
  %step = select i1 %c, i64 %product, i64 0
  %result = add i64 %x, %step
  ret i64 %result
}

; An exit test in terms of a scaled counter.
define i1 @src_scaled(i64 %i, i64 %n) {
  %a = mul nsw i64 %i, 24
  %b = mul nsw i64 %n, 24
  %sum = add i64 %a, %b
  %frozen = icmp eq i64 %sum, %sum
  %done = icmp eq i64 %i, %n
  %result = and i1 %done, %frozen
  ret i1 %result
}
define i1 @tgt_scaled(i64 %i, i64 %n) {
  %a = mul i64 %i, 24
  %b = mul i64 %n, 24
  %done = icmp eq i64 %a, %b
  ret i1 %done
}

; A remainder is below its divisor.
define i64 @src_remainder(i64 %x) {
  %rest = urem i64 %x, 65521
  %high = shl i64 %rest, 16
  ret i64 %high
}
define i64 @tgt_remainder(i64 %x) {
  %rest = urem i64 %x, 65521
  %high = shl nuw nsw i64 %rest, 16
  ret i64 %high
}

define i32 @src_remainder_wrong(i32 %x) {
  %rest = urem i32 %x, 65521
  %high = shl i32 %rest, 16
  ret i32 %high
}
define i32 @tgt_remainder_wrong(i32 %x) {
  %rest = urem i32 %x, 65521
  %high = shl nuw nsw i32 %rest, 16
  ret i32 %high
}
