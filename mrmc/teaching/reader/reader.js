// "Be the reader". The ratings are made in the browser, so their ROC curve is counted here too.
(root, { truth, modalities, images, orders, simulated, specs }, _, mrmc) => {
  const part = (name) => root.querySelector(`.mrmc-reader-${name}`);
  const draw = mrmc.figure(root, specs);
  const className = (k) => (truth[k] ? "nodule" : "no nodule");
  const cases = truth.map((_, k) => k);
  // For each modality begun, the readings so far, in the order in which the cases are shown.
  let readings = [[]];
  const reading = (i, k) => readings[i][orders[i].indexOf(k)];
  const ratings = (i) => cases.map((k) => reading(i, k)?.rating);
  const isSimulated = (one) => one.simulated;
  const wasSimulated = () => readings.flat().some(isSimulated);

  // The order of the cases tells one reading room from another.
  const key = `mrmc-reader:${orders.join(";")}`;
  try {
    readings = JSON.parse(localStorage.getItem(key)) ?? readings;
  } catch {} // a browser may forbid storage, and the room works without it
  const remember = () => {
    try {
      localStorage.setItem(key, JSON.stringify(readings));
    } catch {}
  };

  /** The operating points from the strictest threshold down, and the area under them. */
  function roc(rated) {
    const share = (diseased, threshold) => {
      const members = rated.filter((_, k) => truth[k] === diseased);
      return members.filter((rating) => rating >= threshold).length / members.length;
    };
    const thresholds = [6, 5, 4, 3, 2, 1];
    const [fpr, tpr] = [false, true].map((diseased) => thresholds.map((t) => share(diseased, t)));
    let auc = 0;
    for (let n = 1; n < fpr.length; n++) auc += ((fpr[n] - fpr[n - 1]) * (tpr[n] + tpr[n - 1])) / 2;
    return { fpr, tpr, auc, positive: thresholds.map((t) => `rating ≥ ${t}`) };
  }

  function results() {
    const curves = readings.map((_, i) => roc(ratings(i)));
    const joined = (key) => curves.flatMap((curve) => curve[key]);
    const rating = ratings(readings.length - 1);
    const alike = (k) => (other) => truth[other] === truth[k] && rating[other] === rating[k];
    const tables = {
      ratings: {
        case: cases.map((k) => k + 1),
        truth: cases.map(className),
        rating,
        across: cases.map((k) => rating[k] + (truth[k] ? 0.16 : -0.16)),
        height: cases.map((k) => cases.slice(0, k + 1).filter(alike(k)).length),
      },
      roc: {
        modality: curves.flatMap(({ fpr }, i) => fpr.map(() => modalities[i])),
        positive: joined("positive"),
        fpr: joined("fpr"),
        tpr: joined("tpr"),
      },
    };
    const areas = curves.map(({ auc }, i) => `${auc.toFixed(3)} at ${modalities[i]}`).join(" and ");
    const whose = wasSimulated() ? "With the simulated reader's help, your" : "Your";
    const moral = curves[1]
      ? "Is the difference real, or the luck of these cases?"
      : "Guessing scores 0.5, and a perfect reader 1.";
    return [{}, tables, `${whose} AUC is ${areas}. ${moral}`];
  }

  /** Every case in the latest modality, from the most suspicious down. */
  function gallery(i) {
    const rating = ratings(i);
    const card = (k) => `<div data-truth="${truth[k]}"><img src="${images[i][k]}" alt="Case ${k + 1}">
      ${className(k)}<br>rated ${rating[k]}${reading(i, k).simulated ? " (simulated)" : ""}</div>`;
    part("gallery").innerHTML = [...cases].sort((a, b) => rating[b] - rating[a]).map(card).join("");
  }

  function show({ opening = false } = {}) {
    remember();
    const i = readings.length - 1;
    const n = readings[i].length;
    const done = n === cases.length;
    const turned = part("reading").hidden !== done;
    part("reading").hidden = done;
    part("results").hidden = !done;
    if (turned && !opening) part(done ? "results" : "reading").focus();
    root.querySelector("form").hidden = !done && i === 0;
    root.querySelector("[data-action=restart]").hidden = i === 0 && n === 0;
    if (done) {
      root.querySelector("[data-action=more]").hidden = i === modalities.length - 1;
      root.querySelector("[data-action=undo]").hidden = !wasSimulated();
      const [left, right] = root.querySelectorAll(".mrmc-explorer-title");
      left.textContent = `${readings[i].some(isSimulated) ? "Ratings, with simulated ones," : "Your ratings"} at ${modalities[i]}`;
      right.textContent = wasSimulated() ? "ROC curve, with simulated ratings" : "Your ROC curve";
      gallery(i);
      return draw(results);
    }
    part("scan").firstChild.src = images[i][orders[i][n]];
    part("progress").textContent = `Case ${n + 1} of ${cases.length}, at ${modalities[i]}`;
    root.querySelector("progress").value = n;
    root.dataset.state = "ready";
  }

  const actions = {
    rate: (value) => readings.at(-1).push({ rating: Number(value) }),
    back: () => readings.at(-1).pop() ?? (readings.length > 1 && readings.pop()),
    undo: () => {
      const i = readings.findLastIndex((made) => made.some(isSimulated));
      const losesOwn = readings.slice(i + 1).flat().length > 0;
      if (losesOwn && !confirm(`Forget your ratings at ${modalities[i + 1]} too?`)) return;
      readings = [...readings.slice(0, i), readings[i].filter((one) => !isSimulated(one))];
    },
    simulate: () => {
      const i = readings.length - 1;
      const rest = orders[i].slice(readings[i].length);
      readings[i].push(...rest.map((k) => ({ rating: simulated[i][k], simulated: true })));
    },
    more: () => readings.push([]),
    restart: () => {
      if (readings.flat().every(isSimulated) || confirm("Forget your ratings, and start again?")) readings = [[]];
    },
  };
  root.addEventListener("click", ({ target, detail, pointerType }) => {
    const button = target.closest("[data-action]");
    const isDoubleClick = detail > 1 && pointerType !== "touch"; // it would rate an unseen case
    if (!button || (isDoubleClick && button.dataset.action !== "back")) return;
    actions[button.dataset.action](button.value);
    show();
  });
  /** The keys work whenever the scan is in view, unless something else has a use for them. */
  function takesKeys(target) {
    if (part("reading").hidden || !root.isConnected) return false;
    if (part("reading").contains(target)) return true;
    const { top, bottom } = part("scan").getBoundingClientRect();
    const middle = (top + bottom) / 2;
    return 0 < middle && middle < innerHeight && !target.closest("input, textarea, select, [contenteditable], .jp-LabShell");
  }
  document.addEventListener("keydown", (event) => {
    if (!/^[1-5]$/.test(event.key) || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
    if (!takesKeys(event.target)) return;
    event.preventDefault();
    actions.rate(event.key);
    show();
  });

  root.querySelector("form").addEventListener("submit", (event) => {
    event.preventDefault();
    const name = event.target.querySelector("input").value.trim() + (wasSimulated() ? " (simulated)" : "");
    const reader = `"${name.replaceAll('"', '""')}"`;
    // The new modality goes first, so that a difference is new minus standard.
    const rows = [...readings.keys()].reverse().flatMap((i) =>
      ratings(i).flatMap((rating, k) => (rating ? [[reader, modalities[i], k + 1, Number(truth[k]), rating].join()] : [])),
    );
    const text = ["\ufeffreader,modality,case,truth,rating", ...rows, ""].join("\n");
    Object.assign(document.createElement("a"), {
      href: `data:text/csv;charset=utf-8,${encodeURIComponent(text)}`,
      download: `ratings-${name.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "")}.csv`,
    }).click();
  });

  root.querySelector("fieldset").disabled = false;
  show({ opening: true });
};
