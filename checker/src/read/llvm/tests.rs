use super::read;

#[test]
fn names_do_not_matter() {
    let body = |text| read(text).unwrap().definitions.remove(0).body.unwrap();
    let named = body("define i8 @f(i8 %x) { start: %y = add i8 %x, 1 ret i8 %y }");
    assert_eq!(named, body("define i8 @f(i8) { add i8 %0, 1 ret i8 %2 }"));
}
