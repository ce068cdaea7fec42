// Checks a typed number against the ranges that the build stored, and shows a choice's reply.
(() => {
  const DECIMAL = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
  const THOUSANDS = /^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/;

  function decimal(text) {
    const plain = THOUSANDS.test(text) ? text.replaceAll(",", "") : text.replace(",", ".");
    return DECIMAL.test(plain) ? Number(plain) : NaN;
  }

  // Reads 0.75, 0,75, 3/4 and 75%.
  function read(typed) {
    const text = typed.replace(/[−–]/g, "-").trim();
    if (text.endsWith("%")) return decimal(text.slice(0, -1).trim()) / 100;
    const parts = text.split("/").map((part) => decimal(part.trim()));
    if (parts.length > 2) return NaN;
    return parts.length === 2 ? parts[0] / parts[1] : parts[0];
  }

  function judge(typed, bands) {
    if (!typed.trim()) return ["not attempted", "Not attempted yet."];
    const value = read(typed);
    if (!Number.isFinite(value)) return ["error", "Type one number, such as 0.75 or 3/4."];
    const band = bands.find(([low, high]) => low <= value && value <= high);
    if (band) {
      const [, , status, message] = band;
      return [status, status === "slip" ? `Not yet. ${message}` : message];
    }
    return ["wrong", `Not yet: it is not ${Number(value.toPrecision(6))}. There is a hint below.`];
  }

  for (const form of document.querySelectorAll(".mrmc-number")) {
    const input = form.querySelector("input");
    const verdict = form.querySelector(".mrmc-verdict");
    const say = (status, message) => {
      verdict.dataset.status = status;
      verdict.textContent = message;
    };
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      say(...judge(input.value, JSON.parse(form.dataset.bands)));
    });
    input.addEventListener("input", () => say("", ""));
  }

  for (const choice of document.querySelectorAll(".mrmc-choice")) {
    const showReply = () => {
      const picked = choice.querySelector("input:checked")?.value;
      for (const reply of choice.querySelectorAll("[data-option]")) {
        reply.hidden = reply.dataset.option !== picked;
      }
    };
    choice.addEventListener("change", showReply);
    addEventListener("pageshow", showReply); // a browser may restore what was picked
  }
})();
