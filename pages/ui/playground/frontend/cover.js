// Moving and resizing the cover. Its `box` is [left, top, width, height] in shares of the picture, and its
// `place` holds the settings x, y and size, in percent.
import { corners } from "./paint.js";

// How near to a corner a drag must start to resize the cover, as a share of the picture's sides.
const HANDLE_RADIUS = 0.07;
const MOST_SIZE = 90;

export function within(value, least, most) {
  return Math.min(most, Math.max(least, value));
}

// Return a cover with this box and size, moved and shrunk to lie inside the picture.
function placed([left, top, across, down], size) {
  const [width, height] = [Math.min(1, across), Math.min(1, down)];
  const box = [within(left, 0, 1 - width), within(top, 0, 1 - height), width, height];
  const [x, y] = [box[0] + width / 2, box[1] + height / 2].map((share) => Math.round(100 * share));
  return { box, place: { x, y, size: within(Math.round(size), 1, MOST_SIZE) } };
}

export function moved({ box, place }, [right, down]) {
  return placed([box[0] + right, box[1] + down, box[2], box[3]], place.size);
}

export function grown({ box, place }, step) {
  const scale = Math.sqrt(within(place.size + step, 1, MOST_SIZE) / place.size);
  const [width, height] = [box[2] * scale, box[3] * scale];
  const centred = [box[0] + (box[2] - width) / 2, box[1] + (box[3] - height) / 2, width, height];
  return placed(centred, place.size + step);
}

// Resize the cover in proportion, with one corner at `anchor` and the opposite one as near `point` as it can
// be.
function stretched({ box, place }, anchor, point) {
  const wanted = (Math.abs(point[0] - anchor[0]) / box[2] + Math.abs(point[1] - anchor[1]) / box[3]) / 2;
  const scale = Math.sqrt(within(place.size * wanted ** 2, 1, MOST_SIZE) / place.size);
  const sides = [box[2] * scale, box[3] * scale];
  const corner = anchor.map((start, axis) => (point[axis] < start ? start - sides[axis] : start));
  return placed([...corner, ...sides], place.size * scale ** 2);
}

// Return a square cover of a tenth of the area, in the middle of a picture with the aspect ratio `shape`.
export function newCover(shape) {
  const [width, height] = [Math.sqrt(0.1 / shape), Math.sqrt(0.1 * shape)];
  return placed([(1 - width) / 2, (1 - height) / 2, width, height], 10);
}

// Return a function from the pointer's position to the new cover, for a drag that begins at `start`. A drag
// from a corner resizes the cover, one from inside moves it, and any other draws it anew.
export function grabbed(cover, start, shape) {
  if (!cover.box) return (point) => stretched(newCover(shape), start, point);
  const around = corners(cover.box);
  const held = around.findIndex(([x, y]) => Math.hypot(x - start[0], y - start[1]) < HANDLE_RADIUS);
  if (held >= 0) return (point) => stretched(cover, around[3 - held], point);
  const isInside = start.every((share, axis) => share > around[0][axis] && share < around[3][axis]);
  if (isInside) return (point) => moved(cover, [point[0] - start[0], point[1] - start[1]]);
  return (point) => stretched(cover, start, point);
}
