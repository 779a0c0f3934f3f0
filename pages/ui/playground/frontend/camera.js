// Taking, choosing or pasting a picture. All three go to the page's uploader, and so meet the same checks.
const UPLOADER = ".st-key-query_file input[type=file]";

export function scrollToTop() {
  document.querySelector(".st-key-heading").scrollIntoView({ behavior: "smooth", block: "end" });
}

export class OwnPicture {
  constructor(root, { onProblem, signal }) {
    this.onProblem = onProblem;
    [this.dialog, this.video, this.shutter] = ["dialog", "video", ".take"].map((part) =>
      root.querySelector(part),
    );
    root.querySelector(".camera").onclick = () => this.openCamera();
    root.querySelector(".upload").onclick = () => this.chooseFile({});
    root.querySelector(".cancel").onclick = () => this.dialog.close();
    this.shutter.onclick = () => this.take();
    this.video.onplaying = () => {
      this.shutter.disabled = false;
      this.shutter.focus();
    };
    this.dialog.onclose = () => this.stopCamera();
    signal.addEventListener("abort", () => this.stopCamera());
    document.addEventListener("paste", (event) => this.upload(event.clipboardData.files[0]), { signal });
  }

  update({ gallery }) {
    this.shape = gallery.size[0] / gallery.size[1];
  }

  upload(file) {
    if (!file) return;
    this.onProblem("");
    const [uploader, transfer] = [document.querySelector(UPLOADER), new DataTransfer()];
    transfer.items.add(file);
    uploader.files = transfer.files;
    uploader.dispatchEvent(new Event("change", { bubbles: true }));
    // The verdict will stand at the top of the page.
    scrollToTop();
  }

  chooseFile(attributes) {
    this.chooser = Object.assign(document.createElement("input"), { type: "file", ...attributes });
    this.chooser.onchange = () => this.upload(this.chooser.files[0]);
    this.chooser.click();
  }

  async openCamera() {
    // Plain HTTP, as in a classroom, gets no live camera; a phone still offers its own through a file input.
    if (!navigator.mediaDevices) {
      this.chooseFile({ accept: "image/*", capture: "user" });
      return;
    }
    this.onProblem("");
    this.shutter.disabled = true;
    this.video.style.setProperty("--shape", this.shape);
    this.dialog.showModal();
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

  stopCamera() {
    for (const track of this.video.srcObject?.getTracks() ?? []) track.stop();
    this.video.srcObject = null;
  }

  // Keep the middle of the frame, in the shape of the gallery's pictures, as the preview shows it.
  take() {
    const { videoWidth, videoHeight } = this.video;
    const canvas = document.createElement("canvas");
    canvas.width = Math.max(1, Math.min(videoWidth, videoHeight * this.shape));
    canvas.height = Math.max(1, canvas.width / this.shape);
    canvas
      .getContext("2d")
      .drawImage(this.video, (canvas.width - videoWidth) / 2, (canvas.height - videoHeight) / 2);
    this.dialog.close();
    canvas.toBlob(
      (blob) => this.upload(new File([blob], "camera.jpg", { type: blob.type })),
      "image/jpeg",
      0.92,
    );
  }
}
