// Drawing the query. Strokes show here at once, and Python paints the same ones on the pixels that it
// searches.
export const ORANGE = [230, 159, 0];
const SIDE = 512;
// Doubt is drawn as stripes this far apart, so that the picture under it stays visible.
const STRIPE = 48;

// Clear a canvas, give it the aspect ratio of a picture, and return its context.
export function sized(canvas, { width, height }) {
  const scale = SIDE / Math.max(width, height);
  [canvas.width, canvas.height] = [width, height].map((side) => Math.max(1, Math.round(scale * side)));
  return canvas.getContext("2d");
}

// Draw a picture into a box that is given in shares of the canvas. A small picture is not smoothed.
export function stretch(context, picture, [left, top, across, down] = [0, 0, 1, 1]) {
  const { width, height } = context.canvas;
  context.imageSmoothingEnabled = 2 * picture.width > across * width;
  context.drawImage(picture, left * width, top * height, across * width, down * height);
}

export const fromBase64 = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));

// Fill a canvas with a colour wherever `bits`, which has one for each pixel, is set.
export function tint(canvas, bits, [width, height], colour) {
  const tinted = new ImageData(width, height);
  for (let pixel = 0; pixel < width * height; pixel += 1) {
    if ((bits[pixel >> 3] << (pixel & 7)) & 128) tinted.data.set([...colour, 255], 4 * pixel);
  }
  Object.assign(canvas, { width, height }).getContext("2d").putImageData(tinted, 0, 0);
}

// Put a dot on each of `pixels`, which are numbered line by line. A dot's area shows how often it is listed.
export function drawDots(canvas, pixels, [width, height]) {
  const [context, counts] = [sized(canvas, { width, height }), new Map()];
  for (const pixel of pixels) counts.set(pixel, 1 + (counts.get(pixel) ?? 0));
  const [scale, radius] = [canvas.width / width, Math.min(9, 130 / Math.sqrt(pixels.length))];
  Object.assign(context, { fillStyle: "#1e9bf0", strokeStyle: "#002a45", lineWidth: 1.5 });
  for (const [pixel, count] of counts) {
    const [x, y] = [pixel % width, Math.floor(pixel / width)].map((place) => (place + 0.5) * scale);
    context.beginPath();
    context.arc(x, y, radius * Math.sqrt(count), 0, 2 * Math.PI);
    context.fill();
    context.stroke();
  }
}

function drawStroke(context, { points, width }, colour) {
  const { width: across, height: down } = context.canvas;
  context.strokeStyle = `rgb(${colour})`;
  context.lineWidth = width * across;
  context.lineCap = context.lineJoin = "round";
  context.beginPath();
  context.moveTo(points[0][0] * across - 0.01, points[0][1] * down); // The offset makes a tap leave a dot.
  for (const [x, y] of points) context.lineTo(x * across, y * down);
  context.stroke();
}

// Draw the cover and the strokes on `layer`. A stroke with certainty 1 is the eraser's.
export function paintCover(layer, cover, box, strokes, ink) {
  if (cover.image && box) stretch(layer, cover.image, box);
  for (const stroke of strokes) {
    layer.globalCompositeOperation = stroke.certainty ? "destination-out" : "source-over";
    drawStroke(layer, stroke, ink);
  }
}

// Draw a certainty map and its strokes on `layer` as stripes, which are stronger where certainty is lower.
export function paintDoubt(layer, map, strokes) {
  stretch(layer, map);
  for (const stroke of strokes) drawStroke(layer, stroke, Array(3).fill(255 * stroke.certainty));
  const { width, height } = layer.canvas;
  const doubt = layer.getImageData(0, 0, width, height);
  const { data } = doubt;
  for (let at = 0; at < data.length; at += 4) {
    const diagonal = ((at / 4) % width) + Math.floor(at / 4 / width);
    data[at + 3] = (diagonal % STRIPE < STRIPE / 6 ? 1.4 : 0.12) * (255 - data[at]);
    [data[at], data[at + 1], data[at + 2]] = ORANGE;
  }
  layer.putImageData(doubt, 0, 0);
}

// Outline in blue on white, which shows on any picture.
function outline(context, path) {
  for (const [colour, width] of [
    ["white", 8],
    ["#0072b2", 4],
  ]) {
    [context.strokeStyle, context.lineWidth] = [colour, width];
    context.stroke(path);
  }
}

// Return a box's corners: top left, top right, bottom left, bottom right.
export function corners([left, top, across, down]) {
  return [0, 1, 2, 3].map((corner) => [left + across * (corner % 2), top + down * (corner >> 1)]);
}

export function drawHandles(context, box) {
  const { width, height } = context.canvas;
  const path = new Path2D();
  path.rect(box[0] * width, box[1] * height, box[2] * width, box[3] * height);
  for (const [x, y] of corners(box)) path.rect(x * width - 13, y * height - 13, 26, 26);
  outline(context, path);
}

// Draw the pen's position, for those who draw with the keyboard.
export function drawNib(context, [x, y], penWidth) {
  const { width, height } = context.canvas;
  const path = new Path2D();
  path.arc(x * width, y * height, (penWidth * width) / 2, 0, 2 * Math.PI);
  outline(context, path);
}
