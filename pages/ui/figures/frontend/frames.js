// Shows one of the drawings that Python made, chosen by a slider or a button.
import { Choices } from "./choices.js";

const MS_A_LINE = 650;

class Frames {
  choices = new Choices();
  // The running line of the pseudocode, if the drawing has any. Infinity means that all lines have run.
  line = Number.POSITIVE_INFINITY;

  constructor(root) {
    this.part = (selector) => root.querySelector(selector);
    const { choices } = this;
    const move = (how, value, line = Number.POSITIVE_INFINITY) => {
      if (value < this.data.least || value > this.most) return;
      choices[how]({ [this.data.setting]: value });
      this.goToLine(line);
    };
    const slider = this.part("input");
    slider.oninput = () => move("tryOut", slider.valueAsNumber);
    slider.onchange = slider.onpointerup = () => move("choose", slider.valueAsNumber);
    this.part(".forward").onclick = () => {
      if (this.value === this.most) return;
      move("choose", this.value + 1, 1);
      this.runLines();
    };
    this.part(".line").onclick = () => {
      if (this.line < this.lines.length) this.goToLine(this.line + 1);
      else move("choose", this.value < this.most ? this.value + 1 : this.data.least, 1);
    };
    this.part(".again").onclick = () => move("choose", this.data.least);
    this.part(".drawing").onclick = ({ target }) => {
      const { flips } = this.data;
      if (target.dataset.bit) choices.choose({ [flips]: choices.get(flips) ^ (1 << target.dataset.bit) });
    };
  }

  get value() {
    return this.data.setting ? this.choices.get(this.data.setting) : this.data.least;
  }

  get most() {
    return this.data.least + this.data.frames.length - 1;
  }

  // The lines of pseudocode to step through: up to the last one that makes a part of the drawing.
  get lines() {
    const all = (selector) => [...this.part(".drawing").querySelectorAll(selector)];
    return all(".listing li").slice(0, Math.max(0, ...all("[data-line]").map(({ dataset }) => dataset.line)));
  }

  goToLine(line) {
    clearTimeout(this.timer);
    this.line = line;
    this.draw();
  }

  runLines() {
    if (this.line >= this.lines.length) return;
    this.timer = setTimeout(() => {
      this.goToLine(this.line + 1);
      this.runLines();
    }, MS_A_LINE);
  }

  // Highlight the running line, and hide the parts of the drawing that later lines make.
  drawLine() {
    const line = Math.min(this.line, this.lines.length);
    this.lines.forEach((item, place) => {
      item.ariaCurrent = place + 1 === line ? "step" : null;
    });
    for (const made of this.part(".drawing").querySelectorAll("[data-line]"))
      made.classList.toggle("is-to-come", made.dataset.line > line);
    this.part(".line").hidden = !line;
  }

  draw() {
    const { frames, least, slider, button } = this.data;
    const { most, value } = this;
    if (this.shown !== frames[value - least]) {
      const drawing = this.part(".drawing");
      const focused = drawing.querySelector(":focus")?.dataset.bit;
      drawing.innerHTML = this.shown = frames[value - least];
      if (focused) this.part(`[data-bit="${focused}"]`).focus();
    }
    this.part(".slider").hidden = !slider;
    this.part(".slider span").textContent = `${slider}: ${value}`;
    Object.assign(this.part("input"), { min: least, max: most, value, ariaLabel: slider });
    // ariaDisabled is used because a button with `disabled` would lose the focus.
    Object.assign(this.part(".forward"), {
      hidden: !button,
      textContent: button,
      ariaDisabled: value >= most,
    });
    Object.assign(this.part(".again"), { hidden: !button, ariaDisabled: value <= least });
    this.drawLine();
  }
}

export default function ({ parentElement, data, setStateValue }) {
  const root = parentElement.querySelector(".figure");
  root.frames ??= new Frames(root);
  root.frames.data = data;
  root.frames.choices.receive(data, setStateValue);
  root.frames.draw();
}
