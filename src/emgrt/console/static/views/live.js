import { $, badge, counted, element, fill, fillNotes, percent, setText } from "../shared/dom.js";
import { showHand } from "../shared/hands.js";
import { ask, device, isLive, known } from "../shared/link.js";
import { gestureTitle, gestureTitles, streamTitle } from "../shared/words.js";
import { drawRing, drawSpectrum, drawTimeline } from "../plots/plots.js";
import { drawLanes, drawMotion, roundedUp, traces } from "../plots/traces.js";
import * as events from "./events.js";

const TONES = { ok: "good", unknown: "", flat: "bad", invalid: "bad" };
// A fault keeps the name that the advice under the plot gives it.
const VERDICTS = { ok: "good", unknown: "no data" };
const MAX_BARS = 8;
const MAX_ZOOM = 1000;
const DETAIL_MS = 100; // numbers that change faster cannot be read, and cost frames

// The last streams stay on the screen, dimmed, while the device is away.
let streams = [];
const emg = () => streams.find((each) => each.name === "emg");
let detailedAt = -Infinity;
let paused = null; // the plots as they were
let fixedScale = null;
const shown = (name) => (paused?.traces ?? traces).get(name);

function range(scale, { unit }) {
  if (!scale || unit === "counts" || unit === "unknown") return ""; // such a number means nothing to a reader
  const [factor, symbol] = { V: [1e3, "mV"], uV: [1, "µV"] }[unit] ?? [1, unit];
  return `±${Number((factor * scale).toPrecision(2))} ${symbol}`;
}

function renderSignal() {
  const info = emg();
  const trace = shown("emg");
  const quality = (isLive() && known.state.quality) || {};
  const verdicts = (info?.channels ?? []).map((name) => quality[name] ?? "unknown");
  fill($("#channels"), verdicts, () =>
    verdicts.map((verdict, n) =>
      element(
        "li",
        {},
        element("b", {}, n + 1),
        badge(TONES[verdict] ?? "warn", VERDICTS[verdict] ?? verdict),
      ),
    ),
  );
  fillNotes($("#advice"), isLive() ? known.state.advice : []);
  const span = paused ? "paused" : `last ${known.about.window_s} s`;
  setText($("#scale"), trace && info ? [range(fixedScale ?? trace.scale, info), span].filter(Boolean).join(", ") : "");
  setText($("#pause-plots"), paused ? "Go on" : "Pause");
  $("#pause-plots").classList.toggle("primary", Boolean(paused));
  $("#auto-scale").ariaPressed = String(!fixedScale);
  fillNotes($("#coping"), isLive() ? coping(known.state) : []);
}

function coping({ mended, following }) {
  const notes = [];
  if (mended.length) {
    const numbers = mended.map((name) => (emg()?.channels.indexOf(name) ?? -1) + 1 || name);
    const channels = `sensor${mended.length > 1 ? "s" : ""} ${new Intl.ListFormat("en").format(numbers.map(String))}`;
    notes.push(`Gestures are still recognised, without ${channels}.`);
  }
  if (following) {
    const turn = Math.abs(Number(following.turn?.toFixed(1) ?? 0));
    const turned = turn ? ` The band seems turned by ${counted(turn, "sensor")}, which is allowed for.` : "";
    notes.push(`Following the wearer: learned from ${counted(following.learned, "gesture")} so far.${turned}`);
  }
  return notes;
}

function howToWake({ wake, wake_sequence, lock_gesture }) {
  const ways = [lock_gesture && `hold ${gestureTitle(lock_gesture)}`, wake && `make ${gestureTitles(wake_sequence)}`];
  return `No gestures count until you ${["press Wake", ...ways.filter(Boolean)].join(", or ")}.`;
}

function renderGesture() {
  const state = isLive() ? known.state : null;
  const locked = Boolean(state) && !state.awake;
  const idle = !state ? "No signal" : state.model_problem ? "Not calibrated" : locked ? "Locked" : "Rest";
  const name = state?.gesture ? gestureTitle(state.gesture) : idle;
  setText($("#gesture"), name);
  $("#gesture").style.setProperty("--letters", name.length);
  $(".now").classList.toggle("active", Boolean(state?.gesture));
  showHand($("#live-hand"), state?.gesture ?? "rest");
  setText($("#gesture-note"), locked ? howToWake(device().tuning) : "");
  setText($("#lock"), locked ? "Wake" : "Lock");
  $("#lock").classList.toggle("primary", locked);
}

function renderProbabilities() {
  const { probabilities = {}, intensity = 0 } = (isLive() && !known.state.model_problem && known.frame) || {};
  $("#intensity").value = intensity;
  setText($("#intensity-text"), percent(intensity));
  const ranked = Object.keys(probabilities).sort((a, b) => probabilities[b] - probabilities[a]);
  const names = Object.keys(probabilities).filter((each) => ranked.indexOf(each) < MAX_BARS);
  fill($("#probabilities"), names, () =>
    names.map((each) =>
      element(
        "div",
        { className: "bar" },
        element("span", {}, gestureTitle(each)),
        element("progress", { ariaLabel: `How likely: ${gestureTitle(each)}` }),
        element("span"),
      ),
    ),
  );
  names.forEach((each, n) => {
    const bar = $("#probabilities").children[n];
    bar.classList.toggle("top", each === ranked[0]);
    bar.children[1].value = probabilities[each];
    setText(bar.children[2], percent(probabilities[each]));
  });
}

function renderFigures() {
  const state = isLive() ? known.state : {};
  const figure = (value, digits, unit) => (value == null ? "–" : `${value.toFixed(digits)} ${unit}`);
  setText($("#latency"), figure(state.pipeline_ms, 1, "ms"));
  setText($("#rate"), figure(state.rate_hz, 0, "a second"));
  setText($("#loss"), figure(state.loss == null ? null : 100 * state.loss, 1, "%"));
  setText($("#battery"), figure(state.battery, 0, "%"));
  $("#battery").parentElement.hidden = state.battery == null;
}

function renderMotion() {
  const moving = streams.filter((each) => each.name !== "emg");
  const heading = ({ name }) =>
    element("div", { className: "heading" }, element("h2", {}, streamTitle(name)), element("span", { className: "muted" }));
  fill($("#motion"), moving, () =>
    moving.map((info) =>
      element("div", { className: "card" }, heading(info), element("canvas", { role: "img", ariaLabel: info.name })),
    ),
  );
  const cards = $("#motion").children;
  moving.forEach((info, n) => setText($("span", cards[n]), range(shown(info.name)?.scale, info)));
  moving.forEach((info, n) => drawMotion($("canvas", cards[n]), shown(info.name), info.channels));
}

export function render() {
  if (device()?.streams.length) {
    if (JSON.stringify(streams) !== JSON.stringify(device().streams)) paused = fixedScale = null;
    streams = device().streams;
  }
  renderGesture();
  if (!isLive() || performance.now() - detailedAt >= DETAIL_MS) {
    detailedAt = performance.now();
    renderSignal();
    renderProbabilities();
    renderFigures();
    events.render();
    renderMotion();
    drawRing($("#ring"), shown("emg")?.activation ?? []);
    drawSpectrum($("#spectrum"), (paused ?? known).spectrum, emg()?.rate_hz);
    drawTimeline($("#timeline"), (paused ?? known).events, paused?.at);
  }
  drawLanes($("#traces"), shown("emg"), [...(emg()?.channels ?? []).keys()], fixedScale ?? undefined);
}

function onPress(selector, act) {
  $(selector).onclick = () => {
    act();
    detailedAt = -Infinity;
    if (known.about) render();
  };
}

function zoom(factor) {
  const trace = shown("emg");
  const scale = trace && roundedUp(factor * (fixedScale ?? trace.scale));
  if (scale > trace?.scale / MAX_ZOOM && scale < trace.scale * MAX_ZOOM) fixedScale = scale;
}

onPress("#pause-plots", () => {
  const stills = new Map([...traces].map(([name, trace]) => [name, trace.still()]));
  paused = paused ? null : { traces: stills, spectrum: known.spectrum, events: known.events, at: Date.now() / 1000 };
});
$("#lock").onclick = () => ask("live.wake", { awake: !known.state.awake });
onPress("#zoom-in", () => zoom(0.5));
onPress("#zoom-out", () => zoom(2));
onPress("#auto-scale", () => (fixedScale = null));
