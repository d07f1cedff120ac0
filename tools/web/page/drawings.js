// A rotary and a linear servo, each in a box of 200 by 150 with its origin in the middle.
import { shape } from "./dom.js";

/** @typedef {{parts: SVGElement[], grip: SVGElement, cover?: SVGElement, place: (position: number) => string, span: (from: number, to: number) => string, positionAt: (x: number, y: number) => number, goal: SVGElement}} Drawing */

const RADIUS = 58;

/** Plus is clockwise, and 0 is up. @param {number} degrees @param {number} radius */
function polar(degrees, radius) {
  const angle = (degrees * Math.PI) / 180;
  return [radius * Math.sin(angle), -radius * Math.cos(angle)];
}

/** @returns {Drawing} */
export function rotary() {
  const marks = [-90, 0, 90].map((degrees) => {
    const [x, y] = polar(degrees, RADIUS + (degrees === 0 ? 12 : 20));
    return shape("text", { class: "scale", x, y }, `${degrees}°`);
  });
  const holes = [0, -24, -36].map((cy) => shape("circle", { class: "hole", cy, r: cy === 0 ? 4 : 2.2 }));
  return {
    parts: [shape("circle", { class: "track", r: RADIUS }), ...marks, shape("rect", { class: "case", x: -19, y: -19, width: 38, height: 62, rx: 6 })],
    grip: shape("g", {}, shape("path", { class: "horn", d: "M-12 0A12 12 0 0 0 12 0L6 -46A6 6 0 0 0 -6 -46Z" }), ...holes),
    goal: shape("path", { class: "goal", d: `M-6 ${-RADIUS - 7}h12l-6 12z` }),
    place: (position) => `rotate(${position})`,
    span: (from, to) => `M${polar(from, RADIUS)}A${RADIUS} ${RADIUS} 0 ${to - from > 180 ? 1 : 0} 1 ${polar(to, RADIUS)}`,
    positionAt: (x, y) => (Math.atan2(x, -y) * 180) / Math.PI,
  };
}

/** @param {number} stop @returns {Drawing} */
export function linear(stop) {
  const [centre, reach] = [38, 48];
  const xOf = (/** @type {number} */ position) => centre + (position / stop) * reach;
  const span = (/** @type {number} */ from, /** @type {number} */ to) => `M${xOf(from)} -28H${xOf(to)}`;
  const marks = [-20, 0, 20].map((position) => shape("text", { class: "scale", x: xOf(position), y: -44 }, String(position)));
  const rod = shape("path", { class: "horn", d: `M${centre} -11a11 11 0 1 1 -10 16H${centre - 110}v-10H${centre - 10}a11 11 0 0 1 10 -6z` });
  return {
    parts: [shape("path", { class: "track", d: span(-stop, stop) }), ...marks],
    grip: shape("g", {}, rod, shape("circle", { class: "hole", cx: centre, r: 4.5 })),
    cover: shape("path", { class: "case", d: "M-100 -18h72a4 4 0 0 1 4 4v50a6 6 0 0 1 -6 6h-70z" }),
    goal: shape("path", { class: "goal", d: `M${centre - 6} -35h12l-6 12z` }),
    place: (position) => `translate(${xOf(position) - centre})`,
    span,
    positionAt: (x) => Math.max(-stop, Math.min(stop, ((x - centre) / reach) * stop)),
  };
}
