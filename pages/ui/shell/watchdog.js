// Runs the page again in three cases in which Streamlit does not.
// - The tab has reconnected. The app may have been restarted, and would then ignore the tab's requests.
// - The screen has stayed blank. That happens if a fragment of the previous page runs just as another loads.
// - An uploader still holds a file. If its upload ended just as the playground sent a request, Streamlit has
//   sent both together, and run only the playground's fragment.
if (!window.hasWatchdog) {
  window.hasWatchdog = true;
  const POLL_MS = 250;
  const runAgain = () => dispatchEvent(new PopStateEvent("popstate"));
  const has = (selector) => document.querySelector(selector) !== null;
  let [wasStuck, wasAway] = [false, false];
  const app = document.querySelector("[data-test-connection-state]");
  const isConnected = () => app.dataset.testConnectionState === "CONNECTED";
  new MutationObserver(() => {
    wasAway ||= !isConnected();
  }).observe(app, { attributeFilter: ["data-test-connection-state"] });
  setInterval(() => {
    const isIdle = isConnected() && app.dataset.testScriptState === "notRunning";
    const isBlank = !has("h1, [data-testid=stException]");
    const holdsFile =
      has("[data-testid=stFileChip]:not([aria-invalid=true])") && !has("[data-testid=stFileChipIconSpinner]");
    const isStuck = isIdle && (isBlank || holdsFile);
    if ((isStuck && wasStuck) || (isIdle && wasAway)) runAgain();
    wasStuck = isStuck && !wasStuck;
    wasAway &&= !isIdle;
  }, POLL_MS);
}
