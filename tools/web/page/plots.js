import { byId, shape } from "./dom.js";

/** @typedef {import("./bus.js").Status} Status */
/** @typedef {"goal" | "position" | "effort" | "current" | "temperature"} Curve */

const KEPT = 300;
const [LEFT, RIGHT, TITLE] = [38, 496, 20];

/** The recent past of every device, and the plots of one. */
export class Plots {
  /** @type {import("./bus.js").Frame[]} */
  frames = [];

  /** @param {import("./bus.js").Frame} frame */
  add(frame) {
    // While the clock stands, only the latest state counts.
    if (this.frames.at(-1)?.time === frame.time) this.frames.pop();
    if (this.frames.push({ ...frame, traffic: [], findings: [] }) > KEPT) this.frames.shift();
  }

  /** @param {number} device @param {string} unit */
  show(device, unit) {
    const isServo = this.frames[0].devices[device].torque !== undefined;
    byId("plots").replaceChildren(...(isServo ? [
      this.panel(device, ["position", "goal"], unit, 84, 2),
      this.panel(device, ["effort"], unit === "mm" ? "N" : "N·m", 38, 0.2),
      this.panel(device, ["current"], "A", 38, 0.2),
      this.panel(device, ["temperature"], "°C", 38, 4, true),
    ] : ["This device has no motor."]));
  }

  /** @param {number} device @param {Curve[]} curves @param {string} unit @param {number} height @param {number} leastSpan */
  panel(device, curves, unit, height, leastSpan, showsTime = false) {
    const values = curves.flatMap((curve) => this.frames.map((frame) => frame.devices[device][curve]));
    const grain = leastSpan / 2;
    const low = Math.floor(Math.min(...values) / grain) * grain;
    const high = Math.max(Math.ceil(Math.max(...values) / grain) * grain, low + leastSpan);
    const start = this.frames[0].time;
    const end = Math.max(this.frames[this.frames.length - 1].time, start + 1);
    const xOf = (/** @type {number} */ time) => LEFT + ((time - start) / (end - start)) * (RIGHT - LEFT);
    const yOf = (/** @type {number} */ value) => TITLE + ((high - value) / (high - low)) * height;

    const legend = curves.map((curve) => shape("tspan", { class: `curve-${curve}` }, `${curve} `));
    const plot = shape("svg", { viewBox: `0 0 500 ${TITLE + height + (showsTime ? 18 : 6)}` }, shape("text", { x: LEFT, y: 12 }, ...legend, `(${unit})`));
    for (const value of [low, high]) {
      plot.append(shape("path", { class: "grid", d: `M${LEFT} ${yOf(value)}H${RIGHT}` }));
      plot.append(shape("text", { x: LEFT - 6, y: yOf(value) + 3, "text-anchor": "end" }, String(Number(value.toFixed(1)))));
    }
    for (const curve of curves) {
      const points = this.frames.map((frame) => `${xOf(frame.time).toFixed(1)},${yOf(frame.devices[device][curve]).toFixed(1)}`);
      plot.append(shape("polyline", { class: `curve-${curve}`, points: points.join(" ") }));
    }
    for (const time of showsTime ? [start, end] : []) {
      plot.append(shape("text", { x: xOf(time), y: TITLE + height + 15, "text-anchor": time === start ? "start" : "end" }, `${time.toFixed(1)} s`));
    }
    return plot;
  }
}
