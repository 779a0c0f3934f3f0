// The ranking and the ignored pixels at one step of the slider, looked up in what Python has already sent.
import { showEach, showPicture } from "./elements.js";
import { fromBase64, ORANGE, sized, stretch, tint } from "./paint.js";

// A name with more letters is set smaller. In large type it would push the slider off the screen.
const LONG_NAME = 28;

// Only a search's first picture is marked as wrong. The runners-up are not its answer.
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

// Tint the ignored pixels on the query. If the query shows a certainty map, tint them on a small copy of the
// query under each search's answer instead.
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
