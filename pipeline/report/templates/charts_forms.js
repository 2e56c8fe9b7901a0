"use strict";
// The forms of chart, as Vega-Lite specifications. Text only ever enters them as data. Labels are placed in
// pixels, as Vega would cut long ones short and let close ones overlap.
const chartForms = (() => {
  const { wrap, textWidth, colours } = charts;
  const LINE = 14;
  const NARROW = 460;
  const STROKES = ["#12344d", "#b5482f", "#1b7f8c", "#8a6500", "#6b4c9a", "#55636e"];
  const DASHES = [[1, 0], [7, 4], [2, 3], [10, 3, 2, 3], [13, 5]];
  const SHAPES = ["circle", "square", "triangle-up", "diamond", "cross", "triangle-down", "triangle-right"];

  const pixels = (field) => ({ field, type: "quantitative", scale: null, axis: null });
  const given = (field) => ({ field, type: "nominal", scale: null, legend: null });
  const widest = (texts, weight) => Math.max(0, ...texts.map((text) => textWidth(text, 12, weight)));
  const linear = (low, high, from, to) => (value) => from + ((value - low) / (high - low || 1)) * (to - from);
  const tone = (value) => (value < 0 ? colours.loss : colours.gain);

  function layer(values, mark, encoding = {}) {
    const places = { x: pixels("x"), y: pixels("y") };
    if (values.length && "x2" in values[0]) Object.assign(places, { x2: { field: "x2" }, y2: { field: "y2" } });
    return values.length ? [{ data: { values }, mark, encoding: { ...places, ...encoding } }] : [];
  }
  const boxes = (values) => layer(values, { type: "rect", strokeWidth: 1 }, { fill: given("fill"), stroke: given("stroke") });
  const rules = (values, color, more) => layer(values, { type: "rule", color, ...more });
  const words = (values, more) =>
    layer(values, { type: "text", align: "left", baseline: "middle", lineBreak: "\n", lineHeight: LINE, ...more }, { text: { field: "text" } });
  const block = (lines, x, middle) => ({ x, y: middle - ((lines.length - 1) * LINE) / 2, text: lines.join("\n") });
  const box = (from, to, y, height, fill, stroke = fill) =>
    ({ x: Math.min(from, to), x2: Math.max(from, to), y: y - height / 2, y2: y + height / 2, fill, stroke });

  function whole(width, height, layers) {
    return { width, height, padding: 0, autosize: "none", layer: layers.flat() };
  }

  function heading(text, width) {
    const lines = wrap(text, width);
    return { marks: words([{ x: 0, y: 8, text: lines.join("\n") }], { color: colours.soft }), bottom: lines.length * LINE + 8 };
  }

  // A band for each row. Its name stands beside it, or above it where there is no room.
  function bands(rows, width, top, thickness, [before, after], values) {
    const above = width < NARROW && widest(rows.map((row) => row.name)) > width * 0.34;
    const room = above ? width : Math.min(widest(rows.map((row) => row.name), 700) + 2, width * 0.34);
    const left = above ? 0 : room + 12;
    const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
    const x = linear(low, high, left + before, width - after);
    let bottom = top;
    const placed = rows.map((row) => {
      const lines = wrap(row.name, room, 12, row.total ? 700 : 400);
      const tall = lines.length * LINE;
      const [start, height] = [bottom, (above ? tall + 2 + thickness : Math.max(tall, thickness)) + 9];
      bottom += height;
      const y = above ? bottom - 5 - thickness / 2 : start + height / 2;
      return { ...row, y, start, end: bottom, label: block(lines, 0, above ? start + 4 + tall / 2 : y) };
    });
    const zero = (row) => ({ x: x(0), x2: x(0), y: above ? row.y - thickness / 2 - 2 : row.start, y2: row.end });
    const marks = [
      rules(placed.map((row) => ({ x: 0, x2: width, y: row.end, y2: row.end })), "#edf1f4"),
      words(placed.filter((row) => !row.total).map((row) => row.label)),
      words(placed.filter((row) => row.total).map((row) => row.label), { fontWeight: 700 }),
    ].flat();
    return { placed, x, above, bottom: bottom + 2, marks, axis: rules(placed.map(zero), colours.soft) };
  }

  // Each figure stands at the end of its bar, on the side to which that points.
  function atEnds(ends, more) {
    const side = (leftward) => ends.filter((end) => end.leftward === leftward).map(({ x, y, text }) => ({ x, y, text }));
    return [...words(side(true), { align: "right", dx: -5, ...more }), ...words(side(false), { dx: 5, ...more })];
  }

  function margins(rows, leftward = (value) => value < 0) {
    const texts = (left) => rows.flatMap((row) => row.texts.filter((_, at) => leftward(row.values[at]) === left));
    return [true, false].map((left) => (texts(left).length ? widest(texts(left), 700) + 8 : 1));
  }

  // The rows that weigh most, in the table's order.
  function fewest(rows, most, weight) {
    if (!most || rows.length <= most) return rows;
    const kept = new Set([...rows].sort((a, b) => weight(b) - weight(a)).slice(0, most));
    return rows.filter((row) => kept.has(row));
  }

  function bars({ body, most, caption, width }) {
    const rows = fewest(body, most, (row) => Math.abs(row.values[0]));
    const top = heading(caption + (rows.length < body.length ? ` (the ${rows.length} largest rows)` : ""), width);
    const losses = rows.some((row) => row.values[0] < 0) && !rows.some((row) => row.values[0] > 0);
    const leftward = (value) => value < 0 || losses;
    const { placed, x, bottom, marks, axis } =
      bands(rows, width, top.bottom, 14, margins(rows, leftward), rows.map((row) => row.values[0]));
    return whole(width, bottom, [
      top.marks, marks,
      boxes(placed.map(({ values: [value], y }) => box(x(0), x(value), y, 14, tone(value)))),
      axis,
      atEnds(placed.map(({ values: [value], texts, y }) => ({ x: x(value), y, text: texts[0], leftward: leftward(value) }))),
    ]);
  }

  function steps({ rows, caption, width }) {
    let sum = 0;
    const spans = rows.map((row) => (row.total ? { ...row, from: 0, to: row.values[0] } : { ...row, from: sum, to: (sum += row.values[0]) }));
    const top = heading(`${caption}. Each step starts where the last one ends.`, width);
    const { placed, x, above, bottom, marks, axis } = bands(spans, width, top.bottom, 16, margins(rows), spans.map((row) => row.to));
    const end = (row) => ({ x: x(row.to), y: row.y, text: row.texts[0], leftward: row.values[0] < 0 });
    const links = placed.slice(1).map((row, at) => ({ x: x(placed[at].to), x2: x(placed[at].to), y: placed[at].y, y2: row.y }));
    return whole(width, bottom, [
      top.marks, marks,
      rules(above ? [] : links, colours.soft, { strokeDash: [2, 2] }),
      boxes(placed.map((row) => box(x(row.from), x(row.to), row.y, 16, row.total ? colours.ink : tone(row.values[0])))),
      axis,
      atEnds(placed.filter((row) => !row.total).map(end)),
      atEnds(placed.filter((row) => row.total).map(end), { fontWeight: 700 }),
    ]);
  }

  // Two or three bars a row: hollow, solid and pale, so that they differ without colour.
  function pairs({ body, most, caption, series, width }) {
    const turns = ({ values: [first, second] }) => (first >= 0 && second < 0 ? 1e15 : 0);
    const rows = fewest(body, most, (row) => turns(row) + Math.max(...row.values) - Math.min(...row.values));
    const top = heading(caption + (rows.length < body.length ? ` (${rows.length} of ${body.length} rows, where the bars differ most)` : ""), width);
    const fills = ["#ffffff", colours.ink, "#a9c3d4"];
    const next = { x: 1, y: top.bottom + 4 };
    let below = next.y;
    const keys = series.map((name) => {
      const text = wrap(name, width - 22);
      if (next.x > 1 && next.x + 20 + textWidth(name) > width) Object.assign(next, { x: 1, y: below + 16 });
      const key = { ...next, text: text.join("\n") };
      next.x += textWidth(name) + 38;
      below = next.y + (text.length - 1) * LINE;
      return key;
    });
    const { placed, x, bottom, marks, axis } =
      bands(rows, width, below + 12, 13 * series.length - 1, margins(rows), rows.flatMap((row) => row.values));
    const parts = placed.flatMap((row) =>
      row.values.map((value, at) => ({ value, at, text: row.texts[at], y: row.y + 13 * (at - (series.length - 1) / 2) })));
    return whole(width, bottom, [
      top.marks, marks,
      boxes([
        ...keys.map((key, at) => box(key.x, key.x + 14, key.y, 9, fills[at], colours.ink)),
        ...parts.map(({ value, at, y }) => box(x(0), x(value), y, 10, fills[at], colours.ink)),
      ]),
      words(keys, { dx: 19 }), axis,
      atEnds(parts.map(({ value, text, y }) => ({ x: x(value), y, text, leftward: value < 0 })), { fontSize: 11 }),
    ]);
  }

  function ranges({ body, caption, width }) {
    const top = heading(`${caption}. From low to high, with the median marked.`, width);
    const room = [0, 2].map((at) => widest(body.map((row) => row.texts[at])) + 12);
    const { placed, x, bottom, marks, axis } = bands(body, width, top.bottom, 26, room, body.flatMap((row) => row.values));
    const rows = placed.map((row) => ({ ...row, y: row.y + 6, at: row.values.map(x) }));
    // The line at zero gives way to the figures.
    const clearings = rows.flatMap(({ at, y, texts }) => {
      const [low, median, high] = texts.map((text) => textWidth(text, 12, 700));
      return [box(at[0] - 6 - low, at[0] - 5, y, 12, "white"), box(at[2] + 5, at[2] + 6 + high, y, 12, "white"),
        box(at[1] - median / 2, at[1] + median / 2, y - 12, 12, "white")];
    });
    return whole(width, bottom + LINE + 2, [
      top.marks, marks, axis, boxes(clearings),
      words([{ x: x(0), y: bottom + 8, text: "0" }], { align: "center", color: colours.soft }),
      boxes(rows.map(({ at, y }) => box(at[0], at[2], y, 8, "#a9c3d4"))),
      layer(rows.map(({ at, y }) => ({ x: at[1], y })), { type: "point", shape: "diamond", filled: true, size: 110, opacity: 1, color: colours.ink }),
      words(rows.map(({ at, y, texts }) => ({ x: at[1], y: y - 12, text: texts[1] })), { align: "center", fontWeight: 700 }),
      atEnds(rows.flatMap(({ at, y, texts }) => [
        { x: at[0] - 2, y, text: texts[0], leftward: true },
        { x: at[2] + 2, y, text: texts[2], leftward: false },
      ]), { color: colours.soft, fontSize: 11 }),
    ]);
  }

  // Moves blocks of text just so far that none overlaps another.
  function spread(labels, top, bottom) {
    labels.sort((a, b) => a.y - b.y);
    for (const label of labels) top = (label.y = Math.max(label.y, top + label.half)) + label.half;
    for (const label of [...labels].reverse()) bottom = (label.y = Math.min(label.y, bottom - label.half)) - label.half;
    return labels;
  }

  // About five round levels, which take in zero and all the values.
  function roundSteps(values) {
    const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
    const rough = (high - low || 1) / 5;
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((each) => each * power >= rough * 0.999);
    const first = Math.floor(low / step);
    const decimals = Math.min(20, Math.max(0, -Math.floor(Math.log10(step) + 1e-9)));
    const length = Math.max(2, Math.ceil(high / step) - first + 1);
    return Array.from({ length }, (_, at) => (first + at) * step).map((value) => ({ value, text: figures.show(value, decimals) }));
  }

  function lines({ body, caption, along, width }) {
    const top = heading(caption, width);
    const names = [...new Set(body.map((row) => row.point[0]))];
    const places = [...new Set(body.map((row) => row.point[1]))].sort((a, b) => a - b);
    const own = names.map((name) => body.filter((row) => row.point[0] === name).sort((a, b) => a.point[1] - b.point[1]));
    const room = Math.min(widest([...names, ...body.map((row) => row.texts[0])], 700) + 2, width * 0.26);
    const labels = own.map((rows, at) => {
      const text = [...(names[at] ? wrap(names[at], room, 12, 700) : []), rows.at(-1).texts[0]];
      return { at, text, last: rows.at(-1), half: (text.length * LINE) / 2 + 2 };
    });
    const floor = top.bottom + 8 + Math.max(190, labels.reduce((sum, label) => sum + 2 * label.half, 0));

    const steps = roundSteps(body.map((row) => row.values[0]));
    const y = linear(steps[0].value, steps.at(-1).value, floor, top.bottom + 8);
    const levels = steps.map((step) => ({ ...step, y: y(step.value) }));
    const [left, right] = [widest(levels.map((level) => level.text)) + 8, width - room - 24];
    const x = linear(places[0], places.at(-1), left + 16, right);
    const ticks = [];
    for (const place of places) {
      const text = (along === "Year" ? String(place) : place.toLocaleString("en-US", { maximumSignificantDigits: 12 })).replace("-", "\u2212");
      const last = ticks.at(-1);
      if (!last || x(place) - last.x > (textWidth(text) + textWidth(last.text)) / 2 + 8) ticks.push({ x: x(place), y: floor + 14, text });
    }
    const axisTitle = along === "Year" ? [] : wrap(along, right - left);
    const across = (level) => ({ x: left, x2: right + 6, y: level.y, y2: level.y });
    const placed = spread(labels.map((label) => ({ ...label, y: y(label.last.values[0]) })), top.bottom - 4, floor + 8);
    const stroke = (at) => STROKES[at % STROKES.length];
    const leader = ({ last, y: to }) => ({ x: x(last.point[1]) + 7, y: y(last.values[0]), x2: right + 20, y2: to });
    return whole(width, floor + 26 + axisTitle.length * LINE, [
      top.marks,
      rules(levels.map(across), "#e6ebef"),
      rules([across({ y: y(0) })], colours.soft),
      words(levels.map((level) => ({ x: left - 6, y: level.y, text: level.text })), { align: "right", color: colours.soft, fontSize: 11 }),
      words([...ticks, ...axisTitle.map((text, at) => ({ x: (left + right) / 2, y: floor + 31 + at * LINE, text }))], { align: "center", color: colours.soft }),
      rules(placed.map(leader), "#9aa7b1"),
      ...own.flatMap((rows, at) => {
        const points = rows.map((row) => ({ x: x(row.point[1]), y: y(row.values[0]) }));
        const marked = { type: "point", shape: SHAPES[at % SHAPES.length], filled: true, opacity: 1, size: points.length > 30 ? 14 : 55 };
        return [
          layer(points, { type: "line", color: stroke(at), strokeWidth: 2, strokeDash: DASHES[at % DASHES.length] }),
          layer(points, { ...marked, color: stroke(at) }),
        ];
      }),
      ...placed.map((label) => words([block(label.text, right + 23, label.y)], { color: stroke(label.at), fontWeight: 700 })),
    ]);
  }

  return { bars, steps, pairs, ranges, lines };
})();
