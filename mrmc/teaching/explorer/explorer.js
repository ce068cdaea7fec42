// Joins an explorer's controls to its charts. The numbers come from Python: stored in the page,
// or sent by a kernel. The root's `data-state` is "ready" whenever the drawing is up to date.

/** Give a function that draws every chart of an explorer and sets its readout. */
function figure(root, specs) {
  const boxes = root.querySelectorAll(".mrmc-explorer-chart");
  const panels = specs.map((spec, n) => panel(boxes[n], spec));
  let wanted, working;
  const work = async () => {
    try {
      // While a slider is dragged, states that are already out of date are skipped.
      for (let done; done !== wanted; ) {
        const [values, tables, sentence] = await (done = wanted)();
        await Promise.all(panels.map((draw) => draw(values, tables)));
        root.querySelector(".mrmc-explorer-readout").textContent = sentence;
      }
      root.dataset.state = "ready";
    } catch (error) {
      root.dataset.state = "failed";
      console.error(error);
    }
    working = null;
    root.dispatchEvent(new Event("drawn"));
  };
  // The theme turns the page on the arrow keys, and JupyterLab has its own uses for most keys.
  root.dataset.lmSuppressShortcuts = true;
  root.addEventListener("keydown", (event) => event.key.startsWith("Arrow") && event.stopPropagation());
  return (state) => {
    wanted = async () => state();
    root.dataset.state = "busy";
    return (working ??= work());
  };
}

/** Give the stop of each control that the page's address names, as in `?size.readers=8`. */
function readAddress(address, controls) {
  const query = new URLSearchParams(location.search);
  const stops = Object.entries(controls).map(([name, { values }]) => [
    name,
    values.map(String).indexOf(query.get(`${address}.${name}`)),
  ]);
  return Object.fromEntries(stops.filter(([, stop]) => stop >= 0));
}

/** Put every control's value into the page's address, and point it at the explorer's section. */
function writeAddress(root, address, controls, at) {
  const url = new URL(location);
  for (const [name, { values }] of Object.entries(controls)) {
    url.searchParams.set(`${address}.${name}`, values[at[name]]);
  }
  url.hash = root.closest("section[id]")?.id ?? url.hash;
  history.replaceState(history.state, "", url);
}

/** Work the HTML controls. `answer` gives the tables and sentences for their stops and values. */
function explorer(root, { specs, controls }, answer, address) {
  const draw = figure(root, specs);
  const names = Object.keys(controls);
  const at = Object.fromEntries(names.map((name) => [name, controls[name].start]));
  if (address) {
    Object.assign(at, readAddress(address, controls));
    // When a control is let go, since browsers limit how often the address may change.
    root.addEventListener("change", () => writeAddress(root, address, controls, at));
  }
  const row = (name) => root.querySelector(`[data-control="${name}"]`);
  const nameOf = (element) => element?.closest("[data-control]").dataset.control;
  const last = (name) => controls[name].values.length - 1;

  const update = () => {
    for (const name of names) {
      const input = row(name).querySelector("input, select");
      if (input) input.value = at[name];
      if (input?.type === "range") {
        input.nextElementSibling.textContent = controls[name].texts[at[name]];
        input.setAttribute("aria-valuetext", controls[name].texts[at[name]]);
      }
      for (const button of row(name).querySelectorAll("[aria-pressed]")) {
        button.setAttribute("aria-pressed", Number(button.value) === at[name]);
      }
    }
    return draw(() => {
      const values = Object.fromEntries(names.map((name) => [name, controls[name].values[at[name]]]));
      const state = answer(at, values);
      const inPage = names.filter((name) => controls[name].inPage);
      const n = inPage.reduce((n, name) => n * (last(name) + 1) + at[name], 0);
      return [{ ...values, ...state.values }, state.tables, state.sentences[n] ?? state.sentences[0]];
    });
  };

  let playing = null;
  const pause = () => {
    if (playing) playing.button.textContent = "Play";
    root.querySelector(".mrmc-explorer-readout").setAttribute("aria-live", "polite");
    playing = null;
  };
  const play = async (name, button) => {
    const run = (playing = { button });
    button.textContent = "Pause";
    root.querySelector(".mrmc-explorer-readout").setAttribute("aria-live", "off");
    // Slowly at first, so that each sample is seen to arrive, and then by the dozen.
    for (let wait = 500; playing === run; wait = Math.max(50, wait * 0.85)) {
      actions.next(name);
      if (at[name] === last(name) || !root.isConnected) pause();
      await Promise.all([update(), new Promise((wake) => setTimeout(wake, wait))]);
    }
  };
  const actions = {
    next: (name) => (at[name] = at[name] === last(name) ? 0 : at[name] + 1),
    reset: (name) => (at[name] = 0),
    play: (name, button, wasPlaying) => wasPlaying || play(name, button),
    kind: async (name, button) => {
      const samples = nameOf(root.querySelector("[data-action=play]"));
      const isNew = at[name] !== Number(button.value);
      at[name] = Number(button.value);
      if (!samples) return;
      if (isNew) {
        // Jump back to the first sample, so that what glides sets out from there.
        actions.reset(samples);
        root.classList.add("mrmc-explorer-still");
        await update();
        root.getBoundingClientRect();
        root.classList.remove("mrmc-explorer-still");
      }
      actions.next(samples);
      update();
    },
  };

  root.addEventListener("input", ({ target }) => {
    at[nameOf(target)] = Number(target.value);
    if (controls[nameOf(target)].inPage) pause();
    update();
  });
  root.addEventListener("click", ({ target }) => {
    if (!target.dataset.action) return;
    const wasPlaying = playing?.button === target;
    pause();
    actions[target.dataset.action](nameOf(target), target, wasPlaying);
    update();
  });
  root.querySelector("fieldset").disabled = false;
  update();
  return update;
}

async function unpack(root) {
  const text = root.querySelector("script[type='application/octet-stream']").textContent;
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

/** An explorer in a built page looks its numbers up, unless it has a function of its own. */
function stored(root, { layout, address, tables, constants }) {
  const asked = Object.keys(layout.controls).filter((name) => !layout.controls[name].inPage);
  const answer = (at, values) => {
    if (root.compute) {
      const [computed, sentence] = root.compute(values, constants);
      return { tables: computed, sentences: [sentence] };
    }
    const column = ({ strides, index, versions }) =>
      versions[index[asked.reduce((n, name, axis) => n + strides[axis] * at[name], 0)]];
    const current = mapValues(tables, (table) => mapValues(table, column));
    return { tables: current, sentences: current[""].sentences };
  };
  explorer(root, layout, answer, address);
}

/** An explorer under a kernel is sent them. */
function live(root, layout, model) {
  const start = () => {
    model.off("change:state", start);
    model.on("change:state", explorer(root, layout, () => model.get("state")));
  };
  if (model.get("state").tables) start();
  else model.on("change:state", start);
}

const mrmc = { figure, live };
for (const root of document.querySelectorAll(".mrmc-explorer:has(> script[type$=octet-stream])")) {
  unpack(root).then((setup) => (root.start ?? stored)(root, setup, null, mrmc));
}
// A widget that is drawn before this script has loaded leaves its start in this list.
const waiting = globalThis.mrmcReady;
globalThis.mrmcReady = { push: (start) => start(mrmc) };
if (Array.isArray(waiting)) waiting.forEach((start) => start(mrmc));
