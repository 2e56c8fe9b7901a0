// Writing a scenario's results into the page, and marking what cannot follow them.
const studied = new WeakMap();
const within = (index, selector) =>
  [...document.querySelectorAll(`[data-scenario="${index}"]:not([data-scenario="${index}"] *)`)].flatMap((owner) => [
    ...(owner.matches(selector) ? [owner] : []),
    ...owner.querySelectorAll(selector),
  ]);

function remembered(element, binding) {
  if (!studied.has(element)) {
    const { value, decimals } = element.dataset;
    studied.set(element, { value: Number(value), decimals, text: element.textContent, binding: binding && JSON.parse(binding) });
  }
  return studied.get(element);
}

// null if the figure cannot follow.
function figureNow(number, tables) {
  const { value, binding } = remembered(number, number.dataset.sum);
  if (!tables) return value;
  if (tables.scale === undefined) return binding ? valueOf(tables, binding) : null;
  if ("rate" in number.dataset) return value;
  return binding || number.closest("tr[data-scenario], .answer") ? value * tables.scale : null;
}

function wordsNow(element, tables) {
  const { text, binding } = remembered(element, element.dataset.words);
  if (!tables || tables.scale !== undefined) return text;
  const rows = binding.test ? (matching(tables, binding.test) ?? []).filter((row) => row[binding.test.column] > 0) : [];
  if (binding.codes) return listing([...new Set(rows.map((row) => row[binding.codes]))]);
  return rows.length ? binding.then : binding.moved;
}

const numbersIn = (element) => [...element.querySelectorAll("[data-sum]")];
const sizeOf = (number) => Math.abs(Number(number.dataset.value)) || 0;

function layOut(figure, isMoved) {
  const rows = [...figure.querySelectorAll("tbody tr:not(.total)")];
  const hasMoved = (row) => numbersIn(row).some(sizeOf);
  for (const row of rows) if ("waits" in row.dataset) row.hidden = !(isMoved && hasMoved(row));
  const shown = rows.filter((row) => !row.hidden);
  for (const row of figure.querySelectorAll(".total[data-waits]")) row.hidden = shown.length < 2;
  if (figure.dataset.needs) figure.hidden = !isMoved || shown.filter(hasMoved).length < Number(figure.dataset.needs);
  const bars = [...figure.querySelectorAll(".bar")].map((bar) => [bar, bar.parentElement.querySelector("[data-decimals]")]);
  const largest = Math.max(...bars.map(([, number]) => sizeOf(number)));
  for (const [bar, number] of bars) {
    bar.className = `bar ${number.dataset.value < 0 ? "loss" : "gain"}`;
    bar.style.setProperty("--size", largest ? (sizeOf(number) / largest).toFixed(3) : 0);
  }
}

// Without `tables`, the scenario is as studied.
function showResults(index, tables) {
  const isMoved = Boolean(tables);
  const stale = new Set(isMoved ? within(index, ".warning, .notes, .answer:not(:has([data-decimals]))") : []);
  for (const number of within(index, "[data-decimals]")) {
    const value = figureNow(number, tables);
    const { decimals, value: before } = studied.get(number);
    if (value === null) {
      const figure = number.closest("figure");
      const isWhole = figure && !figure.querySelector("[data-sum]") && figure.closest("[data-scenario]");
      stale.add(isWhole ? figure : (number.closest("td, p, li, dd") ?? number));
    } else {
      // A figure that was nothing as studied has no digits of its own.
      const needsDigits = isMoved && decimals === "0" && !before && value && Math.abs(value) < 10 && number.closest("[data-needs]");
      if (decimals === "0") number.dataset.decimals = needsDigits ? 2 : 0;
      figures.set(number, value);
    }
  }
  for (const element of within(index, "[data-words]")) element.textContent = wordsNow(element, tables);
  for (const element of within(index, "[data-as-studied]")) element.removeAttribute("data-as-studied");
  for (const element of stale) element.setAttribute("data-as-studied", "");
  for (const owner of document.querySelectorAll(`[data-scenario="${index}"]`)) owner.toggleAttribute("data-moved", isMoved);
  for (const figure of new Set(within(index, "figure, tr").map((each) => each.closest("figure")))) {
    if (figure) layOut(figure, isMoved);
  }
  document.dispatchEvent(new CustomEvent("whatif", { detail: { scenario: index, moved: isMoved } }));
}
