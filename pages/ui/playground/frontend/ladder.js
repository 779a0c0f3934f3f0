// One query's climb through the LSH levels: a rung for each level, the level reached and the answer. The user
// can replay the climb, or step through it.
import { counted, say, showEach, showListing, showPicture } from "./elements.js";
import { fromBase64, tint } from "./paint.js";

const MS_A_LINE = 700;
const COUNTING_LINE = 2;
const number = (count) => count.toLocaleString("en");
const compared = ({ collisions, threshold }) => `${collisions > threshold ? ">" : "≤"} ${number(threshold)}`;

// The animation counts in moments, two for each level. At moment 2i − 1 the collisions of level i are
// counted, and at moment 2i they are compared with its threshold.
export class Ladder {
  // `onStep` is called with the number of levels that are shown, or 0 for all.
  constructor(root, { onStep, signal }) {
    Object.assign(this, { root, part: (selector) => root.querySelector(selector) });
    this.part(".replay").onclick = () => {
      if (this.data.step) onStep(0);
      this.replay();
    };
    this.part(".climb").onclick = () => {
      const level = (Math.floor(this.moment / 2) % this.data.level) + 1;
      this.goTo(2 * level);
      onStep(level);
    };
    signal.addEventListener("abort", () => clearTimeout(this.timer));
  }

  // Replay the climb as soon as the query is the one made from this row.
  replayOnceItShows(row) {
    this.awaited = row;
  }

  replay(moment = 1) {
    this.goTo(moment);
    if (moment < 2 * this.data.level) this.timer = setTimeout(() => this.replay(moment + 1), MS_A_LINE);
  }

  goTo(moment) {
    clearTimeout(this.timer);
    [this.timer, this.moment] = [null, moment];
    this.draw();
  }

  // `isBehind` says that Python has yet to answer the user's latest step, so its own step is out of date. A
  // running replay goes on unless the query has changed.
  update(data, pictureOf, isBehind) {
    const isNew = data.bits !== this.data?.bits || data.level !== this.data.level;
    Object.assign(this, { data, pictureOf });
    if (!isBehind && this.awaited === data.query.source) {
      this.awaited = undefined;
      this.replay();
    } else if (isNew || !(isBehind || this.timer))
      this.goTo(2 * Math.min(data.step || data.level, data.level));
    else this.draw();
  }

  draw() {
    const { data, moment, part } = this;
    const [level, isDecided] = [Math.ceil(moment / 2), moment % 2 === 0];
    const [rung, isOver] = [data.rungs[level - 1], moment === 2 * data.level];
    this.root.classList.toggle("is-climbing", !isOver);
    this.root.style.setProperty("--level", data.colours[level - 1]);
    say(part(".level"), `${level}`);
    say(
      part(".collisions"),
      rung.rows ? `${counted(rung.collisions, "collision")}\nthreshold ${number(rung.threshold)}` : "a scan",
    );
    const [bits, key] = part(".reached .frame").children;
    tint(bits, fromBase64(data.bits), data.size, [255, 255, 255]);
    tint(key, fromBase64(rung.key ?? ""), data.size, [30, 155, 240]);
    say(part(".reached .key"), rung.rows ? `one key of ${number(rung.tables)}` : "");
    showListing(part(".code"), data.code, isDecided ? rung.line : COUNTING_LINE);
    part(".formula").innerHTML = rung.formula;
    this.drawRungs(level, isDecided);
    this.drawAnswer();
  }

  drawRungs(level, isDecided) {
    const { rungs, colours } = this.data;
    // The scale is logarithmic, and stays put while the pen moves.
    const [least, most] = [rungs[0].threshold / 10, 4 * rungs.at(-1).threshold];
    const across = (count) =>
      `${Math.min(100, (100 * Math.log1p(count / least)) / Math.log1p(most / least))}%`;
    const parts = ["title", "track", "sum", "crowd"];
    showEach(
      this.part(".ladder ol"),
      [...rungs.entries()],
      "li",
      parts,
      ([place, rung], item, title, track, sum, crowd) => {
        const isReached = place < level && Boolean(rung.rows);
        item.className = place + 1 === level ? "is-here" : isReached ? "" : "is-unreached";
        title.innerHTML = `<strong>Level ${place + 1}</strong> <span>${rung.keyLength}-bit keys</span>`;
        track.style.cssText = `--bar: ${across(isReached ? rung.collisions : 0)}; --mark: ${across(rung.threshold)}`;
        item.style.setProperty("--level", colours[place]);
        const ending =
          place + 1 < this.data.level ? "climb" : rung.collisions > rung.threshold ? "the top" : "stop";
        const outcome = place + 1 < level || isDecided ? ` ${compared(rung)}: ${ending}` : "";
        sum.textContent = isReached
          ? number(rung.collisions) + outcome
          : `threshold ${number(rung.threshold)}`;
        showEach(crowd, isReached ? rung.rows : [], "span", ["img"], (row, _, image) =>
          showPicture(image, this.pictureOf(row)),
        );
      },
    );
  }

  drawAnswer() {
    const [{ row, isFound, distance }, { part }] = [this.data.answer, this];
    const picture = this.pictureOf(row, " large");
    part(".answer").classList.toggle("is-none", !isFound);
    part(".answer h2").textContent = isFound ? "The answer" : "The answer: none";
    showPicture(part(".answer img"), picture);
    part(".answer .name").textContent = picture.name;
    part(".answer .distance").textContent = `${isFound ? "" : "a scan's nearest, "}${distance} away`;
  }
}
