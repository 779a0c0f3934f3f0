// The reason why a file was refused stands under its uploader. While the side panel is shut, that cannot be
// seen, so a banner over the page repeats it.
if (!window.hasRefusalBanner) {
  window.hasRefusalBanner = true;
  const POLL_MS = 200;
  const banner = Object.assign(document.createElement("div"), { className: "refusal-banner", role: "alert" });
  banner.append(
    document.createElement("span"),
    Object.assign(document.createElement("button"), { textContent: "Dismiss" }),
  );
  banner.lastChild.onclick = () => document.querySelector("[class*=st-key-refusal-] button")?.click();

  let lastRefusal = "";

  function showRefusal() {
    const refusal = document.querySelector("[class*=st-key-refusal-] [data-testid=stAlert]");
    const isHidden = refusal && refusal.getBoundingClientRect().right <= 0;
    const words = refusal?.textContent ?? "";
    if (words !== lastRefusal) {
      banner.firstChild.textContent = lastRefusal = words;
      if (!isHidden) refusal?.scrollIntoView({ block: "nearest" });
    }
    if (!isHidden) banner.remove();
    else if (!banner.isConnected) document.body.prepend(banner);
  }

  setInterval(showRefusal, POLL_MS);
}
