"use strict";
// Draws Vega-Lite charts when they come into view, and keeps them up to date.
const charts = (() => {
  const PAPER_WIDTH = 670;
  const IMAGE_WIDTH = 760;
  const FONT = '"Segoe UI", Helvetica, Arial, sans-serif';
  const colours = { ink: "#12344d", text: "#1d2830", soft: "#55636e", rule: "#d5dde3", loss: "#b5482f", gain: "#6db1c7" };
  const CONFIG = {
    font: FONT,
    aria: false, // a chart is one named image, and its table has the figures
    view: { stroke: null },
    text: { color: colours.text, fontSize: 12 },
    axis: {
      labelColor: colours.soft, labelFontSize: 11, titleColor: colours.soft, titleFontSize: 12, titleFontWeight: 400,
      gridColor: "#e6ebef", domain: false, ticks: false, labelPadding: 5,
    },
    legend: { labelColor: colours.text, labelFontSize: 12, titleColor: colours.soft, titleFontSize: 12, titleFontWeight: 400 },
    title: { anchor: "start", color: colours.ink, fontSize: 16, subtitleColor: colours.soft, subtitleFontSize: 12, offset: 14 },
  };
  const mounted = new Map();
  const pen = document.createElement("canvas").getContext("2d");
  let printing = false;
  let frame = 0;

  function textWidth(text, size = 12, weight = 400) {
    pen.font = `${weight} ${size}px ${FONT}`;
    return pen.measureText(text).width;
  }

  // The text as lines that fit. Only a word that is itself too long is broken.
  function wrap(text, width, size = 12, weight = 400) {
    const fits = (part) => textWidth(part, size, weight) <= width;
    const lines = [];
    for (const word of text.trim().split(/\s+/)) {
      if (lines.length && fits(`${lines.at(-1)} ${word}`)) lines.push(`${lines.pop()} ${word}`);
      else if (fits(word)) lines.push(word);
      else {
        lines.push("");
        for (const letter of word) lines.push(fits(lines.at(-1) + letter) ? lines.pop() + letter : letter);
      }
    }
    return lines;
  }

  function specOf(chart, width) {
    if (!window.vegaEmbed) startChartLibrary();
    return chart.spec(width);
  }

  // It waits on no timer, so a chart that is begun just before printing is finished in time.
  async function viewOf(spec, holder) {
    const options = { config: CONFIG, mode: "vega-lite", renderer: "svg", actions: false, defaultStyle: false, tooltip: false };
    return (await vegaEmbed(holder, { background: "white", ...spec }, options)).view;
  }

  const titleOf = (chart) => chart.element.closest("figure")?.querySelector("figcaption")?.textContent ?? document.title;

  async function draw(chart) {
    // A chart that is printed beside another says so with --paper-width, in pixels.
    const onPaper = () => Number(getComputedStyle(chart.element).getPropertyValue("--paper-width")) || PAPER_WIDTH;
    const width = printing ? onPaper() : Math.floor(chart.element.clientWidth);
    if (!width || (!chart.stale && width === chart.width)) return;
    Object.assign(chart, { stale: false, width });
    const spec = specOf(chart, width);
    const source = JSON.stringify(spec);
    if (source === chart.source) return;
    chart.source = source;
    const holder = document.createElement("div");
    const view = spec && (await viewOf(spec, holder));
    if (source !== chart.source) return void view?.finalize();
    chart.view?.finalize();
    chart.view = view;
    chart.picture.replaceChildren(...(view ? [holder] : []));
    chart.picture.setAttribute("aria-label", [titleOf(chart), spec?.description].filter(Boolean).join(". "));
    chart.element.dataset.drawn = Boolean(view);
  }

  function refresh() {
    frame ||= requestAnimationFrame(() => {
      frame = 0;
      for (const chart of mounted.values()) if (chart.near) draw(chart);
    });
  }

  async function save(chart, format) {
    const spec = specOf(chart, IMAGE_WIDTH);
    // An image travels alone, so it says which study and scenario it is of, and whether that was changed.
    const heading = chart.element.closest("section")?.querySelector("h2");
    const about = [spec.usermeta?.unit, heading?.innerText, document.title].filter(Boolean);
    const title = {
      text: wrap(titleOf(chart), IMAGE_WIDTH, 16, 700),
      subtitle: about.flatMap((line) => wrap(line, IMAGE_WIDTH)),
      frame: "bounds",
    };
    const view = await viewOf({ ...spec, title, padding: 16, autosize: "pad" }, document.createElement("div"));
    const link = document.createElement("a");
    link.href = await view.toImageURL(format, format === "png" ? 2.5 : 1);
    link.download = `${titleOf(chart).replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "").slice(0, 80) || "chart"}.${format}`;
    link.click();
    view.finalize();
  }

  const sizes = new ResizeObserver(refresh);
  const nearness = new IntersectionObserver((entries) => {
    for (const entry of entries) mounted.get(entry.target).near = entry.isIntersecting;
    refresh();
  }, { rootMargin: "600px 0px" });

  // `spec(width)` gives a Vega-Lite specification for so many pixels, or null if there is nothing to draw. Its
  // `description` joins the accessible name, and its `usermeta.unit` goes under a saved image's title.
  // Of the library's names, only `vegaEmbed` is set in every version.
  // Returns the chart's toolbar, and a function that draws it anew.
  function mount(element, spec) {
    const picture = Object.assign(document.createElement("div"), { className: "picture" });
    const tools = Object.assign(document.createElement("div"), { className: "chart-tools" });
    const chart = { element, spec, picture, stale: true };
    picture.setAttribute("role", "img");
    picture.setAttribute("aria-label", titleOf(chart));
    for (const format of ["png", "svg"]) {
      const textContent = `Save as ${format.toUpperCase()}`;
      const button = Object.assign(document.createElement("button"), { type: "button", textContent });
      button.setAttribute("aria-label", `${textContent}: ${titleOf(chart)}`);
      button.addEventListener("click", () => save(chart, format));
      tools.append(button);
    }
    element.classList.add("chart");
    element.hidden = false;
    element.append(picture, tools);
    mounted.set(element, chart);
    sizes.observe(element);
    nearness.observe(element);
    return { tools, redraw: () => ((chart.stale = true), draw(chart)) };
  }

  document.addEventListener("whatif", () => {
    for (const chart of mounted.values()) chart.stale = true;
    refresh();
  });
  document.addEventListener("toggle", refresh, true);
  window.addEventListener("beforeprint", () => {
    printing = true;
    for (const details of document.querySelectorAll("details:has(.chart)")) details.open = true;
    mounted.forEach(draw);
  });
  window.addEventListener("afterprint", () => {
    printing = false;
    refresh();
  });

  return { mount, wrap, textWidth, colours };
})();
