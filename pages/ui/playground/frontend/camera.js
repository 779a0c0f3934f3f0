// Taking, choosing or pasting a picture. All three go through the page's uploader, and so pass the same
// checks.
import { within } from "./cover.js";

const UPLOADER = ".st-key-query_file input[type=file]";
// The aspect ratio of the bundled faces.
const HEAD_SHAPE = 92 / 112;
const MOST_HEIGHT = 448;
let nTaken = 0;

export function scrollToTop() {
  document.querySelector(".st-key-heading").scrollIntoView({ behavior: "smooth", block: "end" });
}

// A camera's picture is cut to an oval. With the background left in, two people in front of the same wall
// would look like copies of each other.
export class OwnPicture {
  constructor(root, { onProblem, signal }) {
    this.onProblem = onProblem;
    const parts = ["dialog", "video", "dialog img", ".take", ".oval", ".zoom", ".whole"];
    [this.dialog, this.video, this.photo, this.shutter, this.oval, this.zoom, this.whole] = parts.map(
      (part) => root.querySelector(part),
    );
    root.querySelector(".camera").onclick = () => this.openCamera();
    root.querySelector(".upload").onclick = () => this.chooseFile({}, (file) => this.upload(file));
    root.querySelector(".cancel").onclick = () => this.dialog.close();
    this.shutter.onclick = () => this.take();
    this.video.onplaying = () => this.aim(this.video, this.video.videoWidth, this.video.videoHeight);
    this.zoom.oninput = this.whole.onchange = () => this.placeOval();
    const finder = this.oval.parentElement;
    finder.onpointerdown = finder.onpointermove = ({ buttons, offsetX, offsetY }) => {
      if (!buttons || this.shutter.disabled) return;
      this.centre = [offsetX / finder.clientWidth, offsetY / finder.clientHeight];
      this.placeOval();
    };
    this.dialog.onclose = () => this.stopCamera();
    signal.addEventListener("abort", () => this.stopCamera());
    document.addEventListener("paste", (event) => this.upload(event.clipboardData.files[0]), { signal });
  }

  upload(file) {
    if (!file) return;
    this.onProblem("");
    const [uploader, transfer] = [document.querySelector(UPLOADER), new DataTransfer()];
    transfer.items.add(file);
    uploader.files = transfer.files;
    uploader.dispatchEvent(new Event("change", { bubbles: true }));
    scrollToTop();
  }

  chooseFile(attributes, onChosen) {
    this.chooser = Object.assign(document.createElement("input"), { type: "file", ...attributes });
    this.chooser.onchange = () => this.chooser.files[0] && onChosen(this.chooser.files[0]);
    this.chooser.click();
  }

  open(source) {
    this.onProblem("");
    [this.video.hidden, this.photo.hidden] = [source !== this.video, source !== this.photo];
    this.shutter.disabled = this.oval.hidden = true;
    this.dialog.showModal();
  }

  async openCamera() {
    // Browsers allow no live camera over plain HTTP, as in a classroom. A phone still offers its camera
    // through a file input.
    if (!navigator.mediaDevices) {
      this.chooseFile({ accept: "image/*", capture: "user" }, (file) => this.openPhoto(file));
      return;
    }
    this.open(this.video);
    try {
      const stream = await navigator.mediaDevices.getUserMedia({ video: { facingMode: "user" } });
      this.stopCamera();
      this.video.srcObject = stream;
      if (!this.dialog.open || !this.dialog.isConnected) this.stopCamera();
    } catch (error) {
      this.dialog.close();
      this.onProblem(`The camera did not open (${error.message}). Upload or paste a picture instead.`);
    }
  }

  openPhoto(file) {
    this.photo.onload = () => {
      this.open(this.photo);
      this.aim(this.photo, this.photo.naturalWidth, this.photo.naturalHeight);
    };
    this.photo.onerror = () => this.upload(file); // Python reads more formats, and explains a bad file.
    URL.revokeObjectURL(this.photo.src);
    this.photo.src = URL.createObjectURL(file);
  }

  stopCamera() {
    for (const track of this.video.srcObject?.getTracks() ?? []) track.stop();
    this.video.srcObject = null;
  }

  // Show the oval on a video or a photograph of this size, and enable the shutter.
  aim(source, width, height) {
    Object.assign(this, { source, frame: [width, height], centre: [0.5, 0.5] });
    this.placeOval();
    this.shutter.disabled = false;
    this.shutter.focus();
  }

  // The box that is kept: left, top, width and height, in the source's pixels.
  get kept() {
    const { frame, centre } = this;
    if (this.whole.checked) return [0, 0, ...frame];
    const height = (this.zoom.value / 100) * Math.min(frame[1], frame[0] / HEAD_SHAPE);
    const sides = [HEAD_SHAPE * height, height];
    const corner = sides.map((side, axis) =>
      within(centre[axis] * frame[axis] - side / 2, 0, frame[axis] - side),
    );
    return [...corner, ...sides];
  }

  placeOval() {
    if (!this.frame) return;
    const [left, top, width, height] = this.kept.map((each, at) => `${(100 * each) / this.frame[at % 2]}%`);
    Object.assign(this.oval.style, { left, top, width, height });
    this.oval.hidden = this.whole.checked;
  }

  // Outside the oval the picture is transparent, which the search takes as unknown.
  take() {
    const [{ kept }, canvas] = [this, document.createElement("canvas")];
    const scale = Math.min(1, ((this.whole.checked ? 2 : 1) * MOST_HEIGHT) / kept[3]);
    const [width, height] = kept.slice(2).map((side) => Math.max(1, Math.round(scale * side)));
    const context = Object.assign(canvas, { width, height }).getContext("2d");
    if (!this.whole.checked) {
      context.ellipse(width / 2, height / 2, width / 2, height / 2, 0, 0, 2 * Math.PI);
      context.clip();
    }
    context.imageSmoothingQuality = "high";
    context.drawImage(this.source, ...kept, 0, 0, width, height);
    this.dialog.close();
    nTaken += 1;
    const name = nTaken > 1 ? `camera-${nTaken}.png` : "camera.png";
    canvas.toBlob((blob) => this.upload(new File([blob], name, { type: blob.type })));
  }
}
