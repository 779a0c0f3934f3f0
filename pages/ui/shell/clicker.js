// A clicker sends PageDown and PageUp, or arrows. They press the tour's Next and Back, each in its turn.
if (!window.hasClicker) {
  window.hasClicker = true;
  const PAGE_KEYS = { PageDown: "next", PageUp: "back" };
  const ARROWS = { ArrowRight: "next", ArrowDown: "next", ArrowLeft: "back", ArrowUp: "back" };
  const USES_ARROWS = `input:not([type=checkbox]), textarea,
    [role=slider], [role=listbox], [role=combobox], [role=application]`;
  const PATIENCE_MS = 20000;
  const button = (way) => document.querySelector(`.st-key-tour-${way} button`);
  const line = () => document.querySelector(".st-key-tour-line")?.textContent;
  const presses = [];

  async function until(isTrue) {
    const start = Date.now();
    while (!isTrue() && Date.now() - start < PATIENCE_MS) await new Promise((wake) => setTimeout(wake, 30));
  }

  // Streamlit would take two quick clicks for one, so each waits for the line that the last one brings.
  async function work() {
    for (; presses.length; presses.shift()) {
      const [before, pressed] = [line(), button(presses[0])];
      if (!pressed || pressed.disabled) continue;
      pressed.click();
      await until(() => line() && line() !== before);
    }
  }

  const onKey = (event) => {
    const isFree = !event.composedPath()[0].matches?.(USES_ARROWS);
    const way = PAGE_KEYS[event.key] ?? (isFree && ARROWS[event.key]);
    const isPlain = !(event.altKey || event.ctrlKey || event.metaKey || event.shiftKey);
    if (!way || !isPlain || !(button(way) || presses.length)) return;
    event.preventDefault();
    event.stopPropagation();
    if (!event.repeat && presses.push(way) === 1) work();
  };
  addEventListener("keydown", onKey, true);
}
