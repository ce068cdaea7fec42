// Small changes to how the theme's menus and Sphinx's search behave.

// On a phone, a link to a section leaves the page's contents open on top of that section.
document.addEventListener("click", ({ target }) => {
  if (target.closest("a[href^='#']")) target.closest("dialog[open]")?.close();
});

if (typeof Search !== "undefined") {
  // A result is [page, title, anchor, description, score]. The fewer dots in a name, the more
  // likely it is the one that was meant: mrmc.dbm, and not mrmc.methods.DBMResult.test.
  Scorer.score = ([, , anchor, , score]) => score - 3 * Math.max(0, anchor.split(".").length - 2);

  // An excerpt is plain text, so leave out menus and code, and any formula that is more than a few symbols.
  const asText = Search.htmlToText;
  Search.htmlToText = (html, anchor) => {
    const page = new DOMParser().parseFromString(html, "text/html");
    const notProse = ".bd-header-article, #jb-print-docs-body, .cell, .mrmc-equation, noscript";
    for (const part of page.querySelectorAll(notProse)) part.remove();
    for (const formula of page.querySelectorAll(".math")) {
      const latex = formula.textContent.replace(/^\s*\\[([]|\\[)\]]\s*$/g, "");
      formula.textContent = /[\\{}_^]/.test(latex) ? "…" : latex;
    }
    return asText(page.documentElement.outerHTML, anchor);
  };
}
