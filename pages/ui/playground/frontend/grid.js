// The gallery as a grid. Only the pictures in view have elements, so it is as quick for 100,000 as for 100.
import { within } from "./cover.js";
import { counted } from "./elements.js";

const CELL_HEIGHT = 62;
const SPARE_LINES = 1;
const BLANK = "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg'/%3E";

export class Grid {
  // `onScroll` is called when other pictures come into view, and `onPick` with the row that the user chooses.
  constructor(root, { onScroll, onPick }) {
    Object.assign(this, { onScroll, onPick, range: [0, 0], cells: new Map(), focused: 0 });
    [this.view, this.about] = [".grid", ".about"].map((part) => root.querySelector(part));
    this.sheet = this.view.firstChild;
    this.view.onscroll = () => this.draw();
    this.view.onkeydown = (event) => this.press(event);
    new ResizeObserver(() => this.gallery && this.reveal(this.focused)).observe(this.view);
  }

  // The rows in `bucket` get a frame. Without a bucket, all rows but those in `compared` are dimmed.
  update({ gallery, query }, pictureOf, { bucket, compared, isHeldOut = false } = {}) {
    const isNew = gallery.key !== this.gallery?.key;
    Object.assign(this, { gallery, pictureOf, chosen: query.source });
    const lit = bucket ?? compared;
    this.lit = lit && new Set(lit);
    this.view.classList.toggle("shows-bucket", Boolean(bucket));
    this.view.classList.toggle("holds-out", isHeldOut);
    const key = bucket ? " Framed: the bucket." : lit ? " Bright: compared in full." : "";
    this.about.textContent = `The gallery has ${counted(gallery.count, "picture")}. Click one to make it the query.${key}`;
    if (isNew) {
      this.cells.clear();
      this.sheet.replaceChildren();
    }
    const sought = bucket?.[0] ?? query.source;
    if (isNew || (sought !== null && sought !== this.sought)) this.reveal(sought ?? 0);
    else this.draw();
    this.sought = sought;
  }

  get columns() {
    const shape = within(this.gallery.size[0] / this.gallery.size[1], 0.7, 1.6);
    return Math.max(1, Math.round(this.view.clientWidth / (CELL_HEIGHT * shape)));
  }

  // Put the keyboard's focus on a picture, and scroll it into view.
  reveal(row) {
    this.focused = row;
    this.sheet.style.height = `${Math.ceil(this.gallery.count / this.columns) * CELL_HEIGHT}px`;
    const top = Math.floor(row / this.columns) * CELL_HEIGHT;
    const { scrollTop, clientHeight } = this.view;
    const lowest = top + CELL_HEIGHT - clientHeight;
    // A picture just below the view scrolls in at the bottom. Any other that is out of view goes to the top.
    if (top < scrollTop || lowest > scrollTop + CELL_HEIGHT) this.view.scrollTop = top;
    else if (lowest > scrollTop) this.view.scrollTop = lowest;
    this.draw();
  }

  press(event) {
    const { columns, focused, gallery } = this;
    const steps = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns };
    Object.assign(steps, { PageUp: -3 * columns, PageDown: 3 * columns, Home: -Infinity, End: Infinity });
    if (event.key in steps) this.reveal(within(focused + steps[event.key], 0, gallery.count - 1));
    else if (event.key === "Enter" || event.key === " ") this.onPick(focused);
    else return;
    event.preventDefault();
    event.stopPropagation();
  }

  cellFor(row) {
    const cell = Object.assign(new Image(), {
      id: `picture-${row}`,
      role: "option",
      src: BLANK,
      draggable: false,
    });
    Object.assign(cell, { alt: "Loading", ariaSetSize: this.gallery.count, ariaPosInSet: row + 1 });
    cell.onclick = () => {
      this.focused = row;
      this.onPick(row);
    };
    this.cells.set(row, cell);
    const next = [...this.sheet.children].find((other) => other.ariaPosInSet > row + 1);
    return this.sheet.insertBefore(cell, next ?? null);
  }

  draw() {
    const { columns, view } = this;
    const firstLine = Math.max(0, Math.floor(view.scrollTop / CELL_HEIGHT) - SPARE_LINES);
    const endLine = Math.ceil((view.scrollTop + view.clientHeight) / CELL_HEIGHT) + SPARE_LINES;
    const [first, end] = [firstLine * columns, Math.min(this.gallery.count, endLine * columns)];
    for (const [row, cell] of this.cells) {
      if (row >= first && row < end) continue;
      cell.remove();
      this.cells.delete(row);
    }
    for (let row = first; row < end; row += 1) {
      const cell = this.cells.get(row) ?? this.cellFor(row);
      const picture = cell.title ? null : this.pictureOf(row);
      if (picture) Object.assign(cell, { src: picture.url, alt: picture.name, title: picture.name });
      cell.ariaSelected = row === this.chosen;
      cell.classList.toggle("is-dimmed", this.lit?.has(row) === false);
      cell.classList.toggle("is-focused", row === this.focused);
      const [left, top] = [(100 * (row % columns)) / columns, Math.floor(row / columns) * CELL_HEIGHT];
      cell.style.cssText = `left: ${left}%; top: ${top}px; width: ${100 / columns}%; height: ${CELL_HEIGHT}px`;
    }
    view.setAttribute("aria-activedescendant", `picture-${this.focused}`);
    if (first !== this.range[0] || end !== this.range[1]) {
      this.range = [first, end];
      this.onScroll();
    }
  }
}
