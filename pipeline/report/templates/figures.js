"use strict";
// The page's figures are the one store of its state: controls write them, and charts and maps read them.
const figures = {
  formats: [], // by the number of decimals, as they are slow to make

  show(value, decimals) {
    if (!Number.isFinite(value)) return "";
    const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    const text = (figures.formats[decimals] ??= new Intl.NumberFormat("en-US", digits)).format(Math.abs(value));
    return (value < 0 && /[1-9]/.test(text) ? "\u2212" : "") + text;
  },

  set(number, value) {
    number.dataset.value = value;
    number.textContent = figures.show(value, Number(number.dataset.decimals));
  },

  // A figure's table as it stands now. Each cell is a text or a number.
  read(figure) {
    const headings = [...figure.querySelectorAll("thead th")].map((cell) => ({
      label: cell.firstChild?.textContent ?? "",
      unit: cell.querySelector("small")?.textContent ?? "",
    }));
    const rows = [...figure.querySelectorAll("tbody tr:not([hidden])")].map((row) => ({
      key: row.dataset.key,
      total: row.classList.contains("total"),
      cells: [...row.children].map((cell) => {
        const number = cell.querySelector("[data-decimals]");
        return number ? Number(number.dataset.value) : cell.textContent;
      }),
    }));
    return { title: figure.querySelector("figcaption").textContent, headings, rows };
  },
};
