import { byId, element, quantity, setText } from "./dom.js";

const LIT_FOR_MS = 400;

/** The registers of one device. A row lights up when its bytes change. */
export class MemoryMap {
  /** @param {import("./bus.js").Model} model */
  constructor(model) {
    this.lowFirst = model.byte_order === "little";
    this.rows = model.registers.filter((register) => register.access !== "-").map((register) => {
      const [hex, value] = [element("span"), element("span")];
      const name = element("span", "", register.name.replace("eeprom.", ""));
      const node = element("div", "", element("span", "", String(register.address)), name, hex, value);
      node.title = `${register.name}: ${register.meaning}`;
      return { register, node, hex, value, changedAt: -Infinity };
    });
    byId("memory").replaceChildren(...this.rows.map((row) => row.node));
  }

  /** @param {number[]} memory */
  show(memory) {
    for (const row of this.rows) {
      const { address, size, signed, scale, unit } = row.register;
      const bytes = memory.slice(address, address + size);
      const hex = bytes.map((byte) => byte.toString(16).toUpperCase().padStart(2, "0")).join(" ");
      if (row.hex.textContent && row.hex.textContent !== hex) row.changedAt = performance.now();
      const unsigned = (this.lowFirst ? bytes.reverse() : bytes).reduce((sum, byte) => sum * 256 + byte);
      const count = signed && unsigned >= 256 ** size / 2 ? unsigned - 256 ** size : unsigned;
      setText(row.hex, hex);
      setText(row.value, quantity(count * scale, scale >= 1 ? 0 : scale >= 0.1 ? 1 : 2, unit));
      row.node.classList.toggle("lit", performance.now() - row.changedAt < LIT_FOR_MS);
    }
  }
}
