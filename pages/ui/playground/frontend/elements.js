// Small helpers for keeping the page's elements in step with the data.

// A picture narrower than this is enlarged without smoothing, which would leave only a blur.
const MOST_CRISP_WIDTH = 48;

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

// Give `parent` one child for each of `items`, reusing those that it has. A child holds one span for each
// class in `parts`, or an image for "img". `show` is called with the item, the child and those parts, to fill
// them in.
export function showEach(parent, items, tag, parts, show) {
  while (parent.children.length > items.length) parent.lastChild.remove();
  while (parent.children.length < items.length) {
    const element = parent.appendChild(document.createElement(tag));
    for (const part of parts) {
      if (part === "img") element.append(Object.assign(new Image(), { alt: "" }));
      else element.appendChild(document.createElement("span")).className = part;
    }
  }
  items.forEach((item, place) => {
    show(item, parent.children[place], ...parent.children[place].children);
  });
}

export function showPicture(image, picture) {
  if (image.src !== picture.url) image.src = picture.url;
  image.title = picture.name;
  image.style.imageRendering = picture.image.width < MOST_CRISP_WIDTH ? "pixelated" : "";
}

// A screen reader speaks a status again whenever its text is set, so an unchanged one is left alone.
export function say(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// Show pseudocode, with the line of this number highlighted. `listing` is the app's own HTML.
export function showListing(parent, listing, line) {
  if (!parent.firstChild) parent.innerHTML = listing;
  parent.querySelectorAll("li").forEach((item, place) => {
    item.ariaCurrent = place + 1 === line ? "step" : null;
  });
}
