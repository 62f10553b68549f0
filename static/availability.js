"use strict";

// The editor works without this file, which only makes it quicker by keyboard and mouse.

document.addEventListener("keydown", (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step || !event.target.matches(".outline a")) return;
  const links = [...document.querySelectorAll(".outline a")];
  links[links.indexOf(event.target) + step]?.focus();
  event.preventDefault();
});

// htmx does not boost the links of an SVG.
document.addEventListener("click", (event) => {
  const link = event.target.closest("#editor svg a[href]");
  if (!link) return;
  event.preventDefault();
  htmx.ajax("GET", location.pathname + link.getAttribute("href"), { target: "#editor", swap: "outerHTML show:none" });
});

// Brings the chosen block into view inside each scrolling pane, and leaves the page where it is.
function revealChosen() {
  for (const pane of document.querySelectorAll("#editor .drawing, .outline")) {
    const chosen = pane.querySelector(".selected, [aria-current]")?.getBoundingClientRect();
    const view = pane.getBoundingClientRect();
    if (!chosen) continue;
    if (chosen.bottom > view.bottom) pane.scrollTop += Math.max(0, chosen.top - view.top - 60);
    if (chosen.right > view.right) pane.scrollLeft += Math.max(0, chosen.left - view.left - 60);
  }
}

document.addEventListener("htmx:afterSwap", ({ detail }) => {
  const action = detail.requestConfig?.parameters.action;
  const next = ["create", "group", "wrap"].includes(action) ? "#id_create-name" : ".outline [aria-current]";
  const invalid = document.querySelector("#editor [aria-invalid]");
  const lost = !document.activeElement.checkVisibility() || document.activeElement === document.body;
  if (invalid || action === "create" || lost) (invalid ?? document.querySelector(next))?.focus({ preventScroll: !invalid });
  revealChosen();
});
revealChosen();
