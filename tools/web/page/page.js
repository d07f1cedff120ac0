import { ask } from "./bus.js";
import { Controls } from "./controls.js";
import { byId, quantity, setText } from "./dom.js";
import { addTraffic, showFindings } from "./lists.js";
import { MemoryMap } from "./memory_map.js";
import { Plots } from "./plots.js";
import { ServoCard } from "./servo_card.js";

const FRAME_MS = 40;
const RETRY_MS = 1000;

/** @param {number} milliseconds */
function pause(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** Returns only by throwing, when the bus has gone. @param {import("./bus.js").Description} description */
async function follow(description) {
  const controls = new Controls(description);
  const plots = new Plots();
  const cards = description.devices.map((device, index) => new ServoCard(device, description.models[device.model], () => choose(index)));
  let chosen = 0;
  let memory = new MemoryMap(cards[0].model);

  /** @param {number} index */
  function choose(index) {
    chosen = index;
    memory = new MemoryMap(cards[index].model);
    controls.choose(description.devices[index], cards[index].model);
    cards.forEach((card, each) => (card.node.ariaCurrent = String(each === index)));
  }

  const lines = description.buses.map(({ name, protocol, port }) => `${name ? `${name}: ` : ""}${protocol} on ${port}`);
  setText(byId("bus"), `${lines.join(" · ")} · ${description.clock} clock`);
  byId("servos").className = cards.length > 10 ? "many" : cards.length > 4 ? "some" : "";
  byId("servos").replaceChildren(...cards.map((card) => card.node));
  choose(0);

  for (let seen = 0; ; await pause(document.hidden ? RETRY_MS : FRAME_MS)) {
    const asked = chosen;
    /** @type {import("./bus.js").Frame} */
    const frame = await ask(`frame?since=${seen}&device=${asked}`);
    Object.assign(byId("link"), { className: "chip good", textContent: "live" });
    setText(byId("time"), quantity(frame.time, 2, "s"));
    cards.forEach((card, index) => card.show(frame.devices[index]));
    controls.show(frame.devices[chosen], frame.armed);
    plots.add(frame);
    plots.show(chosen, cards[chosen].model.unit);
    if (asked === chosen) memory.show(frame.memory);
    addTraffic(frame.traffic, frame.entries - seen - frame.traffic.length);
    showFindings(frame.findings);
    seen = frame.entries;
  }
}

// The last picture stays until a bus is there again.
ask("bus").then(follow).catch(async (error) => {
  console.error(error);
  Object.assign(byId("link"), { className: "chip error", textContent: "the bus has ended" });
  do await pause(RETRY_MS);
  while (!(await ask("bus").catch(() => null)));
  location.reload();
});
