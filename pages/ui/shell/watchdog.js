// Runs the page again in two cases that Streamlit leaves alone.
// - The tab has reconnected. The app may have been restarted, and would then ignore all that the tab asks.
// - The screen has stayed blank, which happens if a fragment of the last page runs just as another loads.
if (!window.hasWatchdog) {
  window.hasWatchdog = true;
  const LOOK_EVERY_MS = 250;
  const runAgain = () => dispatchEvent(new PopStateEvent("popstate"));
  let [wasBlank, wasAway] = [false, false];
  const app = document.querySelector("[data-test-connection-state]");
  const isConnected = () => app.dataset.testConnectionState === "CONNECTED";
  new MutationObserver(() => {
    wasAway ||= !isConnected();
  }).observe(app, { attributeFilter: ["data-test-connection-state"] });
  setInterval(() => {
    const isIdle = isConnected() && app.dataset.testScriptState === "notRunning";
    const isBlank = isIdle && !document.querySelector('h1, [data-testid="stException"]');
    if ((isBlank && wasBlank) || (isIdle && wasAway)) runAgain();
    wasBlank = isBlank && !wasBlank;
    wasAway &&= !isIdle;
  }, LOOK_EVERY_MS);
}
