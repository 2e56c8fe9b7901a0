// A scenario as an entry of the study file.
const isTable = (value) => typeof value === "object" && value !== null;
const tomlText = (text) => JSON.stringify(text).replaceAll("\x7f", "\\u007f");
const tomlPair = ([key, value]) => `${/^[\w-]+$/.test(key) ? key : tomlText(key)} = ${toml(value)}`;

function toml(value) {
  if (Array.isArray(value)) return `[${value.map(toml).join(", ")}]`;
  if (isTable(value)) return `{ ${Object.entries(value).map(tomlPair).join(", ")} }`;
  if (typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER) return value.toExponential();
  return typeof value === "string" ? tomlText(value) : String(value);
}

const isDrawn = (value) => isTable(value) && (typeof value.distribution === "string" || Object.values(value).some(isDrawn));

function entryText(entry) {
  const { name, title = name, method, ...rest } = entry;
  if (!isDrawn(Object.values(rest)) && !rest.uncertain_costs?.length) {
    for (const key of ["draws", "seed", "interval", "uncertain_costs"]) delete rest[key];
  }
  const lines = Object.entries({ name: `${name} what-if`, title: `${title || name} (what-if)`, method, ...rest }).map(([key, value]) =>
    Array.isArray(value) && value.length > 1 && value.every(isTable)
      ? `${key} = [\n${value.map((each) => `  ${toml(each)},\n`).join("")}]`
      : tomlPair([key, value]),
  );
  return `[[scenarios]]\n${lines.join("\n")}\n`;
}
