// The ranking, the verdict and the ignored pixels at one step of the slider. All of it is looked up.
import { ORANGE, sized, stretch } from "./paint.js";

const TINT = 215;

function matchElement(tag) {
  const element = document.createElement(tag);
  element.className = "match";
  for (const part of ["img", "name", "mark", "distance", "bar"]) {
    const child = element.appendChild(document.createElement(part === "img" ? part : "span"));
    child.className = part;
  }
  element.firstChild.alt = "";
  return element;
}

// Show `matches` in `parent`. Only what is first is called wrong: the rest never claimed to be right.
function showMatches(parent, tag, matches, { originals, query }, pictureOf) {
  while (parent.children.length > matches.length) parent.lastChild.remove();
  matches.forEach(({ row, isFirst, distance, length, label }, place) => {
    const element = parent.children[place] ?? parent.appendChild(matchElement(tag));
    const [image, name, mark, number, bar] = element.children;
    const picture = pictureOf(row);
    if (image.src !== picture.url) image.src = picture.url;
    name.textContent = name.title = picture.name;
    const isOriginal = element.classList.toggle("is-original", originals.includes(row));
    mark.textContent = isOriginal ? "✓ the original" : isFirst && query.source !== null ? "✗ wrong" : "";
    number.textContent = distance === undefined ? "" : Math.round(distance).toLocaleString("en");
    bar.textContent = label ?? "";
    if (!label) bar.style.width = `${100 * length}%`;
  });
}

export function showRanking(root, found, data, pictureOf) {
  const longest = Math.max(1, ...(found?.distances ?? []));
  const nearest = (found?.rows ?? []).map((row, place) => {
    const distance = found.distances[place];
    return { row, isFirst: place === 0, distance, length: distance / longest };
  });
  const baselines = data.baselines.map(([label, row]) => ({ row, isFirst: true, label }));
  showMatches(root.querySelector("ol"), "li", nearest, data, pictureOf);
  showMatches(root.querySelector(".baselines"), "div", baselines, data, pictureOf);
}

export function verdictOn(found, data, step) {
  if (!found) return "This budget would buy the whole query. Lower it, or erase some of the paint.";
  const [first, ordinary, { source, map }] = [found.rows[0], data.baselines[0][1], data.query];
  const [robustFinds, ordinaryFinds] = [first, ordinary].map((row) => data.originals.includes(row));
  const mapped = `the search with ${data.query.hasDoubt ? "this map" : "nothing doubted"}`;
  const robust = map ? mapped : `ignoring ${step}%`;
  if (!map && step === 0) {
    const outcome = source === null ? "" : ordinaryFinds ? " It finds the original." : " It is misled.";
    return `With k = 0 nothing is ignored: this is ordinary search.${outcome}`;
  }
  if (source === null) {
    return `Ordinary search and ${robust} ${first === ordinary ? "agree" : "disagree"} on the nearest picture.`;
  }
  if (ordinaryFinds) {
    return `Ordinary search finds the original, ${robustFinds ? `and so does ${robust}` : `but ${robust} loses it`}.`;
  }
  return `Ordinary search is misled, ${robustFinds ? `but ${robust} finds the original` : `and so is ${robust}`}.`;
}

export class IgnoredPixels {
  constructor(root) {
    [this.canvas, this.note, this.repair] = ["canvas", ".note", "input"].map((part) =>
      root.querySelector(`.ignored ${part}`),
    );
    [this.mask, this.layer] = [0, 1].map(() => document.createElement("canvas"));
    this.repair.onchange = () => this.draw();
  }

  showQuery(query) {
    this.query = query;
    this.draw();
  }

  // `found.mask` has a bit for each pixel; `first` is the picture from which a repair takes them.
  show(found, shape, first) {
    this.note.textContent = found?.note ?? "";
    this.first = first?.image;
    if (found) {
      const bits = atob(found.mask);
      [this.mask.height, this.mask.width] = shape;
      const tint = new ImageData(shape[1], shape[0]);
      for (let pixel = 0; pixel < shape[0] * shape[1]; pixel += 1) {
        if ((bits.charCodeAt(pixel >> 3) << (pixel & 7)) & 128) tint.data.set([...ORANGE, 255], 4 * pixel);
      }
      this.mask.getContext("2d").putImageData(tint, 0, 0);
    }
    this.draw();
  }

  draw() {
    const [view, layer] = [this.canvas, this.layer].map((canvas) => sized(canvas, this.query));
    stretch(view, this.query);
    if (!this.first) return;
    stretch(layer, this.mask);
    if (this.repair.checked) {
      layer.globalCompositeOperation = "source-in";
      stretch(layer, this.first);
    } else {
      view.globalAlpha = TINT / 255;
    }
    stretch(view, this.layer);
  }
}
