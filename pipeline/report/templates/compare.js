"use strict";
// A bar for each row's change.
for (const figure of document.querySelectorAll('figure[data-kind="moves"]')) {
  const { headings, rows } = figures.read(figure);
  const moved = rows.filter((row) => !row.total && Number.isFinite(row.cells[3]));
  if (moved.length < 2) continue;
  const element = document.createElement("div");
  figure.querySelector("figcaption").after(element);
  charts.mount(element, (width) => {
    const values = moved.map(({ cells: [name, , , change] }, at) => {
      const lines = charts.wrap(name, 0.36 * width);
      const size = Math.abs(change).toLocaleString("en-US", { maximumSignificantDigits: 2 });
      const label = lines.length > 2 ? [lines[0], `${lines[1]}\u2026`] : lines;
      return { at, label, lift: -6.5 * (label.length - 1), change, end: Math.max(change, 0), text: (change < 0 ? "\u2212" : "+") + size };
    });
    const names = Math.max(...values.flatMap(({ label }) => label.map((line) => charts.textWidth(line))));
    const scale = { range: [names + 14, width - 56], nice: false };
    const x = (field) => ({ field, type: "quantitative", scale, axis: null });
    const { loss, gain } = charts.colours;
    return {
      description: "The change from the first run to the second",
      title: { text: ["Change", headings[3].unit].filter(Boolean).join(", "), fontSize: 12, fontWeight: 400, color: charts.colours.soft, offset: 2 },
      usermeta: { unit: ["Change from the first run to the second", headings[3].unit].filter(Boolean).join(", ") },
      width, height: 29 * values.length, autosize: { type: "fit-x", contains: "padding" },
      data: { values },
      encoding: { y: { field: "at", type: "ordinal", axis: null } },
      layer: [
        { mark: { type: "bar", height: 15 }, encoding: { x: x("change"), color: { condition: { test: "datum.change < 0", value: loss }, value: gain } } },
        { mark: { type: "text", align: "left", dx: 5 }, encoding: { x: x("end"), text: { field: "text" } } },
        { mark: { type: "text", align: "left", x: 0, lineHeight: 13, dy: { expr: "datum.lift" } }, encoding: { text: { field: "label" } } },
      ],
    };
  });
}
window.addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details")) details.open = true;
});
