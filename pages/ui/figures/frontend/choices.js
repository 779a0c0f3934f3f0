// A figure's settings. The user's choice counts at once, and Python's again when it has heard of it.
export class Choices {
  unheard = {};

  receive({ values, answered }, setStateValue) {
    Object.assign(this, { values, setStateValue });
    if (answered === this.number) this.unheard = {};
  }

  get(name) {
    return this.unheard[name] ?? this.values[name];
  }

  tryOut(choices) {
    Object.assign(this.unheard, choices);
    this.number = null;
  }

  choose(choices) {
    this.tryOut(choices);
    this.number = Math.random();
    this.setStateValue("request", { ...this.unheard, number: this.number });
  }
}
