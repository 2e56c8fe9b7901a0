// Draws each map from its figure's table, whose columns are pairs: a measure's amount, and its share of the base.
(() => {
  const drawing = JSON.parse(document.getElementById("geography").textContent);
  const { ink, soft, rule } = charts.colours;
  const RAMPS = {
    loss: ["#f9d8c6", "#f0ae90", "#e0805f", "#b5482f", "#722112"],
    gain: ["#cde5ee", "#9fcada", "#66a7c0", "#2c7396", "#12344d"],
  };
  const [SEA, LAND, NOTHING] = ["#f9fbfd", "#ebedee", "#ffffff"];
  const TALLEST = 470;

  function outline(rings) {
    const coordinates = rings.map((text) => {
      const [steps, ring] = [text.split(" ").map(Number), []];
      for (let at = 0, x = 0, y = 0; at < steps.length; at += 2) ring.push([(x += steps[at]), (y += steps[at + 1])]);
      return [...ring, ring[0]];
    });
    return { type: "Polygon", coordinates };
  }
  const land = outline(drawing.land);
  for (const region of drawing.regions) region.geometry = outline(region.rings);

  // A coarse picture of the regions, for labels to keep clear of.
  const CELL = 10;
  const [columns, lines] = drawing.size.map((side) => Math.ceil(side / CELL));
  const pen = Object.assign(document.createElement("canvas"), { width: columns, height: lines }).getContext("2d", { willReadFrequently: true });
  pen.scale(1 / CELL, 1 / CELL);
  for (const { geometry } of drawing.regions) pen.fill(new Path2D(geometry.coordinates.map((ring) => `M${ring.join("L")}`).join("")));
  const taken = pen.getImageData(0, 0, columns, lines).data;
  function isInRegion(view, x, y) {
    const [column, line] = [x, y].map((at, axis) => Math.floor((at - view.translate[axis]) / view.scale / CELL));
    return column >= 0 && column < columns && taken[4 * (line * columns + column) + 3] > 100;
  }

  const raw = (field) => ({ field, type: "quantitative", scale: null, axis: null, legend: null });
  const layer = (values, mark, fields) => ({
    data: { values },
    mark,
    encoding: Object.fromEntries(Object.entries(fields).map(([channel, field]) => {
      if (["text", "x2", "y2"].includes(channel)) return [channel, { field }];
      return [channel, ["fill", "stroke", "shape"].includes(channel) ? { field, type: "nominal", scale: null } : raw(field)];
    })),
  });
  const XY = { x: "x", y: "y" };
  const BOX = { x: "left", x2: "right", y: "top", y2: "bottom" };
  const short = (value, digits) => Math.abs(value).toLocaleString("en-US", { maximumSignificantDigits: digits });
  const signed = (value, digits) => (value < 0 ? "\u2212" : value > 0 ? "+" : "") + short(value, digits);

  // Four round limits below the largest size. They lie wider apart where the sizes do.
  function limitsOf(sizes) {
    const [largest, middle] = [sizes[0], sizes[Math.floor(sizes.length * 0.6)]];
    const steps = largest > 25 * middle ? [3, 1] : [5, 2, 1];
    const limits = [];
    for (let power = Math.floor(Math.log10(largest)); limits.length < 4; power--) {
      limits.push(...steps.map((step) => Number(`${step}e${power}`)).filter((limit) => limit < largest));
    }
    return limits.slice(0, 4).reverse();
  }

  // The part of the drawing to show: all of it, or the ports and their coast.
  function viewOf(width, ports) {
    let [left, top, across, down] = [0, 0, ...drawing.size];
    if (ports) {
      const [xs, ys] = [0, 1].map((axis) => drawing.ports.map((port) => port.at[axis]));
      const [[x0, x1], [y0, y1]] = [xs, ys].map((all) => [Math.min(...all), Math.max(...all)]);
      across = Math.min(across, Math.max(1.5 * (x1 - x0), 1.8 * (y1 - y0), 600));
      down = Math.min(down, Math.max(1.4 * (y1 - y0), 0.6 * across));
      left = Math.max(0, Math.min((x0 + x1 - across) / 2, drawing.size[0] - across));
      top = Math.max(0, Math.min((y0 + y1 - down) / 2, drawing.size[1] - down));
    }
    const scale = Math.min(width / across, Math.min(TALLEST, Math.max(0.9 * width, 350)) / down);
    // The drawing has land to spare on either side, for a page that is wider than the regions need.
    const shown = Math.min(width, (across + 2 * drawing.spare) * scale);
    const translate = [shown / 2 - (left + across / 2) * scale, -top * scale];
    const at = ([x, y]) => ({ x: x * scale + translate[0], y: y * scale + translate[1] });
    return { width: Math.floor(shown), height: Math.round(down * scale), scale, translate, at };
  }

  function shapes(view, features) {
    const paint = (name) => ({ field: `properties.${name}`, type: "nominal", scale: null });
    const values = features.map(({ geometry, ...properties }) => ({ type: "Feature", geometry, properties }));
    return {
      data: { values },
      projection: { type: "identity", scale: view.scale, translate: view.translate, clipExtent: [[0, 0], [view.width, view.height]] },
      mark: { type: "geoshape", strokeJoin: "round" },
      encoding: { fill: paint("fill"), stroke: paint("stroke"), strokeWidth: raw("properties.line") },
    };
  }

  // A union's members are painted over its outline, which hides the borders between them.
  const painted = ({ geometry, union }, fill, stroke) =>
    union ? [{ geometry, fill, stroke, line: 2 }, { geometry, fill, stroke: fill, line: 0.9 }] : [{ geometry, fill, stroke, line: 0.6 }];

  function regionLayers(view, places, signs, top) {
    const sizes = places.map((place) => Math.abs(place.value)).filter(Boolean);
    const limits = sizes.length ? limitsOf(sizes) : [];
    const fillOf = (value) => (value ? RAMPS[value < 0 ? "loss" : "gain"][limits.filter((limit) => Math.abs(value) >= limit).length] : NOTHING);
    const fills = new Map(places.map((place) => [place.key, fillOf(place.value)]));
    const features = drawing.regions.flatMap((region) => painted(region, fills.get(region.key) ?? LAND, soft));
    const tiny = places.filter((place) => place.area < 30).map(({ x, y, value }) => ({ x, y, fill: fillOf(value) }));
    const step = Math.min(54, (view.width - 70) / 5);
    const start = signs.includes("loss") ? 46 : 4; // a contribution is no gain, so plain sizes go unnamed
    const keyed = drawing.regions.length > 1 ? signs : [];
    const swatches = keyed.flatMap((sign, row) => RAMPS[sign].map((fill, at) => ({
      fill, left: start + at * step, right: start - 1 + (at + 1) * step, top: top + 13 * row, bottom: top + 13 * row + 11,
    })));
    const mark = signs.length > 1 ? "\u25b2 " : "";
    const words = keyed.map((sign, row) => ({ x: 0, y: top + 13 * row, text: sign === "loss" ? "Loss" : mark ? `${mark}Gain` : "" }));
    const ticks = [0, ...limits].map((limit, at) => ({ x: start + at * step, y: top + 13 * keyed.length + 1, text: short(limit, 2) }));
    const type = { type: "text", baseline: "top", fontSize: 11, color: soft };
    const layers = [
      layer(tiny, { type: "circle", size: 70, opacity: 1, stroke: ink, strokeWidth: 0.8 }, { ...XY, fill: "fill" }),
      layer(swatches, { type: "rect" }, { ...BOX, fill: "fill" }),
      layer(words, { ...type, align: "left" }, { ...XY, text: "text" }),
      layer(keyed.length ? ticks : [], type, { ...XY, text: "text" }),
    ];
    if (mark) {
      const gains = places.filter((place) => place.value > 0).map(({ x, y }) => ({ x, y }));
      layers.push(layer(gains, { type: "point", shape: "triangle-up", size: 70, opacity: 1, fill: ink, stroke: "white", strokeWidth: 1 }, XY));
    }
    return { features, layers, below: keyed.length ? 13 * keyed.length + 14 : 0 };
  }

  function portLayers(view, places, signs, top) {
    const largest = Math.abs(places[0]?.value) || 1;
    for (const place of places) place.radius = Math.max(2.5, Math.min(20, view.width / 24) * Math.sqrt(Math.abs(place.value) / largest));
    const dots = places.map(({ x, y, radius, value }) => ({
      x, y, size: 4 * radius ** 2, fill: value < 0 ? RAMPS.loss[3] : value ? RAMPS.gain[1] : NOTHING, stroke: value < 0 ? "white" : ink,
    }));
    const words = [signs.includes("loss") && "dark for a loss", signs.length > 1 && "pale for a gain"].filter(Boolean);
    const text = charts.wrap(["A circle's area shows the size", ...words].join(", "), view.width, 11);
    return {
      features: drawing.regions.flatMap((region) => painted(region, NOTHING, "#9aa6af")),
      layers: [
        layer(dots, { type: "circle", opacity: 0.88, strokeWidth: 1 }, { ...XY, size: "size", fill: "fill", stroke: "stroke" }),
        layer([{ x: 0, y: top, text }], { type: "text", align: "left", baseline: "top", fontSize: 11, color: soft }, { ...XY, text: "text" }),
      ],
      below: 14 * text.length,
    };
  }

  function specOf(figure, column, width) {
    const { headings, rows } = figures.read(figure);
    const ofPorts = figure.dataset.kind === "port-map";
    const view = viewOf(width, ofPorts);
    const known = new Map(drawing[ofPorts ? "ports" : "regions"].map((each) => [each.key, each]));
    const isShare = column % 2 === 0;
    const written = rows.some((row) => row.cells[column] < 0) ? signed : short;
    const places = rows
      .filter((row) => known.has(row.key) && Number.isFinite(row.cells[column]))
      .map(({ key, cells }) => {
        const { at, area } = known.get(key);
        const value = Math.abs(cells[column]) < 1e-9 ? 0 : cells[column]; // what is left of sums that cancel
        const text = isShare ? `${written(value, 2)}%` : written(value, Math.abs(value) < 100 ? 2 : 3);
        return { key, name: cells[0], value, text, ...view.at(at), room: (at[2] ?? 0) * view.scale, area: area * view.scale ** 2, radius: 0 };
      })
      .sort((a, b) => Math.abs(b.value) - Math.abs(a.value));
    const signs = [places.some((each) => each.value < 0) && "loss", places.some((each) => each.value > 0) && "gain"].filter(Boolean);
    const caption = [headings[column].label, headings[column].unit].filter(Boolean).join(", ");
    const lines = charts.wrap(caption, view.width, 12, 600);
    const top = view.height + 9 + 15 * lines.length;
    const { features, layers, below } = (ofPorts ? portLayers : regionLayers)(view, places, signs, top);
    const most = Math.max(6, Math.round(view.width / 60));
    const labels = placeLabels(places, view.width, view.height, most, (x, y) => !ofPorts && isInRegion(view, x, y));
    const led = labels.filter((label) => label.led);
    const words = { type: "text", baseline: "top", lineHeight: 13 };
    return {
      description: `${caption}. ${places.slice(0, 3).map((place) => `${place.name} ${place.text}`).join("; ")}`,
      width: view.width, height: top + below, padding: 0, autosize: "none",
      layer: [
        layer([{ left: 0.5, right: view.width - 0.5, top: 0.5, bottom: view.height }], { type: "rect", fill: SEA, stroke: rule }, BOX),
        shapes(view, [{ geometry: land, fill: LAND, stroke: "white", line: 0.7 }, ...features]),
        layer(led, { type: "rule", color: ink, strokeWidth: 0.8 }, { x: "fromX", y: "fromY", x2: "x", y2: "y" }),
        layer(ofPorts ? [] : led, { type: "circle", size: 14, opacity: 1, fill: ink, stroke: "white", strokeWidth: 0.7 }, { x: "fromX", y: "fromY" }),
        ...layers,
        layer(labels, { type: "rect", fill: "white", opacity: 0.93, cornerRadius: 3, stroke: rule, strokeWidth: 0.6 }, BOX),
        layer(labels, { ...words, fontSize: 11 }, { x: "x", y: "nameY", text: "lines" }),
        layer(labels, { ...words, fontWeight: 700 }, { x: "x", y: "textY", text: "text" }),
        layer([{ x: 0, y: view.height + 7, lines }], { ...words, align: "left", fontWeight: 600, color: ink }, { ...XY, text: "lines" }),
      ].filter((each) => each.data.values.length),
    };
  }

  function choice(label, options) {
    const select = document.createElement("select");
    select.setAttribute("aria-label", label);
    select.autocomplete = "off";
    select.append(...options.map((text) => new Option(text)));
    return select;
  }

  for (const element of document.querySelectorAll("figure .map")) {
    const figure = element.closest("figure");
    const { headings } = figures.read(figure);
    const measure = choice("Measure on the map", headings.filter((_, at) => at % 2).map((each) => each.label));
    const form = choice("Amount or share", ["Amount", `As ${headings[2].unit} own`]);
    const choices = Object.assign(document.createElement("div"), { className: "map-choices" });
    choices.append(measure, form);
    element.append(choices);
    const { tools, redraw } = charts.mount(element, (width) => specOf(figure, 1 + 2 * measure.selectedIndex + form.selectedIndex, width));

    // The table keeps to the measure on the map.
    function narrow() {
      for (const row of figure.querySelectorAll("tr")) {
        [...row.children].forEach((cell, at) => cell.classList.toggle("off-map", at > 0 && (at - 1) >> 1 !== measure.selectedIndex));
      }
    }
    choices.addEventListener("change", () => (narrow(), redraw()));
    narrow();

    const button = Object.assign(document.createElement("button"), { type: "button" });
    function fold(folded) {
      figure.dataset.folded = folded;
      button.textContent = folded ? "Show the figures" : "Hide the figures";
      button.setAttribute("aria-expanded", !folded);
    }
    button.addEventListener("click", () => fold(figure.dataset.folded !== "true"));
    tools.prepend(button);
    fold(true);
  }
})();
