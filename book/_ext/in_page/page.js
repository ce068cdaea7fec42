// Brings the steps of "Build it" to life. It is not a module, since a page that was opened from
// disk may load none, and must still say why it cannot run.
(async () => {
  const { numpy, notebook } = document.currentScript.dataset;
  const track = document.querySelector(".mrmc-track");
  const steps = track.dataset.steps.split(" ");
  const SECONDS = { check: 10, compare: 300, module: 10 };

  function make(tag, properties = {}, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children); // strings become text, never HTML
    return element;
  }

  const button = (text, onclick, className = "") =>
    make("button", { type: "button", onclick, className }, text);

  const withCode = (text) =>
    text.split("`").map((part, n) => (n % 2 ? make("code", {}, part) : part));

  function cannotRun(reason) {
    const link = make("a", { href: notebook, download: "" }, "download this page as a notebook");
    const rest = ", which has the same steps and checks.";
    track.append(make("p", {}, ...withCode(reason), " You can also ", link, rest));
    track.dataset.state = "unavailable";
  }

  if (!numpy) {
    return cannotRun(
      "This copy of the book was built without npm, so its steps cannot run in the page. " +
        "Install npm, and run `make book` again.",
    );
  }
  if (location.protocol === "file:") {
    return cannotRun(
      "A page that is opened from disk cannot run Python. Run `make serve` in the book's " +
        "folder, and open the address that it prints.",
    );
  }
  let modules;
  try {
    modules = await Promise.all(["./editor.js", "./python.js", "./saved.js"].map((m) => import(m)));
  } catch {
    return cannotRun("The editor could not be loaded. Reload the page to try again.");
  }
  const [{ makeEditor, indent, outdent }, { Python }, saved] = modules;
  const python = new Python(numpy);
  const count = make("p");
  const views = [];

  function showProgress() {
    const solved = saved.solved(steps);
    count.textContent = `You have solved ${Object.keys(solved).length} of the ${steps.length} steps.`;
    if (saved.refused()) count.append(" This browser will not keep your work after you leave.");
    for (const view of views) view.showProgress(solved);
  }

  // The area under an editor, which shows a run's progress, what it printed, and the verdict.
  function results(root) {
    const bar = make("progress", { hidden: true, ariaLabel: "Loading Python" });
    const printed = make("pre", { className: "mrmc-printed", hidden: true, tabIndex: 0 });
    const message = make("p", { className: "mrmc-message", role: "status" });
    const detail = make("pre", { className: "mrmc-detail", hidden: true, tabIndex: 0 });
    const stop = button("Stop", () => python.stop());
    stop.hidden = true;

    function show({ status = "", message: text = "", detail: lines = "" }) {
      root.dataset.status = status;
      message.replaceChildren(...(status === "error" ? [text] : withCode(text)));
      detail.textContent = lines;
      detail.hidden = !lines;
    }

    function clear() {
      printed.textContent = "";
      printed.hidden = true;
      show({});
    }

    function listen(news) {
      if (news.started) stop.hidden = false;
      if (news.stage) {
        message.textContent = news.stage;
        bar.hidden = !news.done;
        bar.value = news.done ?? 1;
      }
      if (news.printed) {
        printed.append(news.printed);
        printed.hidden = false;
      }
    }

    // Give Python's reply, or nothing if the run was stopped or another is under way here.
    async function ask(task, request = {}) {
      if (root.dataset.status === "running") return undefined;
      clear();
      show({ status: "running", message: "Waiting for Python." });
      try {
        const whole = () => ({ task, ...request, solved: saved.solved(steps) });
        const reply = await python.ask(whole, SECONDS[task], listen);
        show(reply);
        return reply;
      } catch (error) {
        show({ status: "stopped", message: error.message, detail: error.cause });
        return undefined;
      } finally {
        if (document.activeElement === stop) root.querySelector(".mrmc-run").focus();
        stop.hidden = bar.hidden = true;
      }
    }

    const element = make("div", { className: "mrmc-results" }, bar, message, printed, detail);
    return { element, stop, ask, show, clear };
  }

  function addStep(root) {
    const { step: name, number, starter } = root.dataset;
    const output = results(root);
    const box = make("div", { className: "mrmc-editor" });
    const label = `Your code for step ${number}, ${name}`;
    const editor = makeEditor(box, saved.read("code", name) ?? starter, label, run);
    const mark = make("span", { className: "mrmc-mark" });

    async function run() {
      const source = editor.value;
      const verdict = await output.ask("check", { name, source });
      // A step that was reset while it ran stays reset.
      if (verdict?.status === "right" && editor.value !== starter) saved.write("right", name, source);
      showProgress();
    }

    function reset() {
      saved.forget(name);
      editor.setOptions({ value: starter });
      if (root.dataset.status !== "running") output.clear();
    }

    function confirmReset() {
      if (confirm(`Put back the starter of step ${number}? Your code for it will be lost.`)) reset();
      showProgress();
    }

    function shift(text, command) {
      const control = button(text, () => (editor.textarea.focus(), command(editor)));
      control.onpointerdown = (event) => event.preventDefault(); // keeps a phone's keyboard open
      return control;
    }

    editor.on("update", (code) => {
      saved.write("code", name, code === starter ? null : code);
      showProgress();
    });
    const controls = make(
      "div",
      { className: "mrmc-controls" },
      button("Run", run, "mrmc-run"),
      output.stop,
      shift("Indent", indent),
      shift("Outdent", outdent),
      button("Reset", confirmReset),
      mark,
    );
    root.querySelector(".mrmc-starter").replaceWith(box, controls, output.element);
    views.push({
      reset,
      showProgress(solved) {
        if (!(name in solved)) mark.textContent = "";
        else if (solved[name] === editor.value) mark.textContent = "✓ Solved";
        else mark.textContent = "✓ Later steps use your last right answer";
      },
    });
  }

  function comparison(rows) {
    const head = ["Result", "Yours", "mrmc", "Agree"].map((text) => make("th", {}, text));
    const body = rows.map(([label, yours, ours, agree]) => {
      const cells = [yours, ours, agree ? "yes" : "no"].map((text) => make("td", {}, text));
      return make("tr", {}, make("th", { scope: "row" }, label), ...cells);
    });
    return make("table", {}, make("thead", {}, make("tr", {}, ...head)), make("tbody", {}, ...body));
  }

  function addFinish(root) {
    const output = results(root);
    const table = make("div");
    const left = make("p");

    async function run() {
      const reply = await output.ask("compare", { stored: JSON.parse(root.dataset.stored) });
      table.replaceChildren(...(reply?.rows.length ? [comparison(reply.rows)] : []));
    }

    async function download() {
      const reply = await output.ask("module");
      if (!reply) return;
      const href = URL.createObjectURL(new Blob([reply.module], { type: "text/x-python" }));
      make("a", { href, download: reply.filename }).click();
      output.show({ status: "saved", message: `Downloaded \`${reply.filename}\`.` });
    }

    const controls = make(
      "div",
      { className: "mrmc-controls" },
      button("Run", run, "mrmc-run"),
      output.stop,
      button("Download your module", download),
    );
    root.prepend(left, controls, output.element, table);
    views.push({
      reset: () => table.replaceChildren(),
      showProgress(solved) {
        const numbers = steps.flatMap((name, n) => (name in solved ? [] : [n + 1]));
        const named = `${numbers.length === 1 ? "step" : "steps"} ${numbers.join(", ")}`;
        left.textContent = `Still to solve: ${numbers.length ? named : "none"}.`;
      },
    });
  }

  function resetAll() {
    if (!confirm(`Forget your code for all ${steps.length} steps, on every page?`)) return;
    steps.forEach(saved.forget);
    for (const view of views) view.reset();
    showProgress();
  }

  const keys = make(
    "p",
    { className: "mrmc-keys" },
    "Shift+Enter runs a step. Enter indents the next line. Ctrl+] and Ctrl+[ (⌘ on a Mac) " +
      "indent and outdent. Tab leaves the editor.",
  );
  track.append(make("div", { className: "mrmc-controls" }, count, button("Reset all", resetAll)));
  if (document.querySelector(".mrmc-step")) track.append(keys);
  document.querySelectorAll(".mrmc-step").forEach(addStep);
  document.querySelectorAll(".mrmc-finish").forEach(addFinish);
  addEventListener("storage", showProgress); // a step was solved in another tab
  showProgress();
  track.dataset.state = "ready";
})();
