// A brush for certainty. Strokes show at once here, and go to Python, which owns the real map.
const DOUBT_COLOUR = [230, 159, 0];
const STRIPE = 12; // stripes leave the picture under the paint visible
const MAP_SIDE = 256;

function loadImage(source) {
  return new Promise((resolve) => {
    const image = new Image();
    image.onload = () => resolve(image);
    image.src = source;
  });
}

function drawStroke(context, { points, width, certainty }) {
  const { width: across, height: down } = context.canvas;
  const shade = Math.round(255 * certainty);
  context.strokeStyle = `rgb(${shade}, ${shade}, ${shade})`;
  context.lineWidth = width * across;
  context.lineCap = context.lineJoin = "round";
  context.beginPath();
  context.moveTo(points[0][0] * across - 0.01, points[0][1] * down); // a tap leaves a dot
  for (const [x, y] of points) context.lineTo(x * across, y * down);
  context.stroke();
}

class Brush {
  constructor(root) {
    this.canvas = root.querySelector("canvas");
    this.map = document.createElement("canvas");
    const size = root.querySelector(".size");
    const level = root.querySelector(".level");
    const showLevel = () => (root.querySelector("output").textContent = `${level.value}%`);
    level.oninput = showLevel;
    showLevel();
    root.querySelector(".undo").onclick = () => this.commit(this.strokes.slice(0, -1));
    root.querySelector(".clear").onclick = () => this.commit([]);

    this.canvas.onpointerdown = (event) => {
      if (!event.isPrimary || event.button !== 0) return;
      this.canvas.setPointerCapture(event.pointerId);
      this.open = { points: [], width: size.value / 100, certainty: level.value / 100 };
      this.extend(event);
    };
    this.canvas.onpointermove = (event) => this.open && event.isPrimary && this.extend(event);
    this.canvas.onpointerup = this.canvas.onpointercancel = () => {
      const stroke = this.open;
      this.open = null;
      if (stroke) this.commit([...this.strokes, stroke]);
    };
  }

  async update(data, send) {
    this.send = send;
    // Python's copy lags behind quick strokes, so it is taken only for a new scene.
    if (data.scene !== this.scene) [this.scene, this.strokes] = [data.scene, data.strokes];
    [this.picture, this.base] = await Promise.all([loadImage(data.picture), loadImage(data.base)]);
    const scale = MAP_SIDE / Math.max(this.base.width, this.base.height);
    this.map.width = Math.max(1, Math.round(this.base.width * scale));
    this.map.height = Math.max(1, Math.round(this.base.height * scale));
    [this.canvas.width, this.canvas.height] = [2 * this.map.width, 2 * this.map.height];
    this.canvas.style.setProperty("--shape", this.base.width / this.base.height);
    this.draw();
  }

  extend(event) {
    const box = this.canvas.getBoundingClientRect();
    const point = [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
    this.open.points.push(point.map((value) => Math.round(1000 * value) / 1000));
    this.draw();
  }

  commit(strokes) {
    this.strokes = strokes;
    this.draw();
    this.send({ scene: this.scene, strokes });
  }

  draw() {
    if (!this.base) return;
    const map = this.map.getContext("2d", { willReadFrequently: true });
    map.imageSmoothingEnabled = false;
    map.drawImage(this.base, 0, 0, this.map.width, this.map.height);
    for (const stroke of this.open ? [...this.strokes, this.open] : this.strokes) drawStroke(map, stroke);
    const doubt = map.getImageData(0, 0, this.map.width, this.map.height);
    for (let at = 0; at < doubt.data.length; at += 4) {
      const diagonal = ((at / 4) % doubt.width) + Math.floor(at / 4 / doubt.width);
      doubt.data[at + 3] = (diagonal % STRIPE < STRIPE / 3 ? 1 : 0.12) * (255 - doubt.data[at]);
      doubt.data.set(DOUBT_COLOUR, at);
    }
    map.putImageData(doubt, 0, 0);
    const view = this.canvas.getContext("2d");
    view.imageSmoothingEnabled = false;
    for (const layer of [this.picture, this.map]) view.drawImage(layer, 0, 0, this.canvas.width, this.canvas.height);
  }
}

export default function ({ parentElement, data, setStateValue }) {
  const root = parentElement.querySelector(".brush");
  root.brush ??= new Brush(root);
  root.brush.update(data, (painting) => setStateValue("painting", painting));
}
