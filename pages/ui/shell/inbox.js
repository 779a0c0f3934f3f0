// The browser's side of the uploaders; Python's side is inputs/uploads.py. Chosen files wait here until their
// uploader is ready. They are kept for as long as the server holds them, to be sent again if it loses them.
if (!window.hasInbox) {
  window.hasInbox = true;
  const POLL_MS = 100;
  const TIMEOUT_MS = 5000;
  const UPLOADER = "[class*=st-key-inbox-]";
  // One inbox for each slot. `waiting` has the batches of files to send, and `sent` the batch that is under
  // way. `held` has the batches that the server holds, by number, and `uses` Python's notes on those.
  const inboxes = new Map();

  // Python passes values in the keys of elements, joined by hyphens. Streamlit makes each key into a class.
  const keyPartsOf = (element) =>
    element.className
      .match(/st-key-(\S*)/)[1]
      .split("-")
      .slice(1);
  // In the other direction, a file's MIME type carries a mark for Python.
  const marked = (parts, name, mark) => new File(parts, name, { type: `inbox/${mark}` });

  function choose(uploader, chosen) {
    const [slot, visitor, , megabytes] = keyPartsOf(uploader);
    if (!inboxes.has(slot))
      inboxes.set(slot, { visitor, waiting: [], sent: null, held: new Map(), uses: [] });
    const inbox = inboxes.get(slot);
    const files = [...chosen].map((file) => {
      // Streamlit would refuse a large file with only an icon. Python gets its name, and explains in words.
      if (file.size > megabytes * 1e6) return marked([], file.name, "too-large");
      return inbox.sent || inbox.waiting.length ? marked([file], file.name, "queued") : file;
    });
    if (files.length) inbox.waiting.push(slot === "gallery" ? files : files.slice(0, 1));
    poll();
  }

  // Find out what became of the batch under way. `count` is how many files Python has received in this slot.
  // A batch that arrived is kept, one that never started is sent again, and a failure is reported to Python.
  function checkSent(inbox, uploader, count) {
    const { files, first, input, at, wasShown } = inbox.sent;
    const isShown = Boolean(uploader.querySelector("[data-testid=stFileChip]"));
    const lost = [marked([], "lost", "lost")];
    if (count > first) {
      inbox.held.set(`${first}`, files);
      if (count - first < files.length) inbox.waiting.unshift(lost);
    } else if (!input.isConnected || (!isShown && !wasShown && Date.now() - at > TIMEOUT_MS)) {
      inbox.waiting.unshift(files);
    } else if (uploader.querySelectorAll("[aria-invalid=true]").length >= files.length) {
      if (files[0].type !== lost[0].type) inbox.waiting.unshift(lost);
    } else if (isShown || !wasShown) {
      inbox.sent.wasShown = isShown;
      return; // They are on their way. If they were shown and then vanished, the user cancelled them.
    }
    inbox.sent = null;
  }

  // Queue all files that the server has lost. Each of `uses` is an upload's number and then a note on where
  // it belongs, which goes back to Python with the files.
  function sendAgain(inbox, visitor) {
    const again = inbox.uses
      .filter(([number]) => inbox.held.has(number))
      .map(([number, ...note]) =>
        inbox.held.get(number).map((each) => marked([each], each.name, `again-${note.join("_")}`)),
      );
    inbox.waiting.unshift(...again, ...(inbox.sent ? [inbox.sent.files] : []));
    Object.assign(inbox, { visitor, sent: null, held: new Map(), uses: [] });
  }

  // Forget the files that the server does not hold. Python's list is used only if it is as new as the
  // uploader.
  function noteUses(inbox, slot, visitor, count) {
    const list = document.querySelector(`[class*=st-key-held-${slot}-${visitor}-${count}-]`);
    if (!list) return;
    inbox.uses = keyPartsOf(list)
      .slice(4)
      .map((use) => use.split("_"));
    for (const number of inbox.held.keys()) {
      if (!inbox.uses.some(([used]) => used === number)) inbox.held.delete(number);
    }
  }

  // Bring an inbox up to date with the server, and hand its next batch to the uploader if that is free.
  function serve(inbox, slot, uploader) {
    const [, visitor, count] = keyPartsOf(uploader);
    if (visitor !== inbox.visitor) sendAgain(inbox, visitor);
    if (inbox.sent) checkSent(inbox, uploader, Number(count));
    noteUses(inbox, slot, visitor, count);
    // Files can get into an uploader without passing through here, as those of a dropped folder do.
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

  function poll() {
    // An uploader may be replaced while its file picker is open. Its events then do not bubble to the window.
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

  // Take the user's chosen files into the inbox, before Streamlit sees them.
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
  setInterval(poll, POLL_MS);
}
