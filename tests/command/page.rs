//! The page of `explain --html`, in headless Chromium. `page.js` clicks through it.

use crate::{Folder, Run};

/// Opens the page with the scenario of that name, which throws if anything is amiss.
fn drive(folder: &Folder, scenario: &str) {
    let page = folder.text("page.html");
    let script = include_str!("page.js");
    let driver = format!("<script>{script}\nplay({scenario});</script></body>");
    let (start, end) = page.rsplit_once("</body>").unwrap();
    folder.write("driven.html", [start, &driver, end].concat());
    let line = "timeout 120 \"${CHROMIUM:-chromium}\" --headless --disable-gpu --disable-quic \
        --no-first-run --disable-background-networking --disable-component-update --disable-sync \
        $( ((EUID == 0)) && echo --no-sandbox) --user-data-dir=profile --window-size=1400,900 \
        --dump-dom \"file://$PWD/driven.html\" 2>chromium.log || cat chromium.log >&2";
    let Run { stdout, stderr, .. } = folder.shell(line);
    let outcome = stdout.split("data-outcome=\"").nth(1).and_then(|rest| rest.split('"').next());
    assert_eq!(outcome, Some("passed"), "{stderr}");
}

#[test]
fn a_chain_can_be_walked_through() {
    let folder = Folder::new();
    crate::explain::chain(&folder);
    let run = folder.run("explain chain.cert --html page.html").exits(1);
    assert!(run.stdout.ends_with("1 refuted\nwrote page.html\n"), "{}", run.stdout);
    drive(&folder, "chain");
}

#[test]
fn hostile_names_stay_text_in_a_long_function() {
    let evil = "</script><!--<img src=x onerror=alert(1)>&amp;/*DATA*/\\22\\1B[31m\\0A\u{202e}";
    let mut before = format!("define i32 @\"f{evil}\"(i32 %x0, ptr %\"p{evil}\") {{\nentry:\n");
    for n in 0..70 {
        let (next, join) = (n + 1, format!("\"join{n}{evil}\""));
        before += &format!(
            "  %c{n} = icmp slt i32 %x{n}, {n}\n  br i1 %c{n}, label %a{n}, label %{join}\na{n}:\n  \
             %\"v{n}{evil}\" = mul i32 %x{n}, 2\n  store i32 %\"v{n}{evil}\", ptr %\"p{evil}\"\n  \
             br label %{join}\n{join}:\n  %x{next} = load i32, ptr %\"p{evil}\"\n"
        );
    }
    before += "  ret i32 %x70\n}\n";
    let folder = Folder::new();
    folder.write("<i>before.ll", &before);
    folder.write(
        "after.ll",
        before.replace("= mul", "= shl").replace(", 2\n  store", ", 1\n  store"),
    );
    folder.run("prove <i>before.ll after.ll -o a.cert").exits(0);
    let text = folder.run("explain a.cert").exits(0).stdout;
    assert!(text.contains("</script>") && !text.contains('\x1b'), "{text}");
    folder.run("explain a.cert --html page.html").exits(0);
    drive(&folder, "hostile");
}
