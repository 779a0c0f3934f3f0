// The ranking and the ignored pixels at one step of the slider. All of it is looked up.
import { showEach, showPicture } from "./elements.js";
import { fromBase64, ORANGE, sized, stretch, tint } from "./paint.js";

const LONG_NAME = 28; // letters; in large type, more would push the slider off the screen

// Only what is first is called wrong: the rest never claimed to be right.
function markOf({ row, isFirst, praise }, { right, isKnown }) {
  if (right.includes(row)) return `✓ ${praise}`.trim();
  return isFirst && isKnown && row !== null ? "✗ wrong" : "";
}

export function showRanking(root, found, { truth, baselines }, pictureOf) {
  const show = (match, element, image, name, mark, more) => {
    const { row, isFirst, detail } = match;
    image.hidden = row === null;
    if (row !== null) showPicture(image, pictureOf(row, isFirst ? " large" : ""));
    name.textContent = name.title = row === null ? "keeps nothing" : image.title;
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
  showEach(root.querySelector(".nearest ol"), nearest, "li", ["img", "name", "mark", "distance"], show);
  showEach(root.querySelector(".baselines"), others, "div", ["img", "name", "mark", "detail"], show);
}

// They are tinted on the query. Where that shows a certainty map, each answer has a copy of the query for them.
export function showIgnored(root, found, { baselineMasks }, { query, gallery }, picture) {
  if (!query.map) {
    root.querySelector(".query .count").textContent = found.note;
    tint(root.querySelector(".query .tint"), found.mask, gallery.size, ORANGE);
    return;
  }
  const masks = [found?.mask, ...baselineMasks.map((mask) => mask && fromBase64(mask))];
  root.querySelector(".ignored .count").textContent = found?.note ?? "";
  root.querySelectorAll(".ignored .frame").forEach((frame, place) => {
    frame.style.visibility = masks[place] ? "" : "hidden";
    if (frame.picture !== picture) stretch(sized(frame.firstElementChild, picture), picture);
    frame.picture = picture;
    tint(frame.lastElementChild, masks[place] ?? [], gallery.size, ORANGE);
  });
}
