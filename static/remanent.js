"use strict";

const plotlyUrl = document.currentScript.dataset.plotly;
let plotlyLoading;

// Plotly is large, so only a page with a chart loads it.
function loadPlotly() {
  plotlyLoading ??= new Promise((resolve, reject) => {
    document.head.append(Object.assign(document.createElement("script"), { src: plotlyUrl, onload: resolve, onerror: reject }));
  });
  return plotlyLoading;
}

async function draw(figure) {
  const plot = figure.querySelector(".plot");
  const { data, layout } = JSON.parse(figure.querySelector("script").textContent);
  await Plotly.newPlot(plot, data, layout, {
    displaylogo: false,
    showSendToCloud: false,
    modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d"],
    toImageButtonOptions: { filename: figure.id, scale: 2 },
  });
  plot.on("plotly_click", ({ points: [point] }) => {
    if (point.data.meta === "links" && /^\/[^/\\]/.test(point.customdata)) location.assign(point.customdata);
  });
  resizing.observe(plot);
  figure.dataset.state = "drawn";
}

function fit(plot) {
  const width = plot.clientWidth;
  if (width && Math.abs(width - plot._fullLayout.width) > 1) Plotly.relayout(plot, { width });
}

const resizing = new ResizeObserver((entries) => entries.forEach(({ target }) => fit(target)));

async function drawCharts() {
  const figures = [...document.querySelectorAll("figure.chart:not([data-state])")];
  if (!figures.length) return;
  figures.forEach((figure) => (figure.dataset.state = "waiting"));
  await loadPlotly();
  for (const figure of figures) {
    await draw(figure);
    // Lets the browser paint the first charts while the rest are drawn.
    await new Promise((resolve) => setTimeout(resolve));
  }
}

// A field marked data-shown-when="name:a b" appears only while the field `name` holds a or b.
function showRelevantFields() {
  for (const input of document.querySelectorAll("[data-shown-when]")) {
    const [name, values] = input.dataset.shownWhen.split(":");
    const field = input.closest(".field") ?? input;
    const relevant = values.split(" ").includes(input.form.elements[name].value);
    field.hidden = !relevant && !field.classList.contains("invalid");
  }
}

function say(trouble) {
  const notice = document.getElementById("trouble");
  if (notice) Object.assign(notice, { textContent: trouble, hidden: !trouble });
}

function prepare() {
  showRelevantFields();
  drawCharts();
}

document.addEventListener("change", showRelevantFields);
document.addEventListener("htmx:afterSettle", prepare);
document.addEventListener("htmx:sendError", () => say("The server does not answer. What you see may be out of date."));
document.addEventListener("htmx:responseError", ({ detail }) =>
  say(detail.xhr.status === 403 ? "Your role does not allow that." : `That did not work (error ${detail.xhr.status}). Reload the page.`),
);
document.addEventListener("htmx:afterRequest", ({ detail }) => detail.successful && say(""));
document.addEventListener("click", ({ target }) => target.closest("[data-print]") && print());
matchMedia("print").addEventListener("change", () => document.querySelectorAll('[data-state="drawn"] .plot').forEach(fit));
prepare();

// Files that are dropped on an Upload button go straight to their previews.
function uploadLinkAt(event) {
  const link = event.target.closest?.("a[href]");
  const isUpload = link && link.pathname === document.body.dataset.uploadPath;
  return isUpload && event.dataTransfer.types.includes("Files") ? link : null;
}

document.addEventListener("dragover", (event) => uploadLinkAt(event) && event.preventDefault());
document.addEventListener("drop", (event) => {
  const link = uploadLinkAt(event);
  if (!link) return;
  event.preventDefault();
  const form = Object.assign(document.createElement("form"), { method: "post", enctype: "multipart/form-data", action: link.href, hidden: true });
  const add = (properties) => form.append(Object.assign(document.createElement("input"), properties));
  // The link's kind is only what its page expects, so it stays in the address and is not posted as told.
  for (const [name, value] of new URLSearchParams(link.search)) if (name !== "kind") add({ name, value });
  add({ name: "csrfmiddlewaretoken", value: document.querySelector("[name=csrfmiddlewaretoken]").value });
  add({ type: "file", name: "file", multiple: true, files: event.dataTransfer.files });
  document.body.append(form);
  form.submit();
});
