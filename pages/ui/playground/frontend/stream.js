// The endless stream of LSH queries. Python runs them in batches, shortly before they appear on the map.
import { counted, say, showEach } from "./elements.js";

const BATCH = 40;
const [QUICK_MS, USUAL_MS, QUICK_AT_FIRST] = [25, 140, 80];
const [MOST_DOTS, MOST_PICTURES] = [600, 90];
const QUIET_MS = 600;

// The stream's state is kept on `window`, so that it keeps its position while the user is on another page.
window.lshStream ??= { identity: null };
const kept = window.lshStream;

const median = (values) => values.toSorted((one, other) => one - other)[values.length >> 1];
const total = (tallies) => tallies.reduce((sum, { count }) => sum + count, 0);

export class Stream {
  constructor(root, { mayAsk, onAsk, onFollow, signal }) {
    Object.assign(this, { root, mayAsk, onAsk, due: 0, part: (selector) => root.querySelector(selector) });
    [this.canvas, this.slider] = [".map canvas", ".crowding input"].map(this.part);
    this.part(".run").onclick = () => this.play(!kept.isRunning);
    this.part(".next").onclick = () => this.play(false, kept.stepsOwed + 1);
    this.part(".follow").onclick = () => this.ringed && onFollow(this.ringed.row);
    this.canvas.onpointermove = (event) => this.point(event);
    this.canvas.onpointerleave = () => this.point(null);
    this.canvas.onclick = (event) => {
      this.point(event);
      if (this.pointed) onFollow(this.pointed.row);
    };
    this.slider.oninput = () => this.tellCrowding();
    this.slider.onchange = () => onAsk({ crowding: this.crowding, isFinished: true });
    // Streamlit would merge a request with a click elsewhere on the page, and then run only this component.
    // So the stream sends none for QUIET_MS after a click or a key.
    for (const type of ["pointerup", "keydown"])
      addEventListener(type, ({ timeStamp }) => Object.assign(this, { touched: timeStamp }), {
        signal,
        capture: true,
      });
    new ResizeObserver(() => this.data && this.draw()).observe(this.canvas);
    const clock = setInterval(() => this.data && !document.hidden && this.tick(), QUICK_MS);
    signal.addEventListener("abort", () => clearInterval(clock));
  }

  get crowding() {
    return this.data.stream.crowdings[this.slider.valueAsNumber];
  }

  // The query that has the ring on the map. The caption and "Follow its climb" refer to it too.
  get ringed() {
    return this.pointed ?? kept.dots.at(-1);
  }

  // Return, for each level, how many queries stopped there at this crowding, and how many look-alikes each of
  // the latest had.
  talliesAt(crowding) {
    kept.tallies[crowding] ??= this.data.colours.map(() => ({ count: 0, alike: [] }));
    return kept.tallies[crowding];
  }

  update(data, pictureOf, query, isBehind) {
    const { identity, slide, crowding, crowdings, queries } = data.stream;
    Object.assign(this, { data, query });
    if (identity !== kept.identity) Object.assign(kept, { identity, landed: 0, tallies: {}, crowding: null });
    // A new crowding or a move of the tour restarts a paused stream, which would otherwise show nothing of
    // it.
    if (crowding !== kept.crowding) Object.assign(kept, { crowding, dots: [], waiting: [], slide: null });
    if (slide !== kept.slide) Object.assign(kept, { slide, isRunning: true, stepsOwed: 0 });
    for (const each of queries)
      if (each.number === kept.landed + kept.waiting.length)
        kept.waiting.push({ ...each, ...pictureOf(each.row) });
    if (!isBehind && !this.slider.matches(":active"))
      Object.assign(this.slider, { max: crowdings.length - 1, value: crowdings.indexOf(crowding) });
    this.tellCrowding();
    this.draw();
  }

  play(isRunning, stepsOwed = 0) {
    Object.assign(kept, { isRunning, stepsOwed });
    this.tick();
    this.draw();
  }

  // Ask for the next batch if few queries are waiting, and put the next query on the map if it is due.
  tick() {
    if (!this.root.isConnected) return;
    const [now, isWanted] = [performance.now(), kept.isRunning || kept.stepsOwed > 0];
    const isIdle =
      document.querySelector('[data-test-script-state="notRunning"]') && !(now - this.touched < QUIET_MS);
    const first = kept.landed + kept.waiting.length;
    if (isWanted && kept.waiting.length < BATCH / 4 && isIdle && this.mayAsk())
      this.onAsk({ stream: [first, first + BATCH] });
    if (!kept.waiting.length || !(kept.stepsOwed || (kept.isRunning && now >= this.due))) return;
    const [landing, tallies] = [kept.waiting.shift(), this.talliesAt(kept.crowding)];
    const tally = tallies[landing.level - 1];
    Object.assign(tally, {
      count: tally.count + 1,
      alike: [...tally.alike.slice(-MOST_DOTS), landing.alike],
    });
    kept.dots = [...kept.dots.slice(1 - MOST_DOTS), landing];
    Object.assign(kept, { landed: kept.landed + 1, stepsOwed: Math.max(0, kept.stepsOwed - 1) });
    this.due = now + (total(tallies) < QUICK_AT_FIRST ? 0 : USUAL_MS);
    this.draw();
  }

  point(event) {
    const gap = (dot) =>
      Math.hypot(...this.spotOf(dot.place).map((at, axis) => at - [event.offsetX, event.offsetY][axis]));
    const shown = event ? kept.dots.slice(-MOST_PICTURES) : [];
    this.pointed = shown.length ? shown.reduce((best, dot) => (gap(dot) < gap(best) ? dot : best)) : null;
    this.draw();
  }

  tellCrowding() {
    this.slider.ariaValueText = this.crowding ? `${this.crowding}% closer` : "as it is";
    say(this.part(".crowding span"), `Crowding: ${this.slider.ariaValueText}`);
  }

  draw() {
    const { ringed, part } = this;
    const run = `${kept.landed.toLocaleString("en")} ${kept.landed === 1 ? "query has" : "queries have"} run.`;
    // The caption describes a query only while there is time to read it.
    const isTold = ringed && (this.pointed || !kept.isRunning);
    const told =
      isTold &&
      `In the ring: ${ringed.name}, with ${counted(ringed.alike, "look-alike")}, stops at level ${ringed.level}.`;
    say(part(".stream .told"), told || `${run} Point at one, or pause.`);
    part(".follow").ariaDisabled = !ringed;
    say(part(".run"), kept.isRunning ? "Pause" : "Run");
    say(part(".tallies h2"), `Where they stop: ${run}`);
    say(
      part(".tallies .note"),
      this.data.stream.note + (kept.crowding && kept.tallies[0] ? " Dashes: before crowding." : ""),
    );
    this.drawTallies();
    this.drawMap();
  }

  drawTallies() {
    const [now, before] = [this.talliesAt(kept.crowding), kept.crowding ? kept.tallies[0] : null];
    const barWidth = (tallies, place) => `${(100 * tallies[place].count) / Math.max(5, total(tallies))}%`;
    const parts = ["title", "track", "tally", "typical"];
    showEach(
      this.part(".tallies ol"),
      [...now.entries()],
      "li",
      parts,
      ([place, { count, alike }], item, ...spans) => {
        const [title, track, tally, typical] = spans;
        item.style.setProperty("--level", this.data.colours[place]);
        track.style.cssText = `--bar: ${barWidth(now, place)}; --before: ${before ? barWidth(before, place) : 0}`;
        track.classList.toggle("has-before", Boolean(before?.[place].count));
        say(title, `Level ${place + 1}`);
        say(tally, count.toLocaleString("en"));
        say(typical, count ? `typically ${counted(median(alike), "look-alike")}` : "");
      },
    );
  }

  // Convert a place on the map, from −1 to 1 on each axis, to a position on the canvas.
  spotOf(place) {
    const sides = [this.canvas.clientWidth, this.canvas.clientHeight];
    const margin = this.side * 1.3;
    return place.map(
      (at, axis) => sides[axis] / 2 + (sides[axis] / 2 - margin) * at * (1 - kept.crowding / 100),
    );
  }

  // The side of a picture on the map, in CSS pixels.
  get side() {
    return Math.max(18, Math.min(30, this.canvas.clientHeight / 11));
  }

  drawMap() {
    const { canvas, data, side, ringed } = this;
    [canvas.width, canvas.height] = [canvas.clientWidth, canvas.clientHeight].map(
      (each) => each * devicePixelRatio,
    );
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    const { color, fontFamily } = getComputedStyle(canvas);
    const framed = (image, place, across, frames) => {
      const [x, y] = this.spotOf(place);
      for (const [colour, edge] of frames) {
        pen.fillStyle = colour;
        pen.fillRect(x - across / 2 - edge, y - across / 2 - edge, across + 2 * edge, across + 2 * edge);
      }
      if (image) pen.drawImage(image, x - across / 2, y - across / 2, across, across);
      return [x, y];
    };
    // The latest queries show their pictures, and older ones shrink to dots.
    kept.dots.forEach(({ image, place, level }, at) => {
      const isRecent = at >= kept.dots.length - MOST_PICTURES;
      framed(isRecent && image, place, isRecent ? side : 1, [[data.colours[level - 1], 2]]);
    });
    const [x, y] = framed(this.query, data.stream.own, 1.8 * side, [
      [color, 7],
      ["white", 5],
      [data.colours[data.level - 1], 3],
    ]);
    const [top, height] = [y < 3 * side ? y + 0.9 * side + 6 : y - 1.8 * side - 6, 0.9 * side];
    Object.assign(pen, {
      fillStyle: "#0072b2",
      font: `bold ${0.75 * side}px ${fontFamily}`,
      textAlign: "center",
    });
    pen.fillRect(x - 1.3 * side, top, 2.6 * side, height);
    pen.fillStyle = "white";
    pen.fillText(`You: ${data.level}`, x, top + 0.78 * height);
    if (!ringed) return;
    const spot = framed(ringed.image, ringed.place, side, [[data.colours[ringed.level - 1], 2]]);
    Object.assign(pen, { strokeStyle: color, lineWidth: 3 });
    pen.beginPath();
    pen.arc(...spot, 0.95 * side, 0, 2 * Math.PI);
    pen.stroke();
  }
}
