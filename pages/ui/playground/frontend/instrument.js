// What the three main pages share: the query to draw on, the gallery's grid, the camera and the way to Python.
// Users' text is only ever set as text.
import { OwnPicture, scrollToTop } from "./camera.js";
import { Channel, payloads } from "./channel.js";
import { Grid } from "./grid.js";
import { Sketch } from "./sketch.js";

// A page's class adds `show`, which draws an answer of Python's.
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

  // What every request carries.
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
    // The payloads move on with the next answer, which a slider must not wait for.
    const held = new Map(payloads);
    this.pictureOf = (row, size = "") => held.get(`${data.gallery.key}/${row}${size}`);
    this.data = data;
    this.root.ariaBusy = false;
    // A moving pen always has a request under way, so each answer puts off the verdict's fading.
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

// Return the function that Streamlit calls with each answer.
export function mounting(Kind) {
  return ({ parentElement, data, setStateValue }) => {
    const root = parentElement.querySelector(".playground");
    root.instrument ??= new Kind(root);
    const { instrument } = root;
    const send = (request) => root.isConnected && setStateValue("request", request);
    // Pictures load at their own pace, so each answer waits for the one before.
    instrument.updated = instrument.updated.then(() => instrument.update(data, send)).catch(reportError);
    return () => root.isConnected || instrument.close();
  };
}
