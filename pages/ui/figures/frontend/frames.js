// Shows one of the drawings that Python made, chosen by a slider or a button.
import { Choices } from "./choices.js";

class Frames {
  choices = new Choices();

  constructor(root) {
    this.part = (selector) => root.querySelector(selector);
    const { choices } = this;
    const move = (how, value) => {
      choices[how]({ [this.data.setting]: value });
      this.draw();
    };
    const slider = this.part("input");
    slider.oninput = () => move("tryOut", slider.valueAsNumber);
    slider.onchange = slider.onpointerup = () => move("choose", slider.valueAsNumber);
    this.part(".forward").onclick = () => move("choose", choices.get(this.data.setting) + 1);
    this.part(".again").onclick = () => move("choose", this.data.least);
    this.part(".drawing").onclick = ({ target }) => {
      const { flips } = this.data;
      if (target.dataset.bit) choices.choose({ [flips]: choices.get(flips) ^ (1 << target.dataset.bit) });
    };
  }

  draw() {
    const { frames, setting, least, slider, button } = this.data;
    const most = least + frames.length - 1;
    const value = setting ? this.choices.get(setting) : least;
    if (this.shown !== frames[value - least]) {
      const drawing = this.part(".drawing");
      const focused = drawing.querySelector(":focus")?.dataset.bit;
      drawing.innerHTML = this.shown = frames[value - least];
      if (focused) this.part(`[data-bit="${focused}"]`).focus();
    }
    this.part(".slider").hidden = !slider;
    this.part(".slider span").textContent = `${slider}: ${value}`;
    Object.assign(this.part("input"), { min: least, max: most, value, ariaLabel: slider });
    Object.assign(this.part(".forward"), { hidden: !button, textContent: button, disabled: value >= most });
    Object.assign(this.part(".again"), { hidden: !button, disabled: value <= least });
  }
}

export default function ({ parentElement, data, setStateValue }) {
  const root = parentElement.querySelector(".figure");
  root.frames ??= new Frames(root);
  root.frames.data = data;
  root.frames.choices.receive(data, setStateValue);
  root.frames.draw();
}
