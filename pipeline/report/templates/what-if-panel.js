// A panel of controls. The study's names only ever become text nodes.
const MOST_UNFOLDED = { top: 3, section: 8 };
const brief = (value) => Number(value.toPrecision(Math.abs(value) >= 1e4 ? 12 : 4));
let inputsMade = 0;

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Its contents are made when it is first opened, as a fishery may have hundreds of controls.
function folded(whatIf, label, contents) {
  const details = element("details", {}, element("summary", {}, label));
  const fill = () => {
    if (details.children.length > 1) return;
    details.append(...contents());
    whatIf.refresh();
  };
  details.firstChild.addEventListener("click", fill);
  details.addEventListener("toggle", fill);
  return details;
}

function controlRow(whatIf, control) {
  const id = `what-if-${inputsMade++}`;
  const row = element("div", { className: control.isSwitch ? "setting switch" : "setting" });
  row.dataset.control = control.id;
  const label = element("label", { htmlFor: id }, control.label);
  if (control.isSwitch) {
    const box = element("input", { id, type: "checkbox", onchange: () => whatIf.move(control, box.checked, row) });
    whatIf.views.push((read) => Object.assign(box, { checked: read(control).value, indeterminate: read(control).varies }));
    row.append(box, label);
    return row;
  }
  const { min, max, step, low = min, high = max } = control;
  const slider = element("input", { id, type: "range", min: low, max: high, step, autocomplete: "off" });
  const box = element("input", { type: "number", min, max, step: "any", autocomplete: "off" });
  const unit = element("small");
  box.setAttribute("aria-label", `${control.label} (${control.unit})`);
  slider.addEventListener("input", () => whatIf.move(control, slider.valueAsNumber, row));
  box.addEventListener("change", () => whatIf.move(control, box.valueAsNumber, row));
  whatIf.views.push((read) => {
    const { value, varies } = read(control);
    slider.value = value;
    box.value = whatIf.moves.get(control) === value ? value : brief(value);
    unit.textContent = control.unit + (varies ? ", on average" : "");
    slider.setAttribute("aria-valuetext", `${brief(value)} ${unit.textContent}`);
  });
  row.append(label, slider, box, unit);
  return row;
}

function copying(whatIf) {
  const box = element("textarea", { readOnly: true, rows: 8, spellcheck: false, hidden: true });
  box.setAttribute("aria-label", "This setting, as an entry of the study file");
  const said = element("span", { role: "status" });
  const button = element("button", { type: "button" }, "Copy as a scenario");
  const write = () => (box.value = entryText(whatIf.model.entry(whatIf.moves)));
  button.addEventListener("click", async () => {
    write();
    box.hidden = false;
    box.select();
    try {
      await navigator.clipboard.writeText(box.value);
      said.textContent = "Copied. Paste it at the end of the study file.";
    } catch {
      said.textContent = "Copy the text below to the end of the study file.";
    }
  });
  whatIf.views.push(() => {
    said.textContent = "";
    if (!box.hidden) write();
  });
  return [button, said, box];
}

function fillPanel(whatIf, panel) {
  const { main, assumptions, plural, note, entry } = whatIf.model;
  const isTop = panel.dataset.where === "top";
  const rows = (controls) => controls.map((control) => controlRow(whatIf, control));
  const most = MOST_UNFOLDED[isTop ? "top" : "section"];
  const count = main.length > most + 1 ? most : main.length;
  const divided = main.filter((control) => control.parts?.length);
  const finer = () =>
    divided.length > 1 ? divided.map((each) => folded(whatIf, each.partsLabel, () => rows(each.parts))) : rows(divided[0].parts);
  const hasPrices = assumptions.some((control) => control.key === "flexibility");
  const folds = [
    count < main.length && folded(whatIf, `${main.length - count} more ${plural}`, () => rows(main.slice(count))),
    divided.length && folded(whatIf, "By region or fleet", finer),
    assumptions.length && folded(whatIf, hasPrices ? "Substitution, prices and choke species" : "Substitution", () => rows(assumptions)),
  ];
  const reset = element("button", { type: "button", onclick: () => whatIf.set(new Map()) }, "Reset");
  const stated = element("p", { className: "what-if-stated" });
  whatIf.views.push(() => {
    stated.textContent = whatIf.statement();
    stated.hidden = !stated.textContent;
  });
  panel.append(
    element("div", { className: "what-if-head" }, element("b", {}, "What if\u2026"), element("small", {}, note ?? "")),
    ...rows(main.slice(0, count)),
    element("div", { className: "what-if-folds" }, ...folds.filter(Boolean)),
    element("div", { className: "what-if-actions" }, reset, ...(entry ? copying(whatIf) : [])),
  );
  panel.after(stated);
  panel.setAttribute("role", "group");
  panel.setAttribute("aria-label", `What if: ${whatIf.name}`);
  panel.hidden = !main.length && !assumptions.length;
}
