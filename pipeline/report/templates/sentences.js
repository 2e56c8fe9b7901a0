"use strict";
// Sentences and cards are worded again from their hidden figures, which the controls keep up to date.
{
  const rounded = (value, digits) => {
    if (!value || !Number.isFinite(value)) return figures.show(value, 0);
    const short = Number(value.toPrecision(digits));
    return figures.show(short, Math.min(Math.max(digits - 1 - Math.floor(Math.log10(Math.abs(short))), 0), 8));
  };
  const valueIn = (element) => Number(element.querySelector("[data-value]").dataset.value);
  const digitsOf = (element) => Number(element.closest("[data-digits]").dataset.digits);
  const fill = (element, part, text) => {
    const place = element.querySelector(`[data-part="${part}"]`);
    if (place) place.textContent = text;
  };

  const reword = (amount) => {
    const value = valueIn(amount);
    const verbs = JSON.parse(amount.dataset.verbs ?? "null");
    fill(amount, "verb", verbs ? `${verbs[Number(value >= 0)]} ` : "");
    amount.querySelector("b").textContent = rounded(verbs ? Math.abs(value) : value, digitsOf(amount));
  };

  const choose = (element) => {
    const all = [...element.querySelectorAll("[data-base]")].map((each) => {
      const [change, base] = [valueIn(each), Number(each.dataset.base)];
      return { name: each.dataset.name, change, percent: base > 0 ? Math.abs((100 * change) / base) : NaN };
    });
    const most = (size) => all.reduce((best, each) => (size(each) > size(best) ? each : best));
    const amount = most((each) => Math.abs(each.change));
    const share = most((each) => (Number.isNaN(each.percent) ? -1 : each.percent));
    const digits = digitsOf(element);
    fill(element, "name", amount.change ? amount.name : "none");
    fill(element, "amount", rounded(amount.change, digits));
    fill(element, "percent", rounded(amount.percent, digits));
    fill(element, "share-name", share.name);
    fill(element, "share", rounded(share.percent, digits));
    element.querySelector('[data-part="other"]')?.toggleAttribute("hidden", share === amount || !amount.change);
  };

  document.addEventListener("whatif", ({ detail }) => {
    const inside = `[data-scenario="${detail.scenario}"]`;
    document.querySelectorAll(`${inside} [data-amount]`).forEach(reword);
    document.querySelectorAll(`${inside} [data-largest]`).forEach(choose);
  });
}
