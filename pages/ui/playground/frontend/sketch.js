// The query's canvas and its tools, for mouse, touch and keyboard.
import { payloads } from "./channel.js";
import { grabbed, grown, moved, newCover, within } from "./cover.js";
import { drawHandles, drawNib, paintCover, paintDoubt, sized, stretch } from "./paint.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const RESIZE_KEYS = { "+": 2, "=": 2, "-": -2 };
const KEY_STEP = 0.04;
const LEAST_MOVE = 0.008;

// The tab's own copy of its strokes, by scene. They are sent again if the server has lost them in a restart.
window.drawingsOfTheTab ??= new Map();
const drawings = window.drawingsOfTheTab;

export class Sketch {
  // `onChange` is called with the changes to send to Python, and `onProblem` with a message for the user.
  constructor(root, { onChange, onProblem }) {
    Object.assign(this, { root, onChange, onProblem, toolName: "pen", nib: [0.5, 0.5], gesture: null });
    this.canvas = root.querySelector(".query canvas");
    this.layer = document.createElement("canvas");
    this.layer.getContext("2d", { willReadFrequently: true });
    [this.width, this.sure, this.undoButton] = [".width", ".sure input", ".undo"].map((part) =>
      root.querySelector(part),
    );
    this.sure.oninput = () => {
      root.querySelector(".sure output").textContent = `${this.sure.value}%`;
    };
    this.width.onchange = this.sure.onchange = () => onChange({});
    this.undoButton.onclick = () => this.undo();
    for (const button of root.querySelectorAll("[data-tool]")) {
      button.onclick = () => {
        this.pick(button.dataset.tool);
        if (this.toolName === "cover" && !this.cover.box) this.step(newCover(this.shape));
        else onChange({});
      };
    }
    root.addEventListener("keydown", (event) => {
      if ((event.ctrlKey || event.metaKey) && event.key === "z") this.undo();
    });

    this.canvas.onpointerdown = (event) => {
      if (!event.isPrimary || event.button !== 0) return;
      this.canvas.setPointerCapture(event.pointerId);
      this.showsNib = false;
      this.begin(this.pointOf(event));
    };
    this.canvas.onpointermove = (event) =>
      event.isPrimary && !this.showsNib && this.gesture?.(this.pointOf(event));
    this.canvas.onlostpointercapture = () => this.end();
    this.canvas.onkeydown = (event) => this.press(event);
    this.canvas.onblur = () => {
      this.showsNib = false;
      this.end();
      this.draw();
    };
  }

  get isMoving() {
    return this.gesture !== null;
  }

  get tool() {
    return { name: this.toolName, width: this.width.valueAsNumber, sure: this.sure.valueAsNumber };
  }

  // Python's strokes and cover lag behind the user's. So they replace these only for a new scene, or once
  // Python has answered every change, which is when `isBehind` is false.
  update(data, isBehind) {
    const { query, tool, visitor } = data;
    const own = drawings.get(data.scene);
    const wasLost = own?.strokes.length > 0 && own.visitor !== visitor;
    const strokes = wasLost ? own.strokes : data.strokes;
    if (data.scene !== this.scene) {
      [this.gesture, this.scene] = [null, data.scene];
      this.history = strokes.map((_, count) => ({ strokes: strokes.slice(0, count) }));
      this.onProblem("");
      isBehind = false;
    }
    if (!this.query) {
      [this.toolName, this.width.value, this.sure.value] = [tool.name, tool.width, tool.sure];
      this.sure.oninput();
    }
    Object.assign(this, { query, visitor, mostStrokes: data.mostStrokes });
    [this.picture, this.map, this.sprite] = [query.picture, query.map, query.cover].map((key) =>
      payloads.get(key),
    );
    if (!isBehind && !this.isMoving) {
      this.strokes = strokes;
      this.cover = { box: this.sprite?.box, place: query.place };
    }
    this.root.querySelector('[data-tool="cover"]').hidden = !query.place;
    this.root.querySelector(".sure").hidden = !query.map;
    const heading = query.isLinedUp ? "Query, lined up" : "Query: draw on it";
    this.root.querySelector(".query h2").textContent = query.map ? "Paint your doubt" : heading;
    this.root.querySelector(".query .name").textContent = query.name;
    this.root.style.setProperty("--shape", this.shape);
    this.pick(this.toolName === "cover" && !query.place ? "pen" : this.toolName);
    if (wasLost) this.change({ strokes });
    else if (own || strokes.length) drawings.set(this.scene, { visitor, strokes: this.strokes });
  }

  pick(name) {
    this.toolName = name;
    for (const button of this.root.querySelectorAll("[data-tool]")) {
      button.ariaPressed = button.dataset.tool === name;
    }
    this.canvas.style.cursor = name === "cover" ? "move" : "";
    this.draw();
  }

  get shape() {
    return this.picture.image.width / this.picture.image.height;
  }

  pointOf(event) {
    const box = this.canvas.getBoundingClientRect();
    return [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
  }

  // Begin a stroke or a drag of the cover. Until it ends, `gesture` is the function that takes each new
  // point.
  begin(start) {
    this.end();
    if (this.toolName === "cover") {
      const drag = grabbed(this.cover, start, this.shape);
      this.history.push({ cover: this.cover });
      this.gesture = (point) => this.change({ cover: drag(point) });
    } else if (this.strokes.length >= this.mostStrokes) {
      this.onProblem(`A picture takes ${this.mostStrokes} strokes. Undo some, or choose another picture.`);
    } else {
      const certainty = this.toolName === "eraser" ? 1 : this.sure.value / 100;
      const [before, stroke] = [this.strokes, { points: [], width: this.width.value / 100, certainty }];
      this.history.push({ strokes: before });
      this.gesture = ([x, y]) => {
        const last = stroke.points.at(-1);
        if (last && Math.hypot(x - last[0], y - last[1]) < LEAST_MOVE) return;
        stroke.points.push([x, y].map((share) => Math.round(1000 * share) / 1000));
        this.change({ strokes: [...before, stroke] });
      };
      this.gesture(start);
    }
  }

  end() {
    if (!this.gesture) return;
    this.gesture = null;
    this.onChange({ isFinished: true });
  }

  // Change the cover in one step that can be undone, as a key press does.
  step(cover) {
    this.history.push({ cover: this.cover });
    this.change({ cover });
  }

  undo() {
    this.end();
    this.onProblem("");
    if (this.history.length) this.change(this.history.pop());
  }

  change({ strokes, cover }) {
    [this.strokes, this.cover] = [strokes ?? this.strokes, cover ?? this.cover];
    drawings.set(this.scene, { visitor: this.visitor, strokes: this.strokes });
    this.draw();
    this.onChange({ ...(strokes ? { strokes } : cover.place), isFinished: !this.isMoving });
  }

  press(event) {
    const arrow = ARROWS[event.key]?.map((way) => way * KEY_STEP);
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (this.toolName === "cover") {
      if (!this.cover.box || !(arrow || event.key in RESIZE_KEYS)) return;
      this.step(arrow ? moved(this.cover, arrow) : grown(this.cover, RESIZE_KEYS[event.key]));
    } else if (arrow) {
      this.showsNib = true;
      this.nib = this.nib.map((share, axis) => within(share + arrow[axis], 0, 1));
      this.gesture?.(this.nib);
    } else if (event.key === " " || event.key === "Enter") {
      this.showsNib = true;
      if (this.isMoving) this.end();
      else this.begin(this.nib);
    } else {
      return;
    }
    event.preventDefault();
    event.stopPropagation();
    this.draw();
  }

  draw() {
    const { image } = this.picture;
    const [layer, view] = [this.layer, this.canvas].map((canvas) => sized(canvas, image));
    if (this.map) paintDoubt(layer, this.map.image, this.strokes);
    else paintCover(layer, this.sprite, this.cover.box, this.strokes, this.query.ink);
    stretch(view, image);
    stretch(view, this.layer);
    if (this.toolName === "cover" && this.cover.box) drawHandles(view, this.cover.box);
    else if (this.showsNib) drawNib(view, this.nib, this.width.value / 100);
    // ariaDisabled is used because a button with `disabled` would lose the focus.
    this.undoButton.ariaDisabled = !this.history.length;
  }
}
