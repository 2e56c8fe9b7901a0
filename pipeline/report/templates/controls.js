"use strict";
// A linear scenario's results are proportional to its shock, so the page can rescale them exactly.
function show(value, decimals) {
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  const text = Math.abs(value).toLocaleString("en-US", digits);
  return (value < 0 && /[1-9]/.test(text) ? "\u2212" : "") + text;
}

function rescale(scenario, percent) {
  for (const owner of document.querySelectorAll(`[data-scenario="${scenario}"]`)) {
    for (const number of owner.querySelectorAll("[data-value]")) {
      number.textContent = show((number.dataset.value * percent) / 100, Number(number.dataset.decimals));
    }
    if (owner.matches("h2, #compare tr")) {
      owner.toggleAttribute("data-rescaled", percent !== 100);
      owner.style.setProperty("--scale", `"${percent / 100}"`);
    }
  }
  for (const control of document.querySelectorAll(`[data-controls="${scenario}"]`)) {
    control.querySelector("input").value = percent;
    control.querySelector("output").textContent = `${percent}%`;
  }
}

for (const control of document.querySelectorAll("[data-controls]")) {
  const slider = control.querySelector("input");
  slider.addEventListener("input", () => rescale(control.dataset.controls, Number(slider.value)));
  control.querySelector("button").addEventListener("click", () => rescale(control.dataset.controls, 100));
  control.hidden = false;
}

window.addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details")) details.open = true;
});
