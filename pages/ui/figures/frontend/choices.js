// A figure's settings. A choice of the user's applies at once, and overrides Python's value until Python has
// answered the request that carried it.
export class Choices {
  unconfirmed = {};

  receive({ values, answered }, setStateValue) {
    Object.assign(this, { values, setStateValue });
    if (answered === this.number) this.unconfirmed = {};
  }

  get(name) {
    return this.unconfirmed[name] ?? this.values[name];
  }

  // Apply choices in the browser only, as during a drag.
  tryOut(choices) {
    Object.assign(this.unconfirmed, choices);
    this.number = null;
  }

  // Apply choices, and send them to Python.
  choose(choices) {
    this.tryOut(choices);
    this.number = Math.random();
    this.setStateValue("request", { ...this.unconfirmed, number: this.number });
  }
}
