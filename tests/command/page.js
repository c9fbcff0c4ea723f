// Scenarios for the page of `explain --html`. The outcome goes into an attribute of the body.

const all = (selector) => [...document.querySelectorAll(selector)];
const one = (selector) => document.querySelector(selector);
const seen = (selector) => all(selector).filter((element) => element.getClientRects().length > 0);
const click = (element) => element.dispatchEvent(new MouseEvent("click", { bubbles: true }));
const background = () => getComputedStyle(document.body).backgroundColor;

function expect(what, actual, expected) {
  if (JSON.stringify(actual) !== JSON.stringify(expected)) throw new Error(`${what}: ${JSON.stringify(actual)}`);
}

function chain() {
  expect("steps", all("nav .step").map((step) => step.innerText.split(/\s+/).join(" ")), ["1 tidy certified", "2 mystery gap", "3 <b>evil refuted"]);
  expect("the guilty step is open", one("#notice").innerText.startsWith("Counterexample: the results differ"), true);
  expect("where the sides part", seen("#code .at-counterexample .tag").map((tag) => tag.innerText), ["returns i32 2", "returns i32 4"]);

  click(all("nav .step")[1]);
  expect("the gap", [one("#notice").innerText, seen("#code .at-gap").length, one("#show-derivation").disabled], ["No proof: no idea", 1, true]);

  click(all("nav .step")[0]);
  const [gone, come] = [one("#code .text.gone"), one("#code .text.come")];
  expect("the change", [gone.innerText.trim(), come.innerText.trim(), seen("#notice").length], ["x = x * 2", "x = x << 1", 0]);
  expect("side by side", [gone.offsetTop === come.offsetTop, gone.offsetLeft < come.offsetLeft], [true, true]);
  expect("the derivation waits", seen("#derivation").length, 0);

  click(one("#show-graphs"));
  expect("cut points", seen(".block.cut text").map((label) => label.textContent), ["L1 C1", "L1 C1"]);
  expect("their link, and the loops", [seen("#links path").length, seen(".edge.back[marker-end]").length], [1, 2]);
  click(one(".block.cut"));
  expect("both are picked", seen(".block.picked").length, 2);
  expect("the invariant", seen("#derivation .picked h2")[0].innerText, "C1: L1 ~ L1, a loop");
  expect("the address", location.hash, "#function=0&step=0&view=graphs&derivation=1");
  click(all("#derivation .linked").at(-1));
  expect("a row leads to its lines", seen("#code .picked").map((line) => line.innerText), ["L2: return x", "L2: return x"]);

  const first = background();
  click(one("#theme"));
  expect("the theme changes", background() === first, false);
}

function hostile() {
  expect("the name", one("#title").innerText.startsWith("f</scr" + "ipt><!" + "--<img src=x onerror=alert(1)>&amp;/*DATA*/"), true);
  expect("lines", all("#code .row").length > 560, true);
  click(one("#next-change"));
  const top = one("#code").scrollTop;
  click(one("#next-change"));
  expect("the next change is further down", one("#code").scrollTop > top, true);
  click(one("#show-derivation"));
  click(one("#show-graphs"));
  const boxes = seen("#graphs .pane:first-child .block rect").map((box) => box.getBoundingClientRect());
  const overlap = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  expect("blocks, apart", [boxes.length, boxes.some((a) => boxes.some((b) => overlap(a, b)))], [141, false]);
  one("#graphs").dispatchEvent(new WheelEvent("wheel", { deltaY: 300 }));
  expect("the wheel moves both", all("#graphs .pane").map((pane) => pane.scrollTop >= 300), [true, true]);
  expect("the name in the derivation", one("#derivation").innerText.includes("<img src=x"), true);
  expect("elements from the input", [all("img, i, b").length, all("script").length], [0, 3]);
  expect("reordering characters", /[\u202e\u001b]/.test(one("main").innerText), false);
  expect("requests", performance.getEntriesByType("resource").length, 0);
}

function play(scenario) {
  let outcome = "passed";
  addEventListener("error", (event) => (outcome = event.message));
  try {
    scenario();
  } catch (error) {
    outcome = error.message;
  }
  document.body.dataset.outcome = outcome;
}
