// Streamlit adds one entry to the browser's history for a new page and another for its settings, so Back
// would stop at a view that nobody saw. Here only the first entry after a user's action is added, and later
// ones replace it.
if (!history.isOneEntryAnAction) {
  history.isOneEntryAnAction = true;
  const push = history.pushState.bind(history);
  let hasActed = false;
  const noteAction = () => {
    hasActed = true;
  };
  for (const type of ["pointerup", "click", "keydown", "input", "change", "drop"]) {
    addEventListener(type, noteAction, true);
  }
  history.pushState = (...entry) => {
    if (hasActed) push(...entry);
    else history.replaceState(...entry);
    hasActed = false;
  };
}
