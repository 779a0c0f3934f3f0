// The component of the pages "Find the original" and "Certainty": the slider, the ranking and the wall.
import { payloads } from "./channel.js";
import { Curve } from "./curve.js";
import { counted, say, showListing } from "./elements.js";
import { Instrument, mounting } from "./instrument.js";
import { showIgnored, showRanking } from "./ranking.js";
import { verdictOn } from "./verdict.js";
import { Wall } from "./wall.js";

const PAUSE_BETWEEN_KEYS_MS = 250;

class Playground extends Instrument {
  constructor(root) {
    super(root);
    this.curve = new Curve(root);
    const onPoint = () => {
      this.showCode();
      this.channel.ask();
    };
    this.wall = new Wall(root, { onPoint });
    this.part(".to-repair").onclick = () =>
      document.querySelector(".st-key-extras-repair").scrollIntoView({ behavior: "smooth", block: "center" });

    // Dragging needs no server. Python is sent the new value afterwards, for the wall, the link and the code.
    this.slider = this.part(".slider input");
    this.slider.oninput = () => {
      clearTimeout(this.pause);
      this.isSliderAhead = true;
      this.showStep();
    };
    this.slider.onchange = this.slider.onpointerup = () => {
      clearTimeout(this.pause);
      const finish = () => this.isSliderAhead && this.ask({ isFinished: true });
      this.pause = setTimeout(finish, PAUSE_BETWEEN_KEYS_MS);
    };
    this.slider.onpointerdown = () => clearTimeout(this.pause);
    this.life.signal.onabort = () => clearTimeout(this.pause);
  }

  standing() {
    return { ...super.standing(), pointed: this.wall.pointed };
  }

  // A request also carries the slider's value, if Python does not have it yet.
  ask(changes) {
    const slid = this.isSliderAhead ? { [this.data.slider.name]: this.slider.valueAsNumber } : {};
    this.isSliderAhead = false;
    super.ask({ ...slid, ...changes });
  }

  show(data) {
    const { wall, slider } = data;
    if (!this.isSliderAhead && !this.channel.owes(slider.name))
      Object.assign(this.slider, { max: slider.most, value: slider.value });
    this.rankings = payloads.get(data.rankings);
    this.root.classList.toggle("has-map", Boolean(data.query.map));
    this.root.classList.toggle("lacks-wall", data.isAwaiting);
    this.curve.update(this.rankings, data);
    if (wall) this.wall.update(data, this.rankings, this.pictureOf);
    else this.wall.showNone(data);
    this.showStep();
    this.showCode();
    const bucket = wall && wall.bucket.of !== null ? wall.bucket.rows : null;
    this.grid.update(data, this.pictureOf, {
      bucket,
      compared: wall?.candidates,
      isHeldOut: data.truth.isHeldOut,
    });
  }

  // Highlight the line of pseudocode that the wall shows: filing the pictures while there is no wall yet, the
  // look-up while a tile is pointed at, and otherwise the last line, which returns the answer.
  showCode() {
    const { code, wall, query } = this.data;
    const linesBeforeTheLast = !wall ? 2 : this.wall.pointed === null ? 0 : 1;
    showListing(this.part(".code"), code, (query.map ? 5 : 4) - linesBeforeTheLast);
  }

  showStep() {
    const { data, rankings, root } = this;
    const step = this.slider.valueAsNumber;
    const nSure = Math.round((step * data.gallery.size[0] * data.gallery.size[1]) / 100);
    const told = data.query.map ? `a budget of ${step}%, or ${counted(nSure, "sure pixel")}` : `k = ${step}%`;
    this.part(".told").textContent = `Pixels to ignore: ${told}`;
    this.slider.ariaValueText = told;
    root.style.setProperty("--share", data.query.map ? '""' : `"${told}, "`);
    this.curve.moveTo(step);
    if (data.wall) this.wall.moveTo(step);
    // Just after the pen has lifted, the rankings at the other steps have yet to arrive.
    if (!rankings.asked.includes(step)) return;
    const found = rankings.steps[step];
    showRanking(root, found, data, this.pictureOf);
    say(this.part(".verdict"), verdictOn(rankings, data, step));
    showIgnored(root, found, rankings, data, this.sketch.picture.image);
  }
}

export default mounting(Playground);
