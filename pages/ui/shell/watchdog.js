// If a fragment of the last page asks to run just as another page loads, Streamlit clears the screen and
// stops. Every page has a heading, so a lasting lack of one means that: ask for the address again.
if (!window.hasWatchdog) {
  window.hasWatchdog = true;
  const LOOK_EVERY_MS = 250;
  let wasBlank = false;
  setInterval(() => {
    const isIdle = document.querySelector('[data-test-script-state="notRunning"]');
    const isBlank = Boolean(isIdle) && !document.querySelector('h1, [data-testid="stException"]');
    if (isBlank && wasBlank) dispatchEvent(new PopStateEvent("popstate"));
    wasBlank = isBlank && !wasBlank;
  }, LOOK_EVERY_MS);
}
