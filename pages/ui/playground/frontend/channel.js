// Requests to Python, and its answers. Only one request is in flight at a time. Changes made meanwhile are
// merged into the next request, where the latest value of each wins.
import { fromBase64 } from "./paint.js";

const RETRY_AFTER_MS = 20000;
const ASK_AGAIN_MS = 400;

// Python sends a payload only once in a session, so the payloads are kept on `window` and outlive the
// component.
window.payloadsFromPython ??= new Map();
export const payloads = window.payloadsFromPython;

// Give each step of the rankings its mask of ignored pixels. Each mask comes as its XOR with the one before.
async function withMasks(rankings) {
  const stream = new Blob([fromBase64(rankings.zipped)])
    .stream()
    .pipeThrough(new DecompressionStream("deflate"));
  const [bits, steps] = [
    new Uint8Array(await new Response(stream).arrayBuffer()),
    Object.values(rankings.steps),
  ];
  const length = bits.length / steps.length;
  for (let at = length; at < bits.length; at += 1) bits[at] ^= bits[at - length];
  for (const [place, step] of steps.entries())
    step.mask = bits.subarray(place * length, (place + 1) * length);
  return rankings;
}

async function unpacked(payload) {
  if (payload.zipped) return withMasks(structuredClone(payload));
  if (!payload.url) return payload;
  const image = new Image();
  image.src = payload.url;
  // This avoids decode(), which a browser may put off for as long as its tab is hidden.
  await new Promise((resolve) => {
    image.onload = image.onerror = resolve;
  });
  return { ...payload, image };
}

export class Channel {
  // `standing` returns the fields that every request carries. `onWait` is told whether an answer is awaited.
  constructor(standing, onWait) {
    Object.assign(this, { standing, onWait });
    this.number = Date.now();
    this.waiting = null;
    this.inFlight = null;
    this.missing = [];
  }

  get isBusy() {
    return Boolean(this.inFlight || this.waiting);
  }

  // Tell whether a change to one of these fields is still waiting to be sent, or to be answered.
  owes(...names) {
    return [this.waiting, this.inFlight].some((changes) => names.some((name) => changes && name in changes));
  }

  ask(changes = {}) {
    this.waiting = { ...this.waiting, ...changes };
    this.flush();
  }

  flush() {
    this.onWait(this.isBusy);
    if (this.inFlight || !this.waiting) return;
    [this.inFlight, this.waiting] = [this.waiting, null];
    this.number += 1;
    this.send({ ...this.standing(), ...this.inFlight, number: this.number, missing: this.missing });
    this.missing = [];
    this.timer = setTimeout(() => this.retry(), RETRY_AFTER_MS);
  }

  retry() {
    clearTimeout(this.timer);
    const lost = this.inFlight;
    this.inFlight = null;
    this.ask({ ...lost, ...this.waiting });
  }

  // Take in Python's answer. Returns false if some of its payloads are missing, and have been asked for
  // again.
  async receive(data, send) {
    this.send = send;
    const arrived = Object.entries(data.new).map(async ([key, payload]) => [key, await unpacked(payload)]);
    for (const [key, payload] of await Promise.all(arrived)) payloads.set(key, payload);
    if (data.answered === this.number) {
      clearTimeout(this.timer);
      this.inFlight = null;
    }
    // A request that was under way when the connection broke will never be answered.
    const hasReconnected = data.connection !== this.connection;
    this.connection = data.connection;
    if (hasReconnected && this.inFlight) this.retry();
    // The answer has no wall while the index is being built, so ask again.
    clearTimeout(this.reminder);
    if (data.isAwaiting) this.reminder = setTimeout(() => this.inFlight || this.ask(), ASK_AGAIN_MS);
    this.missing = data.used.filter((key) => !payloads.has(key));
    if (this.missing.length) {
      this.ask();
      return false;
    }
    const used = new Set(data.used);
    for (const key of payloads.keys()) if (!used.has(key)) payloads.delete(key);
    return true;
  }

  close() {
    clearTimeout(this.reminder);
    clearTimeout(this.timer);
  }
}
