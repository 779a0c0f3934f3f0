// A clicker sends PageDown and PageUp, or arrows. They press the tour's Next and Back, each in its turn.
if (!window.hasClicker) {
  window.hasClicker = true;
  const PAGE_KEYS = { PageDown: "next", PageUp: "back" };
  const ARROWS = { ArrowRight: "next", ArrowDown: "next", ArrowLeft: "back", ArrowUp: "back" };
  const USES_ARROWS = `input:not([type=checkbox]), textarea,
    [role=slider], [role=listbox], [role=combobox], [role=application]`;
  const PATIENCE_MS = 800;
  const MOST_TRIES = 25;
  const lineBox = () => document.querySelector("[class*=st-key-tour-line]");
  const line = () => lineBox()?.textContent;
  const place = () => lineBox()?.className.match(/st-key-tour-line(\S*)/)[1];
  const presses = [];

  async function until(isTrue) {
    const start = Date.now();
    while (!isTrue() && Date.now() - start < PATIENCE_MS) await new Promise((wake) => setTimeout(wake, 30));
  }

  // Streamlit may take two clicks for one, or lose one among other requests. So each press is repeated
  // until it brings a new line. That cannot move the tour twice, since every line has buttons of its own.
  async function press(way) {
    for (let tries = 0; tries < MOST_TRIES && !line(); tries += 1) await until(line);
    const [before, selector] = [line(), `.st-key-tour-${way}${place()} button`];
    const hasMoved = () => line() && line() !== before;
    for (let tries = 0; tries < MOST_TRIES && !hasMoved(); tries += 1) {
      const button = document.querySelector(selector);
      if (button?.disabled) return;
      button?.click();
      await until(hasMoved);
    }
  }

  async function work() {
    for (; presses.length; presses.shift()) await press(presses[0]);
  }

  const onKey = (event) => {
    const isFree = !event.composedPath()[0].matches?.(USES_ARROWS);
    const way = PAGE_KEYS[event.key] ?? (isFree && ARROWS[event.key]);
    const isPlain = !(event.altKey || event.ctrlKey || event.metaKey || event.shiftKey);
    if (!way || !isPlain || !(line() || presses.length)) return;
    event.preventDefault();
    event.stopPropagation();
    if (!event.repeat && presses.push(way) === 1) work();
  };
  addEventListener("keydown", onKey, true);
}
