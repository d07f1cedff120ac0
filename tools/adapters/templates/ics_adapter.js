// An ICS adapter template: npm install serialport; servosim conform ics35 -- node ics_adapter.js
//
// Replace `Driver` with a require of yours, and add a case to `call` for each function that it has.
const { once } = require("node:events");
const readline = require("node:readline");
const { SerialPort } = require("serialport");

/** Stands in for yours. All it can do is move an ICS servo. */
class Driver {
  /** @param {string} path @param {number} baudRate */
  constructor(path, baudRate) {
    this.port = new SerialPort({ path, baudRate, parity: "even" });
    this.heard = Buffer.alloc(0);
    this.port.on("data", (data) => (this.heard = Buffer.concat([this.heard, data])));
  }

  /** @param {number} servo @param {number} position */
  async setPosition(servo, position) {
    const request = Buffer.from([0x80 | servo, position >> 7, position & 127]);
    this.heard = Buffer.alloc(0);
    this.port.write(request);
    const signal = AbortSignal.timeout(100);
    while (this.heard.length < 6) await once(this.port, "data", { signal });
    if (!request.equals(this.heard.subarray(0, 3)) || (this.heard[3] & 127) !== servo) throw new Error("a wrong reply");
    return (this.heard[4] << 7) | this.heard[5];
  }
}

/** @type {Driver} */
let driver;

/**
 * Converts units and names, and judges nothing.
 * @param {Record<string, any>} request
 * @returns {Promise<{ok: boolean, value?: number, unsupported?: boolean}>}
 */
async function call(request) {
  switch (request.op) {
    case "open":
      driver = new Driver(request.port, request.baud);
      await once(driver.port, "open");
      return { ok: true };
    case "move":
      return { ok: true, value: await driver.setPosition(request.id, request.position) };
    case "torque":
      await driver.setPosition(request.id, 0);
      return { ok: true };
    // case "read":
    //   if (request.register !== "stretch") break;
    //   return { ok: true, value: await driver.getStretch(request.id) };
  }
  return { ok: false, unsupported: true };
}

async function main() {
  for await (const line of readline.createInterface({ input: process.stdin })) {
    const request = JSON.parse(line);
    const answer = await call(request).catch((error) => ({ ok: false, error: String(error) }));
    console.log(JSON.stringify({ seq: request.seq, ...answer }));
  }
  process.exit();
}

main();
