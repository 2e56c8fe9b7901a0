"use strict";
// Gives each table the chart that charts/kinds.py declares for it, drawn from the table's cells as they stand.
for (const element of document.querySelectorAll("[data-chart]")) {
  const figure = element.closest("figure");
  const chart = JSON.parse(element.dataset.chart);
  const choice = document.createElement("select");

  const rowsOf = (table, view) => {
    const lines = [...figure.querySelectorAll("tbody tr")];
    // `read` may already have left out the hidden rows.
    const shown = lines.length === table.rows.length ? lines : lines.filter((line) => !line.hidden);
    const rows = table.rows.map((row, place) => {
      const cells = view.columns.map((column) => shown[place].children[column].querySelector("[data-decimals]"));
      return {
        name: String(row.cells[0]),
        total: row.total,
        hidden: shown[place].hidden,
        point: chart.points[place],
        values: view.columns.map((column) => row.cells[column]),
        texts: cells.map((cell) => cell?.textContent ?? ""),
      };
    });
    const chosen = view.rows.length ? view.rows.map(([place, name]) => ({ ...rows[place], name })) : rows;
    return chosen.filter((row) => !row.hidden && row.values.every(Number.isFinite));
  };

  const { tools, redraw } = charts.mount(element, (width) => {
    const table = figures.read(figure);
    const view = chart.views[Math.max(choice.selectedIndex, 0)];
    const rows = rowsOf(table, view);
    const body = rows.filter((row) => !row.total);
    // A measure that the reader chose is drawn even if it is empty, so that another can be chosen.
    const empty = !body.some((row) => row.values.some(Boolean)) || (body.length < 2 && !view.rows.length);
    if (empty && !(choice.selectedIndex > 0 && body.length)) return null;
    const series = view.columns.map((column) => table.headings[column].label);
    const spec = chartForms[chart.form]({ ...chart, caption: view.caption, series, rows, body, width });
    return { ...spec, description: `Chart of ${view.caption}. The table below has its figures.` };
  });

  if (chart.views.length > 1) {
    choice.append(...chart.views.map((view) => new Option(view.caption)));
    choice.setAttribute("aria-label", `What the chart shows: ${figure.querySelector("figcaption").textContent}`);
    choice.autocomplete = "off";
    choice.addEventListener("change", redraw);
    tools.prepend(choice);
  }
}
