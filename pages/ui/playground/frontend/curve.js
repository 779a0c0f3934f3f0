// The plot of distance against k or the budget. Its two lines are the right answer and its nearest rival or,
// if no answer is known to be right, the nearest picture and the second nearest.
import { within } from "./cover.js";

const MARGIN = { left: 6, right: 6, top: 36, bottom: 19 };
const DECADES = 3;

function svg(tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

export class Curve {
  constructor(root) {
    this.figure = root.querySelector(".curve");
    new ResizeObserver(() => this.draw()).observe(this.figure);
  }

  // While the pen is down only one step is searched, so the lines fade until it lifts.
  update(rankings, data) {
    this.figure.classList.toggle("is-stale", !rankings.isWhole);
    if (!rankings.isWhole) return;
    const [{ isKnown, isHeldOut, noun }, { map }] = [data.truth, data.query];
    [this.own = [], this.runnerUp = []] = rankings.rivals;
    if (!isKnown) this.names = ["the nearest", "the second"];
    else
      this.names = isHeldOut
        ? [`the same ${noun}`, "the nearest other"]
        : ["the original", "the nearest other"];
    [this.most, this.axis, this.isKnown] = [data.slider.most, map ? "the budget" : "k", isKnown];
    this.draw();
  }

  moveTo(step) {
    this.step = step;
    if (this.width) this.cursor.setAttribute("transform", `translate(${this.across(step)})`);
  }

  across(step) {
    return MARGIN.left + (step / this.most) * (this.width - MARGIN.left - MARGIN.right);
  }

  draw() {
    if (!this.own || !this.figure.clientWidth) return;
    this.width = this.figure.clientWidth;
    const floor = this.figure.clientHeight - MARGIN.bottom;
    const all = [...this.own, ...this.runnerUp].filter(Number.isFinite);
    const top = Math.log10(Math.max(10, ...all));
    const bottom = Math.min(top - 0.3, Math.max(top - DECADES, Math.log10(Math.max(1, Math.min(...all)))));
    const down = (distance) => {
      const height = Math.max(0, Math.log10(distance) - bottom) / (top - bottom);
      return floor - height * (floor - MARGIN.top);
    };
    const line = (kind, points) => svg("polyline", { class: kind, points: points.join(" ") });
    const plotted = (distances) =>
      distances.flatMap((distance, step) => (distance >= 0 ? [this.across(step), down(distance)] : []));
    const label = (x, y, text, anchor = "start") => svg("text", { x, y, "text-anchor": anchor }, text);
    const key = (kind, x, text) => [line(kind, [x, 25, x + 20, 25]), label(x + 24, 30, text)];

    const title = `Distance against ${this.axis} (log); ${this.isKnown ? "shaded: a win" : "the lower wins"}`;
    const plot = svg("svg", { role: "img", "aria-label": title });
    this.cursor = line("cursor", [0, MARGIN.top, 0, floor + 4]);
    const wins = this.own.flatMap((own, step) => (this.isKnown && own < this.runnerUp[step] ? [step] : []));
    const band = (step) => {
      const [x, end] = [step - 0.5, step + 0.5].map((edge) => this.across(within(edge, 0, this.most)));
      return svg("rect", { x, width: end - x, y: MARGIN.top, height: floor - MARGIN.top });
    };
    plot.append(
      ...wins.map(band),
      label(0, 13, title),
      ...key("own-line", 0, this.names[0]),
      ...(this.runnerUp.length ? key("runner-up-line", 0.46 * this.width, this.names[1]) : []),
      line("", [MARGIN.left, MARGIN.top, MARGIN.left, floor, this.across(this.most), floor]),
      ...["start", "middle", "end"].map((anchor, half) =>
        label(this.across((half * this.most) / 2), floor + 17, `${(half * this.most) / 2}%`, anchor),
      ),
      line("runner-up-line", plotted(this.runnerUp)),
      line("own-line", plotted(this.own)),
      this.cursor,
    );
    this.figure.replaceChildren(plot);
    this.moveTo(this.step ?? 0);
  }
}
