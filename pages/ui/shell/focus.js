// A button of Streamlit's loses the focus when it is disabled or replaced, and the keyboard would start again
// from the top of the page. So the focus goes to its successor, or else to a button beside it.
if (!window.keepsFocus) {
  window.keepsFocus = true;
  const LOOK_EVERY_MS = 100;
  const BUTTON = "[data-testid=stButton] button";
  let last = null;
  addEventListener("focusin", ({ target }) => {
    last = target.matches(BUTTON) ? target : null;
  });
  addEventListener("pointerdown", ({ target }) => {
    if (!target.closest(BUTTON)) last = null;
  });
  setInterval(() => {
    const isLost = last && (last.disabled || !last.isConnected);
    if (!isLost || !document.querySelector('[data-test-script-state="notRunning"]')) return;
    const twin = [...document.querySelectorAll(BUTTON)].find((each) => each.textContent === last.textContent);
    const row = [...(twin?.closest("[data-testid=stHorizontalBlock]")?.querySelectorAll(BUTTON) ?? [])];
    const nearby = [twin, ...row.slice(row.indexOf(twin)), ...row.toReversed()];
    last = null;
    nearby.find((each) => each && !each.disabled)?.focus({ preventScroll: true });
  }, LOOK_EVERY_MS);
}
