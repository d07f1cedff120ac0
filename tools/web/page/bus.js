// What servosim tells the page, and how the page asks.

/** @typedef {{name: string, address: number, size: number, signed: boolean, access: string, scale: number, unit: string, meaning: string}} Register */
/** @typedef {{title: string, size: number, byte_order: string, registers: Register[], unit: string, stop: number, stall_effort: number, rated_voltage: number}} Model */
/** @typedef {{name: string, help: string, choices: string[], is_number: boolean}} FaultField */
/** @typedef {{name: string, model: string, bus?: string}} Device */
/** @typedef {{buses: {name: string, port: string, protocol: string}[], clock: string, devices: Device[], models: Record<string, Model>, faults: Record<string, FaultField[]>}} Description */
/** @typedef {{id: number, powered: boolean, torque?: string, position: number, goal: number, current: number, temperature: number, voltage: number, lowest: number, highest: number, dead_zone_from: number, jam: boolean, load: number, effort: number, gravity: number, spring: number, friction: number, min_stop: number | null, max_stop: number | null, overheated: boolean}} Status */
/** @typedef {{event: string, time: number, bus?: string, hex?: string, text: string}} Entry */
/** @typedef {{rule: string, bus?: string, severity: string, count: number, time: number, message: string}} Finding */
/** @typedef {{time: number, entries: number, armed: boolean, devices: Status[], memory: number[], traffic: Entry[], findings: Finding[]}} Frame */

import { byId } from "./dom.js";

/** @param {string} path @param {RequestInit} [options] */
export async function ask(path, options) {
  const response = await fetch(path, options);
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/** @type {Record<string, unknown>[]} */
const waiting = [];

/**
 * Commands go one at a time, so that they keep their order.
 * @param {Record<string, unknown>} request
 */
export async function command(request) {
  // A drag makes them faster than they need be sent, and only its latest counts.
  const last = waiting.length > 1 ? waiting[waiting.length - 1] : {};
  const supersedes = request.do === "set" && last.device === request.device && last.bus === request.bus && String(Object.keys(last)) === String(Object.keys(request));
  if (supersedes) waiting.pop();
  if (waiting.push(request) > 1) return;
  while (waiting.length > 0) {
    const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(waiting[0]) };
    const answer = await ask("command", options).catch((error) => ({ error: error.message }));
    byId("error").textContent = answer.error ?? "";
    waiting.shift();
  }
}
