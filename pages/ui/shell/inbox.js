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
    if (!inboxes.has(slot))
      inboxes.set(slot, { visitor, waiting: [], sent: null, held: new Map(), uses: [] });
    const inbox = inboxes.get(slot);
    const files = [...chosen].map((file) => {
      // Streamlit would refuse a large file with an icon alone, so Python is asked to say it in words.
      if (file.size > megabytes * 1e6) return marked([], file.name, "too-large");
      return inbox.sent || inbox.waiting.length ? marked([file], file.name, "queued") : file;
    });
    if (files.length) inbox.waiting.push(slot === "gallery" ? files : files.slice(0, 1));
    look();
  }

  // Deal with the files that were last handed over, once it is clear what became of them.
  function follow(inbox, uploader, count) {
    const { files, first, input, at, wasShown } = inbox.sent;
    const isShown = Boolean(uploader.querySelector("[data-testid=stFileChip]"));
    const lost = [marked([], "lost", "lost")];
    if (count > first) {
      inbox.held.set(`${first}`, files);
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

  // Each use is the number of an upload, and then a note on where it belongs, which Python gets back.
  function sendAgain(inbox, visitor) {
    const again = inbox.uses
      .filter(([number]) => inbox.held.has(number))
      .map(([number, ...note]) =>
        inbox.held.get(number).map((each) => marked([each], each.name, `again-${note.join("_")}`)),
      );
    inbox.waiting.unshift(...again, ...(inbox.sent ? [inbox.sent.files] : []));
    Object.assign(inbox, { visitor, sent: null, held: new Map(), uses: [] });
  }

  // Let go of the files that the server does not hold. Its list counts only if it is as new as the uploader.
  function noteUses(inbox, slot, visitor, count) {
    const list = document.querySelector(`[class*=st-key-held-${slot}-${visitor}-${count}-]`);
    if (!list) return;
    inbox.uses = factsOf(list)
      .slice(4)
      .map((use) => use.split("_"));
    for (const number of inbox.held.keys()) {
      if (!inbox.uses.some(([used]) => used === number)) inbox.held.delete(number);
    }
  }

  function serve(inbox, slot, uploader) {
    const [, visitor, count] = factsOf(uploader);
    if (visitor !== inbox.visitor) sendAgain(inbox, visitor);
    if (inbox.sent) follow(inbox, uploader, Number(count));
    noteUses(inbox, slot, visitor, count);
    // Files can reach an uploader without passing through here, as those of a dropped folder do.
    const isBusy = inbox.sent || uploader.querySelector("[data-testid=stFileChip]:not([aria-invalid])");
    if (isBusy || !inbox.waiting.length) return;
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

  function look() {
    // An uploader may be replaced while its picker is open. Its events then no longer reach the window.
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
