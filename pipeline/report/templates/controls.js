// Each scenario's setting, and the address that keeps them all.
const PREFIX = "#what-if=";

class WhatIf {
  constructor(panel) {
    this.index = Number(panel.dataset.controls);
    this.name = panel.dataset.name;
    const scenario = data?.scenarios[this.index];
    this.model = scenario ? (scenario.method === "catch" ? catchModel : shocksModel)(scenario) : scaleModel(Number(panel.dataset.most));
    const every = [...this.model.main.flatMap((each) => [each, ...(each.parts ?? [])]), ...this.model.assumptions];
    this.controls = new Map(every.map((control) => [control.id, control]));
    this.moves = new Map();
    this.views = [];
    this.refusal = element("p", { className: "what-if-refused", role: "alert" });
  }

  // Throws a Refusal, and changes nothing, if `mrio run` would refuse these moves.
  set(moves) {
    for (const [{ isSwitch, label, min, max }, value] of moves) {
      if (isSwitch ? typeof value !== "boolean" : !(typeof value === "number" && value >= min && value <= max)) {
        const range = max >= 1e12 ? `from ${brief(min ?? 0)} up` : `from ${min} to ${max}`;
        throw new Refusal(isSwitch ? `${label}: it is on or off.` : `${label}: give a number ${range}.`);
      }
    }
    const isStudied = this.model.isStudied(moves);
    const tables = isStudied ? null : this.model.tables(moves);
    this.moves = isStudied ? new Map() : moves;
    this.refusal.remove();
    showResults(this.index, tables);
    this.refresh();
    keepInAddress();
  }

  attempt(moves, lead, beside) {
    try {
      this.set(moves);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.refusal.textContent = `${lead} ${error.message}`;
      beside.after(this.refusal);
      this.refresh();
    }
  }

  move(control, value, row) {
    const covered = new Set(control.rows);
    const kept = [...this.moves].filter(([other]) => other !== control && !other.rows?.every((each) => covered.has(each)));
    this.attempt(new Map([...kept, [control, value]]), "Not applied.", row);
  }

  refresh() {
    const read = this.model.reader(this.moves);
    for (const view of this.views) view(read);
  }

  statement() {
    const moved = [...this.moves].map(([{ label, unit, isSwitch }, value]) =>
      isSwitch ? `${label}: ${value ? "yes" : "no"}` : `${label}: ${String(value).replace("-", "\u2212")} (${unit})`,
    );
    const rest = "Whatever is marked \u201cas studied\u201d does not follow, and a run of this setting may have other warnings.";
    return moved.length ? `A what-if, not the scenario as studied. ${moved.join("; ")}. ${rest}` : "";
  }
}

const whatIfs = new Map();
const panels = [...document.querySelectorAll("[data-controls]")];

function keepInAddress() {
  const moved = [...whatIfs.values()].filter((each) => each.moves.size);
  const kept = moved.map(({ name, moves }) => [name, [...moves].map(([control, value]) => [control.id, value])]);
  if (!kept.length && !location.hash.startsWith(PREFIX)) return;
  try {
    history.replaceState(null, "", kept.length ? PREFIX + encodeURIComponent(JSON.stringify(kept)) : location.href.split("#")[0]);
  } catch {
    // Some browsers limit how often the address may change.
    clearTimeout(keepInAddress.later);
    keepInAddress.later = setTimeout(keepInAddress, 2000);
  }
}

// Anyone can write an address. It may only name this page's controls, and its values pass the same checks.
function readAddress() {
  if (!location.hash.startsWith(PREFIX)) return keepInAddress();
  const lead = "The what-if in the address was not applied.";
  let wanted;
  try {
    const kept = JSON.parse(decodeURIComponent(location.hash.slice(PREFIX.length)));
    wanted = new Map(kept.map(([name, moves]) => [name, new Map(moves.map(([id, value]) => [whatIfs.get(name).controls.get(id), value]))]));
    if ([...wanted].some(([name, moves]) => !whatIfs.has(name) || moves.has(undefined))) throw new Refusal();
  } catch {
    const [first] = whatIfs.values();
    first.refusal.textContent = `${lead} It is damaged, or belongs to another report.`;
    return panels[0].after(first.refusal);
  }
  for (const [name, whatIf] of whatIfs) {
    const panel = panels.find((each) => each.dataset.name === name);
    if (wanted.has(name) || whatIf.moves.size) whatIf.attempt(wanted.get(name) ?? new Map(), lead, panel);
  }
}

for (const panel of panels) {
  if (!whatIfs.has(panel.dataset.name)) whatIfs.set(panel.dataset.name, new WhatIf(panel));
  fillPanel(whatIfs.get(panel.dataset.name), panel);
}
for (const whatIf of whatIfs.values()) whatIf.refresh();

// The exhibits that wait for a what-if join the others of their scenario.
for (const waiting of document.querySelectorAll("[data-waiting]")) {
  const others = within(waiting.dataset.waiting, 'figure:is([data-kind="fleet"], [data-kind="ports"], [data-kind="effect"]):not([hidden])');
  others.find((each) => each.closest("section") === waiting.closest("section"))?.after(waiting);
}

if (panels.length) {
  window.addEventListener("hashchange", readAddress);
  readAddress();
}

window.addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details:not(.what-if details)")) details.open = true;
});
