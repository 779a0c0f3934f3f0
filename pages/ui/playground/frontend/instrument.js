// What the three main pages have in common: the query to draw on, the gallery's grid, the camera, and the
// channel to Python. A user's text, such as a file name, is only ever set as text and never as HTML.
import { OwnPicture, scrollToTop } from "./camera.js";
import { Channel, payloads } from "./channel.js";
import { Grid } from "./grid.js";
import { Sketch } from "./sketch.js";

// The base class of both components. A subclass adds `show(data)`, which draws an answer from Python.
export class Instrument {
  constructor(root) {
    Object.assign(this, { root, life: new AbortController(), updated: Promise.resolve() });
    this.part = (selector) => root.querySelector(selector);
    const onProblem = (text) => {
      this.part(".problem").textContent = text;
    };
    this.channel = new Channel(
      () => this.standing(),
      (isWaiting) => root.classList.toggle("is-waiting", isWaiting),
    );
    this.sketch = new Sketch(root, { onChange: (changes) => this.ask(changes), onProblem });
    this.grid = new Grid(root, {
      onScroll: () => this.channel.ask(),
      onPick: (row) => {
        this.pick(row);
        // On a phone the query is a screen above the grid.
        if (this.sketch.canvas.getBoundingClientRect().bottom < 0) scrollToTop();
      },
    });
    this.ownPicture = new OwnPicture(root, { onProblem, signal: this.life.signal });
  }

  // Return the fields that every request carries.
  standing() {
    const { scene = "", isMoving, tool } = this.sketch;
    return { scene, isMoving, tool, grid: this.grid.range };
  }

  ask(changes) {
    this.channel.ask(changes);
  }

  pick(picture) {
    this.ask({ picture, isFinished: true });
  }

  async update(data, send) {
    if (!(await this.channel.receive(data, send))) return;
    // The next answer changes the payloads. They are copied, so that the slider can go on using these
    // meanwhile.
    const held = new Map(payloads);
    this.pictureOf = (row, size = "") => held.get(`${data.gallery.key}/${row}${size}`);
    this.data = data;
    this.root.ariaBusy = false;
    // The verdict fades while an answer is awaited. A moving pen always awaits one, so each answer restarts
    // the delay before the fading.
    for (const fading of this.part(".verdict").getAnimations()) fading.currentTime = 0;
    this.sketch.update(data, this.channel.owes("strokes", "size", "isFinished"));
    this.show(data);
    this.channel.flush();
  }

  close() {
    this.channel.close();
    this.life.abort();
  }
}

// Return the function that Streamlit calls with each answer. `Kind` is a subclass of Instrument.
export function mounting(Kind) {
  return ({ parentElement, data, setStateValue }) => {
    const root = parentElement.querySelector(".playground");
    root.instrument ??= new Kind(root);
    const { instrument } = root;
    const send = (request) => root.isConnected && setStateValue("request", request);
    // An update waits for its pictures to load, so updates are chained to keep them in order.
    instrument.updated = instrument.updated.then(() => instrument.update(data, send)).catch(reportError);
    return () => root.isConnected || instrument.close();
  };
}
