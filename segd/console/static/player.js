// The playhead of a review, and the video or audio that goes with it. That file never leaves the browser.

import { $, notice, setText } from "./dom.js";
import { clamp, clock } from "./paint.js";

const media = $("media");

export class Player {
  time = 0;
  length = 0;
  playing = false;
  #frame;

  constructor(onMove) {
    this.onMove = onMove;
    $("play").onclick = () => this.toggle();
    $("position").oninput = () => this.seek($("position").valueAsNumber);
    $("offset").oninput = () => this.seek(this.time);
    $("media-file").onchange = () => this.#attach($("media-file").files[0]);
    media.onloadedmetadata = () => {
      media.hidden = !media.videoWidth;
      $("offset-field").hidden = false;
      this.seek(this.time);
      $("play").scrollIntoView({ block: "nearest" });
    };
    media.onerror = () => notice("This browser cannot play that file; convert it to MP4 or WAV", false);
  }

  load(length) {
    this.length = $("position").max = length;
    $("media-file").value = "";
    this.#attach(null);
    this.pause();
    this.seek(0);
  }

  seek(time) {
    this.time = clamp(time, 0, this.length);
    media.pause(); // the next tick starts it again, if it covers this time
    if (media.readyState) media.currentTime = clamp(this.time + this.#offset, 0, media.duration);
    this.#show();
  }

  toggle() {
    if (this.playing) return this.pause();
    if (this.time >= this.length) this.seek(0);
    this.playing = true;
    this.#tick(performance.now());
  }

  pause() {
    this.playing = false;
    cancelAnimationFrame(this.#frame);
    media.pause();
    this.#show();
  }

  get #offset() {
    return $("offset").valueAsNumber || 0;
  }

  // While the media plays it keeps the time, so that a mark lies where it was seen.
  #tick(before) {
    const now = performance.now();
    const free = this.time + Math.min(now - before, 500) / 1000;
    this.time = clamp(media.paused ? free : media.currentTime - this.#offset, 0, this.length);
    if (this.time >= this.length) return this.pause();
    const inMedia = this.time + this.#offset;
    if (media.paused && inMedia >= 0 && inMedia < media.duration - 0.1) {
      media.currentTime = inMedia;
      media.play().catch(() => {}); // a quick pause interrupts it, which is no fault
    }
    this.#show();
    this.#frame = requestAnimationFrame(() => this.#tick(now));
  }

  #attach(file) {
    URL.revokeObjectURL(media.src);
    $("timeline").focus(); // or Space would choose a file again
    media.hidden = $("offset-field").hidden = true;
    if (file) media.src = URL.createObjectURL(file);
    else media.removeAttribute("src");
    media.load();
  }

  #show() {
    setText($("play"), this.playing ? "Pause" : "Play");
    setText($("clock"), `${clock(this.time, 1)} / ${clock(this.length, 1)}`);
    $("position").value = this.time;
    this.onMove();
  }
}
