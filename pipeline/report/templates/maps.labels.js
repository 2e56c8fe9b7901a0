"use strict";
// Finds room on a map for as many labels as will fit, in the order given. All sizes are in pixels.
function placeLabels(places, width, height, most, isTaken) {
  const LINE = 13;
  const TURNS = Array.from({ length: 16 }, (_, at) => [Math.cos((at * Math.PI) / 8), Math.sin((at * Math.PI) / 8)]);
  const boxes = [];
  const covers = (box, x, y, gap) => Math.abs(x - box.x) < box.w / 2 + gap && Math.abs(y - box.y) < box.h / 2 + gap;
  const overlap = (a, b) => Math.abs(a.x - b.x) < (a.w + b.w) / 2 + 2 && Math.abs(a.y - b.y) < (a.h + b.h) / 2 + 2;
  const along = (box) => [0.2, 0.4, 0.6, 0.8].map((t) => [box.fromX + t * (box.x - box.fromX), box.fromY + t * (box.y - box.fromY)]);
  const crosses = (line, box) => line.led && along(line).some(([x, y]) => covers(box, x, y, 1));
  const isFree = (box, own) =>
    box.x > box.w / 2 && box.x < width - box.w / 2 && box.y > box.h / 2 && box.y < height - box.h / 2 &&
    !boxes.some((other) => overlap(box, other) || crosses(box, other) || crosses(other, box)) &&
    !places.slice(0, most).some((other) => other !== own && covers(box, other.x, other.y, 3));
  // A label is better over the sea than over a region, whose name it would seem to be.
  const SAMPLES = [-0.5, -0.38, -0.2, 0, 0.2, 0.38, 0.5].flatMap((dx) => [-0.5, -0.25, 0, 0.25, 0.5].map((dy) => [dx, dy]));
  const cost = (box, own) =>
    box.reach +
    (box.led ? 7 * SAMPLES.filter(([dx, dy]) => isTaken(box.x + dx * box.w, box.y + dy * box.h)).length : 0) +
    30 * places.filter((other) => other !== own && covers(box, other.x, other.y, 3)).length;

  places.forEach((place, rank) => {
    const name = charts.wrap(place.name, 112, 11);
    const lines = name.length > 2 ? [name[0], `${name[1]}\u2026`] : name;
    const w = Math.max(...lines.map((line) => charts.textWidth(line, 11)), charts.textWidth(place.text, 12, 700)) + 8;
    const h = LINE * (lines.length + 1) + 4;
    const base = { lines, text: place.text, w, h, fromX: place.x, fromY: place.y };
    const inside = place.room > Math.max(1.15 * w, 1.6 * h) ? [{ ...base, x: place.x, y: place.y, reach: -99 }] : [];
    const beside = (rank < most ? [9, 20, 32, 48, 68, 92] : []).flatMap((reach) =>
      TURNS.map(([dx, dy]) => {
        const gap = reach + Math.min(place.room / 2, 20) + place.radius + Math.min(w / 2 / Math.abs(dx), h / 2 / Math.abs(dy));
        return { ...base, x: place.x + dx * gap, y: place.y + dy * gap, reach, led: true };
      }));
    const free = [...inside, ...beside].filter((box) => isFree(box, place));
    const [best] = free.map((box) => ({ ...box, cost: cost(box, place) })).sort((a, b) => a.cost - b.cost);
    if (best) boxes.push(best);
  });
  return boxes.map((box) => ({
    ...box,
    left: box.x - box.w / 2, right: box.x + box.w / 2, top: box.y - box.h / 2, bottom: box.y + box.h / 2,
    nameY: box.y - box.h / 2 + 3, textY: box.y + box.h / 2 - LINE - 1,
  }));
}
