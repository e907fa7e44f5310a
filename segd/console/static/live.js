// The Live view: a card for each sensor, the outputs and the event log.

import { $, list, make, setOptions, setText, tell } from "./dom.js";
import { command, latest, on } from "./link.js";
import { logEvent } from "./log.js";
import { SensorCard } from "./sensor.js";
import "./sliders.js";

const showSensors = list($("sensors"), ([name]) => name, ([name]) => new SensorCard(name));
const showOutputs = list($("outputs"), ([index]) => index, outputRow);
let cards = new Map();
let drawing = false;

/** Draws at the screen's next frame, however often it is asked. */
function showLive() {
  if (drawing) return;
  drawing = true;
  requestAnimationFrame(() => {
    drawing = false;
    if (!latest.status || $("live-view").hidden) return;
    const detectors = Object.entries(latest.status.detectors);
    for (const card of cards.values()) {
      const running = detectors.filter(([, { sensors }]) => sensors?.includes(card.name) ?? true);
      card.draw(running.map(([name]) => name), $("detector").value, Number($("span").value));
    }
  });
}

export const historyOf = (sensor) => cards.get(sensor)?.history;

function outputRow() {
  const [name, counts, problem] = [make("span"), make("span.hint"), make("span.bad")];
  const element = make("li", {}, make("span.dot"), name, counts, problem);
  const update = ([, output]) => {
    element.classList.toggle("failing", Boolean(output.problem));
    setText(name, output.name);
    setText(counts, `${output.sent} sent${output.dropped ? `, ${output.dropped} dropped` : ""}`);
    setText(problem, output.problem);
  };
  return { element, update };
}

on("hello", () => (cards = showSensors([]))); // the daemon may have started afresh

on("status", (status) => {
  cards = showSensors(Object.entries(status.sensors));
  showOutputs([...status.outputs.entries()]);
  setOptions($("cue"), ["", ...status.cues], (cue) => (cue ? `Cue ${cue}` : "A boundary"));
  $("cue").hidden = !status.cues.length;
  showLive();
});

on("batch", ({ tracks, events }) => {
  for (const track of tracks) historyOf(track.sensor)?.addFrames(track);
  for (const event of events) {
    historyOf(event.sensor)?.addEvent(event);
    logEvent(event);
  }
  showLive();
});

for (const type of ["hashchange", "resize"]) addEventListener(type, showLive);
$("test").onclick = () => command("test", { cue: $("cue").value || null }).then(tell);
