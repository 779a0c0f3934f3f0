// A Streamlit button loses the focus when it is disabled or replaced, and Tab would then start again from the
// top of the page. So the focus goes to the new button with the same label, or else to a button beside that.
if (!window.keepsFocus) {
  window.keepsFocus = true;
  const POLL_MS = 100;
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
    const successor = [...document.querySelectorAll(BUTTON)].find(
      (each) => each.textContent === last.textContent,
    );
    const row = [...(successor?.closest("[data-testid=stHorizontalBlock]")?.querySelectorAll(BUTTON) ?? [])];
    const nearby = [successor, ...row.slice(row.indexOf(successor)), ...row.toReversed()];
    last = null;
    nearby.find((each) => each && !each.disabled)?.focus({ preventScroll: true });
  }, POLL_MS);
}
