// The playground: it joins the parts, and owns the slider. Users' text is only ever set as text.
import { OwnPicture, scrollToTop } from "./camera.js";
import { Channel, payloads } from "./channel.js";
import { Curve } from "./curve.js";
import { Grid } from "./grid.js";
import { IgnoredPixels, showRanking, verdictOn } from "./ranking.js";
import { Sketch } from "./sketch.js";
import { Wall } from "./wall.js";

const PAUSE_BETWEEN_KEYS_MS = 250;

class Playground {
  constructor(root) {
    Object.assign(this, { root, life: new AbortController(), updated: Promise.resolve() });
    const onProblem = (text) => {
      root.querySelector(".problem").textContent = text;
    };
    this.channel = new Channel(
      () => {
        const { scene = "", isMoving, tool } = this.sketch;
        return { scene, isMoving, tool, grid: this.grid.range, pointed: this.wall.pointed };
      },
      (isWaiting) => root.classList.toggle("is-waiting", isWaiting),
    );
    const ask = (changes) => this.channel.ask({ ...this.sliderChange(), ...changes });
    this.ignored = new IgnoredPixels(root);
    this.curve = new Curve(root);
    this.wall = new Wall(root, { onPoint: () => this.channel.ask() });
    this.sketch = new Sketch(root, {
      onChange: ask,
      onDraw: (query) => this.ignored.showQuery(query),
      onProblem,
    });
    this.grid = new Grid(root, {
      onScroll: () => this.channel.ask(),
      onPick: (picture) => {
        ask({ picture, isFinished: true });
        // On a phone the query is a screen above the grid.
        if (this.sketch.canvas.getBoundingClientRect().bottom < 0) scrollToTop();
      },
    });
    this.ownPicture = new OwnPicture(root, { onProblem, signal: this.life.signal });
    root.querySelector(".to-repair").onclick = () =>
      document.querySelector(".st-key-extras-repair").scrollIntoView({ behavior: "smooth", block: "center" });

    // Dragging needs no server. Python hears of the new value afterwards, for the link and the code.
    this.slider = root.querySelector(".slider input");
    this.slider.oninput = () => {
      clearTimeout(this.pause);
      this.isSliderAhead = true;
      this.showStep();
    };
    this.slider.onchange = this.slider.onpointerup = () => {
      clearTimeout(this.pause);
      this.pause = setTimeout(() => this.isSliderAhead && ask({ isFinished: true }), PAUSE_BETWEEN_KEYS_MS);
    };
    this.slider.onpointerdown = () => clearTimeout(this.pause);
  }

  // Hand over the slider's value, if Python does not have it yet.
  sliderChange() {
    if (!this.isSliderAhead) return {};
    this.isSliderAhead = false;
    return { [this.data.slider.name]: this.slider.valueAsNumber };
  }

  async update(data, send) {
    if (!(await this.channel.receive(data, send))) return;
    const { name, value, most } = data.slider;
    if (!this.isSliderAhead && !this.channel.owes(name)) Object.assign(this.slider, { max: most, value });
    // The payloads move on with the next answer, which the slider must not wait for.
    const held = new Map(payloads);
    this.pictureOf = (row, size = "") => held.get(`${data.gallery.key}/${row}${size}`);
    [this.data, this.rankings] = [data, held.get(data.rankings)];
    this.root.ariaBusy = false;
    this.root.classList.toggle("has-map", Boolean(data.query.map));
    // A moving pen always has a request under way, so each answer puts off the verdict's fading.
    for (const fading of this.root.querySelector(".verdict").getAnimations()) fading.currentTime = 0;
    this.sketch.update(data, this.channel.owes("strokes", "size", "isFinished"));
    this.curve.update(this.rankings, data);
    this.root.classList.toggle("lacks-wall", data.isAwaiting);
    if (data.wall) this.wall.update(data, this.rankings, this.pictureOf);
    else if (data.isAwaiting) this.wall.showWaiting();
    this.showStep();
    this.grid.update(data, this.pictureOf);
    this.channel.flush();
  }

  showStep() {
    const { data, rankings, root } = this;
    const step = this.slider.valueAsNumber;
    const told = data.query.map ? `the doubted ones, and a budget of ${step}%` : `k = ${step}%`;
    root.querySelector(".told").textContent = `Pixels to ignore: ${told}`;
    this.slider.ariaValueText = told;
    root.style.setProperty("--share", data.query.map ? '""' : `"${told}, "`);
    this.curve.moveTo(step);
    if (data.wall) this.wall.moveTo(step);
    if (!rankings.asked.includes(step)) return; // the pen has only just lifted, and the other steps are coming
    const found = rankings.steps[step];
    showRanking(root, found, data, this.pictureOf);
    root.querySelector(".verdict").textContent = verdictOn(found, data, step);
    this.ignored.show(found, rankings.shape);
  }

  close() {
    clearTimeout(this.pause);
    this.channel.close();
    this.life.abort();
  }
}

export default function ({ parentElement, data, setStateValue }) {
  const root = parentElement.querySelector(".playground");
  root.playground ??= new Playground(root);
  const { playground } = root;
  const send = (request) => root.isConnected && setStateValue("request", request);
  // Pictures load at their own pace, so each answer waits for the one before.
  const update = () => playground.update(data, send);
  playground.updated = playground.updated.then(update).catch(reportError);
  return () => root.isConnected || playground.close();
}
