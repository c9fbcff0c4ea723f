use super::{Counterexample, Options, refute};
use optcert_checker::check::Sides;
use optcert_checker::read::Source;

fn source(name: &str, text: &str) -> Source {
    Source::decode(name.as_ref(), text.into()).unwrap()
}

fn search(sides: &Sides, options: &Options) -> Option<Counterexample> {
    let name = sides.functions()[0];
    for (program, name) in [(sides.before(), name), (sides.after(), &sides.name_after(name))] {
        assert!(program.definition(name).is_none_or(|d| d.body.is_ok()), "{name} is unsupported");
    }
    refute(sides.before(), sides.after(), (name, &sides.name_after(name)), options)
}

fn pair(extension: &str, before: &str, after: &str) -> Sides {
    let [before, after] = [("before", before), ("after", after)]
        .map(|(n, text)| source(&format!("{n}.{extension}"), text));
    Sides::read(before, Some(after)).unwrap()
}

const DECLARATIONS: &str = r#"
@g = global i32 0
@line = private constant [4 x i8] c"hi\0A\00"
@word = private constant [3 x i8] c"hi\00"
declare void @work()
declare void @use(ptr)
declare void @look(ptr nocapture readonly)
declare i32 @peek(ptr) memory(read)
declare void @set(ptr) memory(argmem: write) nounwind willreturn
declare void @finite() nounwind willreturn
declare noalias ptr @make()
declare i32 @memcmp(ptr, ptr, i64)
declare i32 @bcmp(ptr, ptr, i64)
declare i32 @printf(ptr, ...)
declare i32 @puts(ptr)
declare i32 @putchar(i32)
declare i32 @abs(i32)
declare ptr @malloc(i64)
declare void @free(ptr)
define i32 @seven() { ret i32 7 }
!0 = !{!"root"}
!1 = !{!"int", !0, i64 0}
!2 = !{!"float", !0, i64 0}
!3 = !{!1, !1, i64 0}
!4 = !{!2, !2, i64 0}
"#;

const PLAIN: &str = "(i32 %x, ptr %p, ptr %q)";

/// Two bodies, with `;` between their instructions.
fn llvm(header: &str, before: &str, after: &str) -> Sides {
    let module = |body: &str| {
        format!("define i32 @f{header} {{\n{}\n}}{DECLARATIONS}", body.replace(';', "\n"))
    };
    pair("ll", &module(before), &module(after))
}

#[test]
fn what_llvm_may_do_is_not_refuted() {
    let forwarded = "store i32 1, ptr %p; store i32 2, ptr %q; %v = load i32, ptr %p; ret i32 %v";
    let unaliased = "store i32 1, ptr %p; store i32 2, ptr %q; ret i32 1";
    for (header, before, after) in [
        (PLAIN, "%v = freeze i32 poison; ret i32 %v", "ret i32 5"),
        (PLAIN, "%v = add i32 undef, 1; ret i32 %v", "ret i32 5"),
        (PLAIN, "%s = alloca [2 x i32]; %v = load i32, ptr %s; ret i32 %v", "ret i32 5"),
        (
            PLAIN,
            "%c = freeze i1 poison; br i1 %c, label %a, label %b; a: ret i32 1; b: ret i32 2",
            "ret i32 2",
        ),
        (
            PLAIN,
            "%s = alloca i32; %v = ptrtoint ptr %s to i32; ret i32 %v",
            "%t = alloca i64; %s = alloca i32; %v = ptrtoint ptr %s to i32; ret i32 %v",
        ),
        (
            PLAIN,
            "%v = add nsw i32 %x, 1; %c = icmp sgt i32 %v, %x; %r = zext i1 %c to i32; ret i32 %r",
            "ret i32 1",
        ),
        (PLAIN, "call void @finite(); unreachable", "unreachable"),
        (
            PLAIN,
            "%f = bitcast i32 %x to float; %m = fmul float %f, 1.0; %r = bitcast float %m to i32; ret i32 %r",
            "ret i32 %x",
        ),
        (
            PLAIN,
            "%v = load ptr, ptr %p; store ptr %v, ptr %q; ret i32 0",
            "%v = load i64, ptr %p, align 8; store i64 %v, ptr %q; ret i32 0",
        ),
        (
            PLAIN,
            "%s = alloca i32; store ptr %s, ptr %p; %v = load ptr, ptr %p; store ptr %v, ptr %q; call void @work(); ret i32 0",
            "%s = alloca i32; store ptr %s, ptr %p; %v = load i64, ptr %p, align 8; store i64 %v, ptr %q; call void @work(); ret i32 0",
        ),
        (
            PLAIN,
            "%c = icmp eq ptr %p, null; br i1 %c, label %a, label %b; a: call void @use(ptr %p); ret i32 0; b: ret i32 1",
            "%c = icmp eq ptr %p, null; br i1 %c, label %a, label %b; a: call void @use(ptr null); ret i32 0; b: ret i32 1",
        ),
        (
            PLAIN,
            "%v = call i32 @memcmp(ptr %p, ptr %q, i64 3); %c = icmp eq i32 %v, 0; %r = zext i1 %c to i32; ret i32 %r",
            "%v = call i32 @bcmp(ptr dereferenceable(3) %p, ptr nonnull noundef %q, i64 3); %c = icmp eq i32 %v, 0; %r = zext i1 %c to i32; ret i32 %r",
        ),
        (
            PLAIN,
            "call i32 (ptr, ...) @printf(ptr @line); ret i32 0",
            "call i32 @puts(ptr @word); ret i32 0",
        ),
        (PLAIN, "%v = call i32 @abs(i32 -3); ret i32 %v", "ret i32 3"),
        (
            PLAIN,
            "%m = call ptr @malloc(i64 4); store i32 %x, ptr %m; %v = load i32, ptr %m; call void @free(ptr %m); ret i32 %v",
            "ret i32 %x",
        ),
        (
            PLAIN,
            "%m = call ptr @make(); store i32 1, ptr %m; ret i32 0",
            "%m = call ptr @make(); ret i32 0",
        ),
        (PLAIN, "%v = call i32 @seven(); ret i32 %v", "ret i32 7"),
        (
            PLAIN,
            "%a = call i32 @peek(ptr %p); %b = call i32 @peek(ptr %p); ret i32 %b",
            "%a = call i32 @peek(ptr %p); ret i32 %a",
        ),
        (PLAIN, "%s = alloca i32; call void @set(ptr %s); ret i32 0", "ret i32 0"),
        (
            PLAIN,
            "%s = alloca i32; store i32 1, ptr %s; call void @look(ptr %s); call void @work(); %v = load i32, ptr %s; ret i32 %v",
            "%s = alloca i32; store i32 1, ptr %s; call void @look(ptr %s); call void @work(); ret i32 1",
        ),
        (
            PLAIN,
            "store i32 1, ptr %p, !tbaa !3; store float 0.0, ptr %q, !tbaa !4; %v = load i32, ptr %p, !tbaa !3; ret i32 %v",
            "store i32 1, ptr %p, !tbaa !3; store float 0.0, ptr %q, !tbaa !4; ret i32 1",
        ),
        ("(ptr noalias %p, ptr %q)", forwarded, unaliased),
        ("(ptr byval(i32) %p)", "store i32 1, ptr %p; ret i32 0", "ret i32 0"),
        ("(ptr readonly %p)", "store i32 1, ptr %p; ret i32 0", "unreachable"),
        ("() memory(read)", "store i32 1, ptr @g; ret i32 0", "ret i32 0"),
        ("(i32 returned %x)", "ret i32 0", "ret i32 %x"),
        ("() mustprogress", "br label %l; l: br label %l", "ret i32 0"),
        (
            "(i64 %n)",
            "e: br label %l; l: %i = phi i64 [0, %e], [%j, %l]; %j = add i64 %i, 1; %c = icmp eq i64 %j, %n; br i1 %c, label %d, label %l; d: ret i32 0",
            "ret i32 0",
        ),
    ] {
        let found =
            search(&llvm(header, before, after), &Options { effort: 2, ..Options::default() });
        assert_eq!(found.map(|found| found.to_string()), None, "{before}");
    }
}

#[test]
fn a_wrong_step_is_refuted_for_its_own_fault() {
    for (before, after, does) in [
        (
            "store i32 1, ptr %p; store i32 2, ptr %q; %v = load i32, ptr %p; ret i32 %v",
            "store i32 1, ptr %p; store i32 2, ptr %q; ret i32 1",
            "returns i32 1",
        ),
        ("ret i32 0", "%v = load i32, ptr %p; ret i32 0", "has undefined behaviour: an a"),
        ("ret i32 0", "ret i32 undef", "returns i32 undef"),
        ("ret i32 0", "store i32 0, ptr @g; ret i32 0", "returns with [@g] = i32 0"),
        ("ret i32 0", "br label %l; l: br label %l", "runs for ever"),
        ("call void @work(); ret i32 0", "ret i32 0", "returns"),
        (
            "call void @use(ptr %p); ret i32 0",
            "call void @use(ptr %q); ret i32 0",
            "calls @use with argument 1 = ptr &object2",
        ),
        (
            "call i32 @putchar(i32 65); ret i32 0",
            "call i32 @putchar(i32 66); ret i32 0",
            "calls @putchar with argument 1 = i32 66",
        ),
        ("%v = call i32 @seven(); ret i32 %v", "ret i32 8", "returns i32 8"),
        (
            "%s = alloca i32; store i32 1, ptr %s; call void @use(ptr %s); ret i32 0",
            "%s = alloca i32; call void @use(ptr %s); ret i32 0",
            "calls @use with [%s] = i8 undef",
        ),
        (
            "store i32 1, ptr %p, !tbaa !3; store i32 2, ptr %q, !tbaa !3; %v = load i32, ptr %p, !tbaa !3; ret i32 %v",
            "store i32 1, ptr %p, !tbaa !3; store i32 2, ptr %q, !tbaa !3; ret i32 1",
            "returns i32 1",
        ),
    ] {
        let found = search(&llvm(PLAIN, before, after), &Options::default()).expect(before);
        assert!(found.difference.after.does.starts_with(does), "{found}");
    }
}

#[test]
fn an_internal_function_may_be_fitted_to_its_callers() {
    let module = |result: &str, argument: &str| {
        format!(
            "define internal i32 @f(i32 %x) {{ ret i32 {result} }}
            define i32 @g(i32 %y) {{ %r = call i32 @f(i32 {argument})\n ret i32 %r }}"
        )
    };
    let sides = |argument| pair("ll", &module("%x", argument), &module("3", argument));
    assert_eq!(search(&sides("3"), &Options::default()), None);
    assert!(
        search(&sides("3"), &Options { interprocedural: false, ..Options::default() }).is_some()
    );
    assert!(search(&sides("%y"), &Options::default()).is_some());
}

#[test]
fn the_solver_finds_what_chance_cannot() {
    let hidden =
        "func f(x) { y = x * 0x9e3779b1; if y == 0x12345678 goto L; return 0; L: return 1 }";
    let sides = pair("tac", hidden, "func f(x) { return 0 }");
    let found = search(&sides, &Options::default()).unwrap();
    assert_eq!(found.difference.before.does, "returns i32 1");
}

#[test]
fn an_input_is_shrunk_to_the_first_trip_that_differs() {
    let program = |limit| {
        format!("func f(n) {{ i = 0; L: i = i + 1; s = i % {limit}; if i < n goto L; return s }}")
    };
    let found =
        search(&pair("tac", &program(20_000), &program(20_001)), &Options::default()).unwrap();
    assert_eq!(found.arguments[0].to_string(), "n = i32 20000");
}

#[test]
fn a_register_counts_if_one_side_writes_it_and_not_if_one_side_reads_it() {
    let found = search(&pair("rtl", "r[0]=1;", "r[0]=1; r[5]=1;"), &Options::default()).unwrap();
    assert_eq!(found.difference.what, "r[5] differs at the end");
    assert_eq!(search(&pair("rtl", "r[0]=1;", "r[0]=r[5]*0+1;"), &Options::default()), None);
}

#[test]
fn the_report_has_the_memory_and_the_callees() {
    let before = "%a = load i32, ptr %p; call void @work(); %b = load i32, ptr %p; ret i32 %b";
    let sides = llvm("(ptr %p)", before, &before.replace("ret i32 %b", "ret i32 %a"));
    let found = search(&sides, &Options::default()).unwrap();
    insta::assert_snapshot!(format!(
        "{found}\n\n{}",
        serde_json::to_string_pretty(&found).unwrap()
    ));
}

#[test]
fn every_wrong_case_is_refuted_and_no_right_one() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/cases");
    let (mut count, mut faults) = (0, Vec::new());
    for language in ["llvm", "rtl", "tac"] {
        for (kind, wrong) in [("right", false), ("wrong", true)] {
            for entry in std::fs::read_dir(root.join(language).join(kind)).unwrap() {
                let path = entry.unwrap().path();
                let name = path.file_name().unwrap().to_str().unwrap();
                if name.contains(".after.") {
                    continue;
                }
                let after = path.with_file_name(name.replace(".before.", ".after."));
                let after = (after != path).then(|| Source::load(&after).unwrap());
                let sides = Sides::read(Source::load(&path).unwrap(), after).unwrap();
                count += 1;
                if search(&sides, &Options::default()).is_some() != wrong {
                    faults.push(format!("{language}/{kind}/{name}"));
                }
            }
        }
    }
    assert_eq!(faults, [""; 0]);
    assert!(count > 70);
}
