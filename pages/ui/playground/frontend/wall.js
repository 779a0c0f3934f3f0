// The index at work: its projections, the votes of their buckets, and how much was compared in full.
import { within } from "./cover.js";
import { counted, say, showEach, showPicture } from "./elements.js";
import { drawDots } from "./paint.js";

const percent = (share) => `${Math.round(100 * share)}%`;
const isSpoilt = ({ damaged }) => damaged.includes("1");
const isAsked = ({ used }) => used.includes("1");
const gaveUp = ({ nCompared, nPictures }) => nCompared === nPictures;

// Python sends the pixels of all projections in flat arrays, which is much quicker than an object for each.
// This splits them up again.
function projectionsOf({ widths, pixels, colours, damaged, used, sizes, backers }) {
  let end = 0;
  return widths.map((width, number) => {
    const start = end;
    end += width;
    return {
      pixels: pixels.slice(start, end),
      colours: colours.slice(6 * start, 6 * end).match(/.{6}/g),
      damaged: damaged.slice(start, end),
      used: used.slice(start, end),
      size: sizes[number],
      votes: backers.includes(number),
    };
  });
}

// Return a tile's background: a stripe in the colour of each pixel. A pixel that the index has left out, to
// widen the bucket, is a gap.
function stripes({ colours, used }) {
  const stops = colours.map((colour, place) => {
    const shown = used[place] === "1" ? `#${colour}` : "transparent";
    return `${shown} 0 ${(100 * (place + 1)) / colours.length}%`;
  });
  return `linear-gradient(90deg, ${stops})`;
}

// Return the heading over the votes.
function votesIn(wall, projections) {
  const asked = projections.filter(isAsked);
  const nWidened = asked.filter(({ used }) => used.includes("0")).length;
  const widened = `${counted(nWidened, "bucket")} had to widen`;
  if (!gaveUp(wall)) return `Votes: ${wall.votesNeeded} earn a comparison.${nWidened ? ` ${widened}.` : ""}`;
  if (nWidened) return `${widened}; then the index gave up on votes.`;
  return `The index gave up on votes after ${counted(asked.length, "projection")}.`;
}

// Return the sentence that says how many pictures were compared in full, and whether the scan agrees.
function workOf(wall, agrees, pictureOf) {
  const { nCompared, nPictures } = wall;
  const [compared, all] = [nCompared, nPictures].map((count) => count.toLocaleString("en"));
  const everything = nPictures > 1 ? `All ${all} had to be` : "The one picture was";
  const work = gaveUp(wall) ? everything : `${compared} of ${all}`;
  const done = `${work} compared in full${wall.recall ? "" : ", its limit"}`;
  if (agrees) return `${done}; the scan agrees.`;
  const promise = ` Its recall promises the nearest ${Math.round(100 * wall.recall)} times in 100.`;
  return `${done}. The index answers ${pictureOf(wall.winner).name}, but the scan finds a nearer one.${wall.recall ? promise : ""}`;
}

export class Wall {
  // `onPoint` is called when `pointed` has changed, so that Python can be asked for that projection's bucket.
  constructor(root, { onPoint }) {
    Object.assign(this, { onPoint, pointed: null, section: root.querySelector(".wall") });
    const parts = [".wall ul", ".pins", ".nearest h2", ".query .tint", ".query .count"];
    [this.list, this.pins, this.answerHeading, this.reads, this.readsNote] = parts.map((part) =>
      root.querySelector(part),
    );
    const pointAt = ({ target }) => {
      const number = [...this.list.children].indexOf(target.closest("li"));
      if (number >= 0) this.point(number);
    };
    this.list.onpointermove = this.list.onpointerdown = pointAt;
    // A finger fires pointerleave as soon as it lifts, so its tile stays chosen until it touches elsewhere.
    this.list.onpointerleave = ({ pointerType }) => pointerType === "mouse" && this.point(null);
    root.addEventListener("pointerdown", ({ target }) => this.list.contains(target) || this.point(null));
    this.list.onblur = () => this.point(null);
    this.list.onkeydown = (event) => this.press(event);
  }

  press(event) {
    const { columns, pointed, list } = this;
    const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns }[event.key];
    if (step && list.children.length)
      this.point(pointed === null ? 0 : within(pointed + step, 0, list.children.length - 1));
    else if (event.key === "Escape") this.point(null);
    else return;
    event.preventDefault();
    event.stopPropagation();
  }

  point(number) {
    if (number === this.pointed) return;
    this.pointed = number;
    this.showPointed();
    this.onPoint();
  }

  update({ wall, gallery, query }, rankings, pictureOf) {
    const projections = projectionsOf(wall);
    Object.assign(this, { wall, projections, size: gallery.size, hasMap: Boolean(query.map) });
    this.columns = Math.ceil(Math.sqrt(1.6 * projections.length));
    this.list.style.setProperty("--columns", this.columns);
    showEach(this.list, projections, "li", ["pixels", "size"], (each, item, pixels, size) => {
      item.className = `${isSpoilt(each) ? "is-spoilt" : ""} ${each.votes ? "votes" : ""}`;
      const bucket = isAsked(each) ? `${counted(each.size, "picture")} in its bucket` : "not looked up";
      item.ariaLabel = `${isSpoilt(each) ? "Reads damage" : "Clean"}; ${bucket}`;
      pixels.style.background = stripes(each);
      size.style.width = `${(100 * Math.log1p(each.size)) / Math.log1p(wall.nPictures)}%`;
    });
    const width = counted(Math.max(...wall.widths), "pixel");
    const nClean = projections.filter((each) => !isSpoilt(each)).length;
    // Without an original, nobody can tell damage from the ways in which two photographs differ.
    const hasOriginal = query.source !== null;
    const [one, many] = hasOriginal ? ["misses the damage", "miss the damage"] : ["is clean", "are clean"];
    const clean = `${nClean} ${nClean === 1 ? one : many}`;
    this.say(".spoilt-name", hasOriginal ? "damaged" : "differs");
    this.say("h2", `${projections.length} projections of ${width}; ${clean}`);
    // The scan is exact, so the index is right if its answer is as near as the scan's.
    this.agrees = wall.distance <= rankings.steps[wall.step].distances[0];
    this.work = workOf(wall, this.agrees, pictureOf);
    this.section.style.setProperty("--work", `${(100 * wall.nCompared) / wall.nPictures}%`);
    if (projections[wall.bucket.of]) this.showBucket(pictureOf);
    else this.showVotes(pictureOf);
    this.showPointed();
    if (!query.map) return;
    const [doubted, read] = wall.doubted.map(percent);
    drawDots(this.reads, wall.pixels, gallery.size);
    this.readsNote.textContent = `The doubted ${doubted} gets ${read} of the index's reads.`;
  }

  showNone({ isAwaiting, withoutWall, query, gallery }) {
    this.point(null);
    this.list.replaceChildren();
    this.say("h2", isAwaiting ? "Building the index…" : "No index");
    this.say(".work", withoutWall);
    this.answerHeading.textContent = `${query.map ? "Graded" : "Answer"}: scan alone`;
    if (!query.map) return;
    drawDots(this.reads, [], gallery.size);
    this.readsNote.textContent = "";
  }

  // The wall needs the server, so it is out of date while the slider is at another step than the wall's.
  moveTo(step) {
    const isStale = this.section.classList.toggle("is-stale", step !== this.wall.step);
    const next = this.hasMap ? "is built for this budget" : `searches with k = ${step}%`;
    this.say(".work", isStale ? `Let go, and the index ${next}.` : this.work);
    this.answerHeading.textContent = `${this.hasMap ? "Graded" : "Answer"}: ${isStale || !this.agrees ? "scan alone" : "index and scan"}`;
  }

  say(part, text) {
    say(this.section.querySelector(part), text);
  }

  showVotes(pictureOf) {
    this.say(".heading", votesIn(this.wall, this.projections));
    this.showPictures(this.wall.leaders, pictureOf);
  }

  showBucket(pictureOf) {
    const { of, rows, nShown } = this.wall.bucket;
    const holds = `The bucket of projection ${of + 1} holds ${counted(this.wall.sizes[of], "picture")}.`;
    this.say(".heading", isAsked(this.projections[of]) ? holds : `Projection ${of + 1} was not looked up.`);
    this.showPictures(
      rows.slice(0, nShown).map((row) => [row]),
      pictureOf,
    );
  }

  showPictures(pictures, pictureOf) {
    const parent = this.section.querySelector(".voted");
    const { winner, votesNeeded } = this.wall;
    showEach(parent, pictures, "div", ["img", "number"], ([row, votes], item, image, number) => {
      showPicture(image, pictureOf(row));
      number.textContent = votes ?? "";
      item.classList.toggle("is-winner", row === winner);
      item.classList.toggle("falls-short", votes < votesNeeded && !gaveUp(this.wall));
    });
  }

  showPointed() {
    const { pixels = [], damaged } = this.projections[this.pointed] ?? {};
    const [width, height] = this.size;
    this.list.querySelector("[aria-current]")?.removeAttribute("aria-current");
    this.list.children[this.pointed]?.setAttribute("aria-current", "true");
    showEach(this.pins, [...pixels.entries()], "i", [], ([place, pixel], pin) => {
      pin.className = damaged[place] === "1" ? "is-spoilt" : "";
      pin.style.left = `${(100 * ((pixel % width) + 0.5)) / width}%`;
      pin.style.top = `${(100 * (Math.floor(pixel / width) + 0.5)) / height}%`;
    });
  }
}
