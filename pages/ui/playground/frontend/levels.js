// The component of the page "LSH levels": the ladder that the user's query climbs, and the stream of others.
import { say } from "./elements.js";
import { Instrument, mounting } from "./instrument.js";
import { Ladder } from "./ladder.js";
import { Stream } from "./stream.js";

class Levels extends Instrument {
  constructor(root) {
    super(root);
    const { channel, life } = this;
    this.ladder = new Ladder(root, {
      onStep: (step) => this.ask({ step, isFinished: true }),
      signal: life.signal,
    });
    this.stream = new Stream(root, {
      // Drawing has priority, so the stream asks only while the pen is up and no request is under way.
      mayAsk: () => !channel.isBusy && !this.sketch.isMoving,
      onAsk: (changes) => this.ask(changes),
      onFollow: (point) => {
        this.ladder.replayOnceItShows(point);
        this.ask({ point, lsh_view: "one", isFinished: true });
      },
      signal: life.signal,
    });
  }

  pick(row) {
    this.ask({ [this.data.picksPoints ? "point" : "picture"]: row, isFinished: true });
  }

  show(data) {
    this.root.classList.toggle("shows-stream", data.view === "many");
    say(this.part(".verdict"), data.verdict);
    this.ladder.update(data, this.pictureOf, this.channel.owes("step", "point"));
    this.stream.update(data, this.pictureOf, this.sketch.canvas, this.channel.owes("crowding"));
    this.grid.update(data, this.pictureOf);
  }
}

export default mounting(Levels);
