// Plays back a stream of LSH queries that Python has run at every step of the crowding slider.
import { Choices } from "./choices.js";

const SLOWEST_MS = 320;
const FASTEST_MS = 6;
const QUICKENING = 0.72;
const TOLD_WHILE_RUNNING = 4;
const UNRUN = "#8a8f9899";

function median(values) {
  return values.sort((one, other) => one - other)[values.length >> 1];
}

function lookAlikes(count) {
  return `${count.toLocaleString("en")} look-alike${count === 1 ? "" : "s"}`;
}

class Stream {
  choices = new Choices();

  constructor(root) {
    Object.assign(this, { root, part: (selector) => root.querySelector(selector) });
    const slider = this.part("input");
    const crowd = (how) => () => {
      this.choices[how]({ crowding: this.data.runs[slider.valueAsNumber].crowding });
      this.draw();
    };
    slider.oninput = crowd("tryOut");
    slider.onchange = slider.onpointerup = crowd("choose");
    this.part(".run").onclick = () => this.play(this.isRunning ? 0 : Number.POSITIVE_INFINITY);
    this.part(".step").onclick = () => this.step();
    this.part(".again").onclick = () => this.restart();
    this.part(".follow").onclick = () => this.follow(Math.max(0, this.landed - 1));
    this.part("canvas").onclick = ({ offsetX, offsetY }) => {
      const gaps = this.spots.map(([x, y]) => Math.hypot(x - offsetX, y - offsetY));
      this.follow(gaps.indexOf(Math.min(...gaps)));
    };
    new ResizeObserver(() => this.data && this.draw()).observe(this.part("canvas"));
  }

  get run() {
    return this.data.runs.find(({ crowding }) => crowding === this.choices.get("crowding"));
  }

  get isRunning() {
    return this.until === Number.POSITIVE_INFINITY;
  }

  update(data) {
    const isNew = this.data?.identity !== data.identity;
    this.data = data;
    if (isNew) {
      const row = this.part("template").content;
      this.part("ol").replaceChildren(...data.colours.map(() => row.cloneNode(true)));
      this.restart();
    }
    this.draw();
  }

  follow(query) {
    const point = this.data.points[query];
    this.choices.choose({ lsh_view: "one", lsh_query: "picked", point });
  }

  restart() {
    [this.landed, this.height] = [0, 0];
    this.play(Number.POSITIVE_INFINITY);
  }

  // A press during a step's climb lands that query at once, so that no press is lost.
  step() {
    if (!this.isRunning && this.landed < this.until) [this.landed, this.height] = [this.until, 0];
    this.play((this.landed % this.data.points.length) + 1);
  }

  // Go on until so many queries have landed. A stream that has ended starts again.
  play(until) {
    if (until && this.landed === this.data.points.length) this.landed = 0;
    Object.assign(this, { until, due: performance.now() });
    cancelAnimationFrame(this.frame);
    this.tick();
  }

  tick() {
    const now = performance.now();
    this.due = Math.max(this.due, now - SLOWEST_MS); // a hidden tab resumes where it was
    while (this.landed < this.until && this.due <= now) {
      const isTop = this.height >= this.run.levels[this.landed];
      [this.landed, this.height] = isTop ? [this.landed + 1, 0] : [this.landed, this.height + 1];
      if (this.landed === this.data.points.length) this.until = 0;
      this.due += this.isRunning ? Math.max(FASTEST_MS, SLOWEST_MS * QUICKENING ** this.landed) : SLOWEST_MS;
    }
    this.draw();
    const goesOn = this.landed < this.until && this.root.isConnected;
    if (goesOn) this.frame = requestAnimationFrame(() => this.tick());
  }

  draw() {
    const { data, run, landed, height, part } = this;
    const current = height ? landed : landed - 1;
    const [shown, total] = [landed, data.points.length].map((count) => count.toLocaleString("en"));
    part(".count").textContent = `${shown} of ${total} queries have run.`;
    part(".note").textContent = run.note + (run.crowding ? " Dashes: before crowding." : "");
    // A query is told of only while there is time to read it.
    const isTold = current >= 0 && !(this.isRunning && landed >= TOLD_WHILE_RUNNING);
    const outcome = height ? `is at level ${height}` : `stops at level ${run.levels[current]}`;
    part(".verdict").textContent = isTold
      ? `Query ${current + 1}, in the ring, has ${lookAlikes(run.alike[current])} and ${outcome}.`
      : "Press Step to watch one query at a time.";
    part(".run").textContent = this.isRunning ? "Pause" : "Run";
    part(".slider span").textContent = `Crowding: ${run.crowding ? `${run.crowding}% closer` : "as it is"}`;
    Object.assign(part("input"), { max: data.runs.length - 1, value: data.runs.indexOf(run) });
    part("input").ariaValueText = `${run.crowding}% closer`;
    this.drawLevels(isTold && (height || run.levels[current]));
    this.drawMap(isTold ? current : -1);
  }

  drawLevels(here) {
    const { data, run, landed } = this;
    const at = ({ levels, alike }, level) =>
      alike.slice(0, landed).filter((_, query) => levels[query] === level);
    const fullest = Math.max(...[run, data.runs[0]].flatMap(({ counts }) => counts));
    // The scale widens as the bars fill, so that the first few queries already show.
    const scale = fullest * Math.sqrt(Math.max(landed, 5) / data.points.length);
    const width = (count) => `${Math.min(100, (100 * count) / scale)}%`;
    [...this.part("ol").children].forEach((row, place) => {
      const [level, track, tally, typical] = row.children;
      const [bar, before] = track.children;
      const [now, then] = [run, data.runs[0]].map((each) => at(each, place + 1));
      row.classList.toggle("is-here", place + 1 === here);
      level.textContent = `Level ${place + 1}`;
      tally.textContent = now.length;
      typical.textContent = now.length ? `· typically ${lookAlikes(median(now))}` : "";
      Object.assign(bar.style, { width: width(now.length), background: data.colours[place] });
      before.style.width = width(then.length);
      before.hidden = !run.crowding || !then.length;
    });
  }

  drawMap(current) {
    const { data, run, landed } = this;
    const canvas = this.part("canvas");
    const sides = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = sides.map((side) => side * devicePixelRatio);
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    const reach = 0.46 * (1 - run.crowding / 100);
    this.spots = data.places.map((place) => place.map((share, axis) => sides[axis] * (0.5 + reach * share)));
    const circle = (query, radius) => {
      pen.beginPath();
      pen.arc(...this.spots[query], radius, 0, 2 * Math.PI);
    };
    // Size repeats the level, for eyes that do not tell the colours apart.
    run.levels.forEach((level, query) => {
      pen.fillStyle = query < landed ? data.colours[level - 1] : UNRUN;
      circle(query, (sides[1] / 300) * (query < landed ? 2.2 + 0.7 * Math.min(level, 5) : 2.2));
      pen.fill();
    });
    if (current < 0) return;
    Object.assign(pen, { strokeStyle: getComputedStyle(canvas).color, lineWidth: 3 });
    circle(current, 11);
    pen.stroke();
  }
}

export default function ({ parentElement, data, setStateValue }) {
  const root = parentElement.querySelector(".figure");
  root.stream ??= new Stream(root);
  root.stream.choices.receive(data, setStateValue);
  root.stream.update(data);
}
