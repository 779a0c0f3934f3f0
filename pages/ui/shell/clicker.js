// A presenter's clicker sends PageDown and PageUp, or arrow keys. This turns them into clicks on the tour's
// Next and Back. Quick presses are queued, and carried out one by one.
if (!window.hasClicker) {
  window.hasClicker = true;
  const PAGE_KEYS = { PageDown: "next", PageUp: "back" };
  const ARROWS = { ArrowRight: "next", ArrowDown: "next", ArrowLeft: "back", ArrowUp: "back" };
  const USES_ARROWS = `input:not([type=checkbox]), textarea,
    [role=slider], [role=listbox], [role=combobox], [role=application]`;
  const TIMEOUT_MS = 800;
  const MOST_TRIES = 25;
  // The end of the tour line's key, which changes whenever the tour moves. See tour_bar.py.
  const place = () =>
    document.querySelector("[class*=st-key-tour-line]")?.className.match(/st-key-tour-line(\S*)/)[1];
  const isIdle = () => document.querySelector('[data-test-script-state="notRunning"]');
  const presses = [];

  async function until(isTrue) {
    const start = Date.now();
    while (!isTrue() && Date.now() - start < TIMEOUT_MS) await new Promise((wake) => setTimeout(wake, 30));
  }

  // Streamlit may merge two clicks, or lose one among other requests. So a click is repeated until the tour
  // has moved. That cannot move it twice, since each question and each answer has buttons with keys of its
  // own.
  async function press(way) {
    for (let tries = 0; tries < MOST_TRIES && !place(); tries += 1) await until(place);
    const before = place();
    const hasMoved = () => place() && place() !== before;
    for (let tries = 0; tries < MOST_TRIES && !hasMoved(); tries += 1) {
      const button = document.querySelector(`.st-key-tour-${way}${before} button`);
      if (button?.disabled && isIdle()) return;
      button?.click();
      await until(hasMoved);
    }
  }

  async function pressQueued() {
    for (; presses.length; presses.shift()) await press(presses[0]);
  }

  const onKey = (event) => {
    const isFree = !event.composedPath()[0].matches?.(USES_ARROWS);
    const way = PAGE_KEYS[event.key] ?? (isFree && ARROWS[event.key]);
    const isPlain = !(event.altKey || event.ctrlKey || event.metaKey || event.shiftKey);
    if (!way || !isPlain || !(place() || presses.length)) return;
    event.preventDefault();
    event.stopPropagation();
    if (!event.repeat && presses.push(way) === 1) pressQueued();
  };
  addEventListener("keydown", onKey, true);
}
