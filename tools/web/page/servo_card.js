import { command } from "./bus.js";
import { element, quantity, setText, shape } from "./dom.js";
import { linear, rotary } from "./drawings.js";

/** @typedef {import("./bus.js").Status} Status */

/** @param {Status} status @returns {[string, string]} the words, and their class */
function stateOf(status) {
  if (!status.powered) return ["no power", "error"];
  if (status.torque === undefined) return ["powered", "good"];
  if (status.overheated) return ["too hot", "error"];
  if (status.dead_zone_from > 0 && Math.abs(status.position) >= status.dead_zone_from) return ["dead zone", "error"];
  return status.torque === "on" ? ["on", "good"] : status.torque === "brake" ? ["brake", "warning"] : ["off", ""];
}

/** One device on the bench. */
export class ServoCard {
  /** @param {import("./bus.js").Device} device @param {import("./bus.js").Model} model @param {() => void} choose */
  constructor({ name, model: modelName, bus }, model, choose) {
    this.bus = bus;
    this.name = name;
    this.model = model;
    this.modelName = modelName;
    this.drawing = model.stop > 0 ? linear(model.stop) : rotary();
    this.travel = shape("path", { class: "travel" });
    this.dead = shape("path", { class: "dead" });
    this.stops = shape("path", { class: "stop" });
    this.kind = element("small");
    this.position = element("output");
    this.state = element("span");
    this.jammed = false;
    this.shown = "";

    const { parts, goal, grip, cover } = this.drawing;
    const box = shape("rect", { class: "case", x: -40, y: -25, width: 80, height: 50, rx: 6 });
    const contents = model.stall_effort > 0 ? [...parts, this.travel, this.dead, this.stops, goal, grip, cover ?? ""] : [box];
    this.picture = /** @type {SVGSVGElement} */ (shape("svg", { viewBox: "-100 -78 200 150" }, ...contents));
    this.node = element("div", "servo", element("p", "", element("b", "", bus ? `${bus} ${name}` : name), this.kind), this.picture, element("p", "", this.position, this.state));
    this.node.title = bus ? `${name} on ${bus}` : name;
    this.node.tabIndex = 0;
    this.node.addEventListener("focus", choose);
    grip.addEventListener("pointerdown", (event) => this.drag(event));
  }

  /** @param {Status} status */
  show(status) {
    const shown = JSON.stringify({ ...status, time: 0 });
    if (shown === this.shown) return;
    this.shown = shown;
    this.jammed = status.jam;
    const [words, className] = stateOf(status);
    setText(this.kind, `${this.modelName} · ID ${status.id}`);
    setText(this.state, words);
    this.state.className = `chip ${className}`;
    this.node.classList.toggle("unpowered", !status.powered);
    if (status.torque === undefined) return;

    const { place, span, goal, grip } = this.drawing;
    this.node.classList.toggle("driven", status.torque === "on");
    this.node.classList.toggle("jammed", status.jam);
    setText(this.position, quantity(status.position, this.model.stop > 0 ? 2 : 1, this.model.unit));
    grip.setAttribute("transform", place(status.position));
    goal.setAttribute("transform", place(status.goal));
    goal.setAttribute("visibility", status.torque === "on" ? "visible" : "hidden");
    this.travel.setAttribute("d", span(status.lowest, status.highest));
    const thickness = this.model.stop > 0 ? this.model.stop / 12 : 6;
    const below = status.min_stop === null ? "" : span(status.min_stop - thickness, status.min_stop);
    this.stops.setAttribute("d", below + (status.max_stop === null ? "" : span(status.max_stop, status.max_stop + thickness)));
    if (status.dead_zone_from > 0) this.dead.setAttribute("d", span(status.dead_zone_from, 360 - status.dead_zone_from));
  }

  /** The hand holds the shaft while it drags, and then lets go. @param {PointerEvent} start */
  drag(start) {
    const { grip, positionAt } = this.drawing;
    const [bus, device, jam] = [this.bus, this.name, this.jammed];
    const dragging = new AbortController();
    const follow = (/** @type {PointerEvent} */ event) => {
      const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.picture.getScreenCTM()?.inverse());
      command({ do: "set", bus, device, position: Number(positionAt(x, y).toFixed(1)), jam: true });
    };
    const letGo = () => {
      dragging.abort();
      command({ do: "set", bus, device, jam });
    };
    grip.setPointerCapture(start.pointerId);
    for (const end of ["pointerup", "pointercancel"]) addEventListener(end, letGo, { signal: dragging.signal });
    addEventListener("pointermove", follow, { signal: dragging.signal });
  }
}
