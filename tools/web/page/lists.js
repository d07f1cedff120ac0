// The traffic and the findings.
import { byId, element } from "./dom.js";

const TRAFFIC_KEPT = 300;
/** @type {Record<string, string>} */
const MARKS = { host: "→", device: "←", fault: "!!", finding: "??", note: "--" };

/** @param {import("./bus.js").Entry[]} entries @param {number} missed how many came before these, and were not kept */
export function addTraffic(entries, missed) {
  const list = byId("traffic");
  if (entries.length === 0 || byId("pause").ariaPressed === "true") return;
  const wasAtEnd = list.scrollHeight - list.scrollTop - list.clientHeight < 30;
  if (missed > 0) entries.unshift({ event: "note", time: entries[0].time, text: `${missed} lines are left out` });
  for (const { event, time, bus, hex, text } of entries) {
    const words = hex ? [element("span", "", hex), element("span", "", text)] : [element("span", "wide", text)];
    if (bus) words[words.length - 1].prepend(element("b", "bus-name", bus));
    list.append(element("li", event, element("span", "", time.toFixed(3)), element("span", "", MARKS[event]), ...words));
  }
  while (list.childElementCount > TRAFFIC_KEPT) list.firstElementChild?.remove();
  if (wasAtEnd) list.scrollTop = list.scrollHeight;
}

let shownFindings = "";

/** @param {import("./bus.js").Finding[]} findings */
export function showFindings(findings) {
  if (shownFindings === JSON.stringify(findings)) return;
  shownFindings = JSON.stringify(findings);
  byId("findings").replaceChildren(...findings.map(({ rule, bus, severity, count, time, message }) => {
    const when = `${bus ? `on ${bus}, ` : ""}${count === 1 ? "at" : `${count} times from`} ${time.toFixed(3)} s`;
    return element("li", "", element("span", `chip ${severity}`, rule), element("small", "", when), element("p", "", message));
  }));
}
