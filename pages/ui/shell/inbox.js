// The browser's side of the uploaders; inputs/uploads.py is Python's. Chosen files wait here until their
// uploader is ready, and are kept for as long as the server holds them, to be sent again if it loses them.
if (!window.hasInbox) {
  window.hasInbox = true;
  const LOOK_EVERY_MS = 100;
  const PATIENCE_MS = 5000;
  const UPLOADER = "[class*=st-key-inbox-]";
  const inboxes = new Map();

  // Python puts its facts in the keys of elements, which Streamlit makes into classes.
  const factsOf = (element) =>
    element.className
      .match(/st-key-(\S*)/)[1]
      .split("-")
      .slice(1);
  const marked = (parts, name, mark) => new File(parts, name, { type: `inbox/${mark}` });

  function choose(uploader, chosen) {
    const [slot, visitor, , megabytes] = factsOf(uploader);
    if (!inboxes.has(slot)) inboxes.set(slot, { visitor, waiting: [], sent: null, held: new Map() });
    // Streamlit would refuse a large file with an icon alone, so Python is asked to say it in words.
    const files = [...chosen].map((file) =>
      file.size > megabytes * 1e6 ? marked([], file.name, "too-large") : file,
    );
    if (files.length) inboxes.get(slot).waiting.push(slot === "gallery" ? files : files.slice(0, 1));
    look();
  }

  // Deal with the files that were last handed over, once it is clear what became of them.
  function follow(inbox, uploader, count) {
    const { files, first, input, at, wasShown } = inbox.sent;
    const isShown = Boolean(uploader.querySelector("[data-testid=stFileChip]"));
    const lost = [marked([], "lost", "lost")];
    if (count > first) {
      inbox.held.set(first, files);
      if (count - first < files.length) inbox.waiting.unshift(lost);
    } else if (!input.isConnected || (!isShown && !wasShown && Date.now() - at > PATIENCE_MS)) {
      inbox.waiting.unshift(files);
    } else if (uploader.querySelectorAll("[aria-invalid=true]").length >= files.length) {
      if (files[0].type !== lost[0].type) inbox.waiting.unshift(lost);
    } else if (isShown || !wasShown) {
      inbox.sent.wasShown = isShown;
      return; // They are on their way. Files that were shown and no longer are have been called off.
    }
    inbox.sent = null;
  }

  function serve(inbox, slot, uploader) {
    const [, visitor, count] = factsOf(uploader);
    if (visitor !== inbox.visitor) {
      const again = [...inbox.held.values()].map((files) =>
        files.map((each) => marked([each], each.name, "again")),
      );
      inbox.waiting.unshift(...again, ...(inbox.sent ? [inbox.sent.files] : []));
      Object.assign(inbox, { visitor, sent: null, held: new Map() });
    }
    if (inbox.sent) follow(inbox, uploader, Number(count));
    const held = document.querySelector(
      `[data-test-script-state=notRunning] [class*=st-key-held-${slot}-${visitor}]`,
    );
    for (const number of held ? inbox.held.keys() : []) {
      if (!factsOf(held).slice(2).includes(`${number}`)) inbox.held.delete(number);
    }
    if (inbox.sent || !inbox.waiting.length) return;
    const [input, files, transfer] = [
      uploader.querySelector("input"),
      inbox.waiting.shift(),
      new DataTransfer(),
    ];
    for (const file of files) transfer.items.add(file);
    inbox.sent = { files, first: Number(count), input, at: Date.now() };
    input.files = transfer.files;
    input.dispatchEvent(Object.assign(new Event("change", { bubbles: true }), { isFromInbox: true }));
  }

  // A refusal stands beside its uploader. While the side panel is shut, it is repeated over the page.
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

  function look() {
    showRefusal();
    // While a phone shows its picker, the uploader may be replaced, and its events no longer reach the window.
    for (const uploader of document.querySelectorAll(UPLOADER)) {
      const input = uploader.querySelector("input");
      if (input) input.onchange ??= (event) => takeOver(uploader, event);
    }
    for (const [slot, inbox] of inboxes) {
      const input = document.querySelector(
        `[data-test-connection-state=CONNECTED] [class*=st-key-inbox-${slot}-] input:enabled`,
      );
      if (input) serve(inbox, slot, input.closest(UPLOADER));
    }
  }

  function takeOver(uploader, event) {
    if (!uploader || event.isFromInbox) return;
    event.stopImmediatePropagation();
    const chosen = [...event.target.files];
    event.target.value = "";
    choose(uploader, chosen);
  }

  addEventListener("change", (event) => takeOver(event.target.closest(UPLOADER), event), true);
  addEventListener(
    "drop",
    (event) => {
      const uploader = event.target.closest(UPLOADER);
      const isFolder = [...event.dataTransfer.items].some((item) => item.webkitGetAsEntry()?.isDirectory);
      if (!uploader || isFolder) return; // Only Streamlit can list a folder.
      event.preventDefault();
      event.stopImmediatePropagation();
      event.target.dispatchEvent(
        new DragEvent("dragleave", { bubbles: true, dataTransfer: event.dataTransfer }),
      );
      choose(uploader, event.dataTransfer.files);
    },
    true,
  );
  setInterval(look, LOOK_EVERY_MS);
}
