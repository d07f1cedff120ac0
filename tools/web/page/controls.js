import { command } from "./bus.js";
import { byId, element, quantity, setText } from "./dom.js";

/** @typedef {"load" | "temperature" | "voltage"} Slider */
/** @type {Slider[]} */
const SLIDERS = ["load", "temperature", "voltage"];
/** @type {("gravity" | "spring" | "friction" | "min_stop" | "max_stop")[]} */
const MECHANISM = ["gravity", "spring", "friction", "min_stop", "max_stop"];

/** @param {string} id */
function input(id) {
  return /** @type {HTMLInputElement} */ (byId(id));
}

/** @param {string} id @param {(fields: FormData) => void} submit */
function onSubmit(id, submit) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    submit(new FormData(/** @type {HTMLFormElement} */ (byId(id))));
  });
}

/** What can be done to the chosen device, and to the line. */
export class Controls {
  device = "";
  /** @type {string | undefined} */
  bus = undefined;
  loadUnit = "";
  held = "";

  /** @param {import("./bus.js").Description} description */
  constructor(description) {
    const isPressed = (/** @type {string} */ id) => byId(id).ariaPressed === "true";
    byId("power").onclick = () => command({ do: "power", bus: this.bus, device: this.device, to: isPressed("power") ? "on" : "off" });
    byId("jam").onclick = () => command({ do: "set", bus: this.bus, device: this.device, jam: !isPressed("jam") });
    byId("pause").onclick = () => (byId("pause").ariaPressed = String(!isPressed("pause")));
    byId("clear").onclick = () => command({ do: "clear", bus: this.bus });
    byId("advance").onclick = () => command({ do: "advance", by: "1s" });
    byId("advance").hidden = description.clock !== "manual";
    for (const name of SLIDERS) {
      input(name).oninput = () => command({ do: "set", bus: this.bus, device: this.device, [name]: Number(input(name).value) });
      input(name).onpointerdown = () => (this.held = name);
    }
    for (const name of MECHANISM) {
      const whenEmpty = name.endsWith("stop") ? null : 0;
      input(name).onchange = () => command({ do: "set", bus: this.bus, device: this.device, [name]: input(name).value === "" ? whenEmpty : Number(input(name).value) });
    }
    addEventListener("pointerup", () => (this.held = ""));
    onSubmit("send", (fields) => command({ do: "send", bus: this.bus, hex: fields.get("hex") }));
    this.offerFaults(description.faults);
  }

  /** @param {Record<string, import("./bus.js").FaultField[]>} faults */
  offerFaults(faults) {
    const kinds = /** @type {HTMLSelectElement} */ (byId("fault").querySelector("select"));
    kinds.replaceChildren(...Object.keys(faults).map((kind) => new Option(kind)));
    kinds.onchange = () => byId("fault-fields").replaceChildren(...faults[kinds.value].map(({ name, help, choices }) => {
      const field = element(choices.length > 0 ? "select" : "input", "", ...choices.map((choice) => new Option(choice)));
      return Object.assign(field, { name, placeholder: name, title: help, ariaLabel: help });
    }));
    kinds.dispatchEvent(new Event("change"));
    onSubmit("fault", (fields) => {
      /** @type {Record<string, unknown>} */
      const request = { do: "fault", bus: this.bus, kind: kinds.value };
      for (const { name, choices, is_number } of faults[kinds.value]) {
        const text = String(fields.get(name));
        if (text !== "" && text !== choices[0]) request[name] = is_number && !isNaN(Number(text)) ? Number(text) : text;
      }
      command(request);
    });
  }

  /** @param {import("./bus.js").Device} chosen @param {import("./bus.js").Model} model */
  choose({ name: device, bus }, model) {
    this.device = device;
    this.bus = bus;
    this.loadUnit = model.stop > 0 ? "N" : "N·m";
    for (const name of MECHANISM) input(name).title = name.endsWith("stop") ? model.unit : name === "spring" ? `${this.loadUnit}/${model.unit}` : this.loadUnit;
    const step = Number((model.stall_effort / 40).toPrecision(1));
    Object.assign(input("load"), { min: -60 * step, max: 60 * step, step });
    input("voltage").max = String(Math.round(model.rated_voltage * 1.5));
    for (const id of ["jam", "load", "temperature", ...MECHANISM]) input(id).disabled = model.stall_effort === 0;
    byId("chosen").replaceChildren(element("span", "", /^\d+$/.test(device) ? `Device ${device}` : device), element("small", "", bus ? `${model.title}, on ${bus}` : model.title));
  }

  /** @param {import("./bus.js").Status} status @param {boolean} armed */
  show(status, armed) {
    byId("power").ariaPressed = String(!status.powered);
    setText(byId("power"), status.powered ? "Cut the power" : "Power on");
    byId("jam").ariaPressed = String(status.jam);
    byId("clear").hidden = !armed;
    for (const name of MECHANISM) {
      if (document.activeElement !== input(name)) input(name).value = String(status[name] ?? "");
    }
    const units = { load: this.loadUnit, temperature: "°C", voltage: "V" };
    for (const name of SLIDERS) {
      const value = status[name] ?? 0;
      if (this.held !== name) input(name).value = String(value);
      setText(/** @type {Element} */ (input(name).nextElementSibling), quantity(value, units[name] === "N·m" ? 2 : 1, units[name]));
    }
  }
}
