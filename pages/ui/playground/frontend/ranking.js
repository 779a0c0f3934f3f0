// The ranking, the verdict and the ignored pixels at one step of the slider. All of it is looked up.
import { ORANGE, sized, stretch } from "./paint.js";

const MOST_CRISP_WIDTH = 48; // a smaller picture would only be a blur
const LONG_NAME = 28; // letters; in large type, more would push the slider off the screen

// Give `parent` one child for each of `items`, and let `show` fill in its parts, which have these classes.
export function showEach(parent, items, tag, parts, show) {
  while (parent.children.length > items.length) parent.lastChild.remove();
  while (parent.children.length < items.length) {
    const element = parent.appendChild(document.createElement(tag));
    for (const part of parts) {
      if (part === "img") element.append(Object.assign(new Image(), { alt: "" }));
      else element.appendChild(document.createElement("span")).className = part;
    }
  }
  items.forEach((item, place) => {
    show(item, parent.children[place], ...parent.children[place].children);
  });
}

export function showPicture(image, picture) {
  if (image.src !== picture.url) image.src = picture.url;
  image.title = picture.name;
  image.style.imageRendering = picture.image.width < MOST_CRISP_WIDTH ? "pixelated" : "";
}

// Only what is first is called wrong: the rest never claimed to be right.
function markOf({ row, isFirst, praise }, { right, isKnown }) {
  if (right.includes(row)) return `✓ ${praise}`.trim();
  return isFirst && isKnown ? "✗ wrong" : "";
}

export function showRanking(root, found, { truth, baselines }, pictureOf) {
  const show = (match, element, image, name, mark, more) => {
    const { row, isFirst, detail } = match;
    showPicture(image, pictureOf(row, isFirst ? " large" : ""));
    name.textContent = name.title = image.title;
    name.classList.toggle("is-long", image.title.length > LONG_NAME);
    element.className = truth.right.includes(row) ? "match is-right" : "match";
    [mark.textContent, more.textContent] = [markOf(match, truth), detail];
  };
  const praise = truth.isHeldOut ? `same ${truth.noun}` : "the original";
  const nearest = (found?.rows ?? []).map((row, place) => {
    const detail = Math.round(found.distances[place]).toLocaleString("en");
    return { row, isFirst: place === 0, praise: place === 0 ? praise : "", detail };
  });
  const others = baselines.map(([detail, row]) => ({ row, isFirst: true, praise: "right", detail }));
  showEach(root.querySelector("ol"), nearest, "li", ["img", "name", "mark", "distance"], show);
  showEach(root.querySelector(".baselines"), others, "div", ["img", "name", "mark", "detail"], show);
}

export function verdictOn(found, data, step) {
  if (!found) return "This budget would buy the whole query. Lower it, or erase some of the paint.";
  const outcome = outcomeOf(found, data, step);
  return data.query.isLinedUp ? `Once lined up, ${outcome[0].toLowerCase()}${outcome.slice(1)}` : outcome;
}

function outcomeOf(found, { truth, labels, baselines, query }, step) {
  const [first, ordinary, isOrdinary] = [found.rows[0], baselines[0][1], !query.map && step === 0];
  if (truth.absence) {
    const other = `Ordinary search ${labels[first] === labels[ordinary] ? "agrees" : "disagrees"}.`;
    return `${truth.absence} of this one; it looks most like ${labels[first]}. ${isOrdinary ? "This is ordinary search." : other}`;
  }
  const [robustFinds, ordinaryFinds] = [first, ordinary].map((row) => truth.right.includes(row));
  const mapped = `the search with ${query.hasDoubt ? "this map" : "nothing doubted"}`;
  const robust = query.map ? mapped : `ignoring ${step}%`;
  if (isOrdinary) {
    const outcome = ordinaryFinds ? "It finds the original." : "It is misled.";
    return `With k = 0 nothing is ignored: this is ordinary search. ${outcome}`;
  }
  if (!truth.isKnown) {
    return `Ordinary search and ${robust} ${first === ordinary ? "agree" : "disagree"} on the nearest picture.`;
  }
  if (ordinaryFinds) {
    return `Ordinary search finds the original, ${robustFinds ? `and so does ${robust}` : `but ${robust} loses it`}.`;
  }
  return `Ordinary search is misled, ${robustFinds ? `but ${robust} finds the original` : `and so is ${robust}`}.`;
}

// They are tinted on the query or, where that shows a certainty map, on a copy beside it.
export class IgnoredPixels {
  constructor(root) {
    this.root = root;
  }

  showQuery(query) {
    if (!this.root.classList.contains("has-map")) return;
    stretch(sized(this.root.querySelector(".ignored canvas"), query), query);
  }

  // `found.mask` has a bit for each pixel.
  show(found, shape) {
    const section = this.root.querySelector(this.root.classList.contains("has-map") ? ".ignored" : ".query");
    const [canvas, [height, width]] = [section.querySelector(".tint"), shape ?? [1, 1]];
    section.querySelector(".count").textContent = found?.note ?? "";
    const [bits, tint] = [found?.mask ?? [], new ImageData(width, height)];
    for (let pixel = 0; pixel < width * height; pixel += 1) {
      if ((bits[pixel >> 3] << (pixel & 7)) & 128) tint.data.set([...ORANGE, 255], 4 * pixel);
    }
    Object.assign(canvas, { width, height }).getContext("2d").putImageData(tint, 0, 0);
  }
}
