// The frame around the three views: tabs, mute, record, and whether the daemon is there.

import { $, setText, tell } from "./dom.js";
import { command, connect, on } from "./link.js";
import "./live.js";
import { showReview } from "./review.js";
import { showTeach } from "./teach.js";

// What each view asks the daemon for when it comes up.
const VIEWS = { live: null, teach: showTeach, review: showReview };

function showView() {
  const chosen = Object.keys(VIEWS).find((name) => location.hash === `#${name}`) ?? "live";
  for (const name of Object.keys(VIEWS)) {
    $(`${name}-view`).hidden = name !== chosen;
    document.querySelector(`nav [href="#${name}"]`).ariaCurrent = name === chosen;
  }
  if (!document.body.classList.contains("away")) VIEWS[chosen]?.();
}

function toggle(button, verbs) {
  button.onclick = () => command(verbs[Number(button.classList.contains("on"))]).then(tell);
}

function showToggle(button, isOn, labels) {
  button.classList.toggle("on", isOn);
  setText(button, labels[Number(isOn)]);
}

on("status", ({ sensors }) => {
  const muted = Object.values(sensors).every((sensor) => sensor.muted);
  showToggle($("mute"), muted, ["Mute", "Muted"]);
  showToggle($("record"), Object.values(sensors).some((sensor) => sensor.recording), ["Record", "Stop recording"]);
  document.title = muted ? "Muted · segd" : "segd";
  if (document.body.classList.replace("away", "attached")) showView();
});

on("away", () => {
  document.body.className = "away";
  document.title = "Not answering · segd";
  setText($("away"), "segd is not answering. Trying again…");
});

// A clicked button lets go of the keyboard, so that Space plays a review and never mutes by mistake.
addEventListener("click", ({ detail: clicks, target }) => clicks && target.closest("button")?.blur());
toggle($("mute"), ["mute", "unmute"]);
toggle($("record"), ["start_recording", "stop_recording"]);
addEventListener("hashchange", showView);
showView();
connect();
