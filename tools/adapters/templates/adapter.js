// An adapter template: npm install serialport; servosim conform rs305cr -- node adapter.js
//
// Replace `Driver` with a require of yours, and add a case to `call` for each function that it has.
const { once } = require("node:events");
const readline = require("node:readline");
const { SerialPort } = require("serialport");

/** Stands in for yours. All it can do is switch a Futaba servo's torque. */
class Driver {
  /** @param {string} path @param {number} baudRate */
  constructor(path, baudRate) {
    this.port = new SerialPort({ path, baudRate });
  }

  /** @param {number} servo @param {number} mode */
  async setTorque(servo, mode) {
    this.port.write([0xfa, 0xaf, servo, 0, 36, 1, 1, mode, servo ^ 36 ^ mode]);
    await new Promise((resolve) => this.port.drain(resolve));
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
    case "torque":
      await driver.setTorque(request.id, ["off", "on", "brake"].indexOf(request.mode));
      return { ok: true };
    // case "read":
    //   if (request.register !== "position") break;
    //   return { ok: true, value: Math.round((await driver.getDegrees(request.id)) * 10) };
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
