// The view of one gesture in a report. It runs in the console and in a saved report alike.

const SVG = "http://www.w3.org/2000/svg";
const DRAWN = new Set(["svg", "g", "rect", "line", "path", "circle", "text", "title"]);
const MISSING = -128;
const [WIDTH, LEFT, RIGHT, SIGNAL, GAP, CHANCES, AXIS] = [560, 44, 8, 170, 26, 84, 22];
const SHOWN_REASONS = 6;
const SIGNED_TENTHS = { signDisplay: "exceptZero", minimumFractionDigits: 1, maximumFractionDigits: 1 };

// Makes elements of the nested lists that markup.py describes.
export function build(node) {
  if (typeof node === "string") return document.createTextNode(node);
  const [tag, attributes, ...children] = node;
  const made = DRAWN.has(tag) ? document.createElementNS(SVG, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") made.addEventListener(name, value);
    else made.setAttribute(name, value);
  }
  for (const child of children) if (child) made.append(build(child));
  return made;
}

const unpack = (text) => Int8Array.from(atob(text), (letter) => letter.charCodeAt(0));
const label = (text, x, y, anchor) => ["text", { x, y, "text-anchor": anchor }, text];
const line = (x1, y1, x2, y2, kind) => ["line", { x1, y1, x2, y2, class: kind }];
const key = ([name, colour]) => ["bdi", { class: `key ${colour}` }, name];

function plot(report, moment) {
  const [from, start, end, until] = moment.times;
  const { bins } = moment;
  const xOf = (time) => LEFT + ((WIDTH - LEFT - RIGHT) * (time - from)) / (until - from);
  const xOfBin = (bin) => xOf(from + ((bin + 0.5) * (until - from)) / bins).toFixed(1);
  const chances = Object.entries(moment.probabilities);
  const bottom = SIGNAL + GAP + CHANCES;
  const lane = (chances.length ? SIGNAL : bottom) / report.lanes;
  const held = { x: xOf(start), width: xOf(Math.min(end, until)) - xOf(start), y: 0, height: bottom };
  const parts = [["rect", { ...held, class: `held ${report.gestures[moment.gesture][1]}` }]];

  const outline = unpack(moment.outline);
  for (let n = 0; n < report.lanes; n++) {
    let [d, pen] = ["", "M"];
    for (let at = 0; at < 2 * bins; at++) {
      const value = outline[2 * n * bins + at];
      if (value !== MISSING) d += `${pen}${xOfBin(at >> 1)} ${(lane * (n + 0.5 - value / 200)).toFixed(1)}`;
      pen = value === MISSING ? "M" : "L";
    }
    parts.push(["path", { d, class: "trace" }], label(String(n + 1), LEFT - 8, lane * (n + 0.5), "end"));
  }

  const yOf = (percent) => bottom - (CHANCES * percent) / 100;
  if (chances.length) parts.push(label("How likely each gesture seemed", LEFT, SIGNAL + GAP / 2, "start"));
  for (const percent of chances.length ? [0, 50, 100] : []) {
    parts.push(line(LEFT, yOf(percent), xOf(until), yOf(percent), "grid"), label(`${percent} %`, LEFT - 4, yOf(percent), "end"));
  }
  for (const [name, packed] of chances) {
    let [d, last] = ["", -Infinity];
    unpack(packed).forEach((percent, bin) => {
      if (percent === MISSING) return;
      const unbroken = ((bin - last) * (until - from)) / bins < 0.3;
      d += `${unbroken ? "L" : "M"}${xOfBin(bin)} ${yOf(percent).toFixed(1)}`;
      last = bin;
    });
    parts.push(["path", { d, class: `chance ${report.gestures[name]?.[1] ?? ""}` }]);
  }

  parts.push(line(LEFT, bottom, xOf(until), bottom, "axis"), line(xOf(start), 0, xOf(start), bottom, "axis"));
  for (let second = Math.ceil(from - start); start + second <= until - 0.1; second++) {
    const x = xOf(start + second);
    parts.push(line(x, bottom, x, bottom + 4, "axis"), label(second ? `${second} s` : "start", x, bottom + 14, "middle"));
  }
  const about = "The signal and the likelihood of each gesture, around this one";
  return ["svg", { viewBox: `0 0 ${WIDTH} ${bottom + AXIS}`, role: "img", "aria-label": about }, ...parts];
}

function reasons(moment) {
  const shown = moment.reasons.slice(0, SHOWN_REASONS);
  const others = moment.reasons.slice(SHOWN_REASONS);
  if (others.length) shown.push(["everything else together", others.reduce((sum, [, value]) => sum + value, 0)]);
  const largest = Math.max(...shown.map(([, value]) => Math.abs(value)));
  const signed = (value) => value.toLocaleString("en", SIGNED_TENTHS).replace("-", "−");
  const row = ([text, value]) => {
    const width = (50 * Math.abs(value)) / largest;
    const bar = ["rect", { x: value < 0 ? 50 - width : 50, width, height: 14, class: value < 0 ? "against" : "for" }];
    const picture = ["svg", { viewBox: "0 0 100 14", "aria-hidden": "true" }, bar, line(50, 0, 50, 14, "axis")];
    return ["li", {}, ["span", {}, text], picture, ["b", {}, signed(value)]];
  };
  return ["ul", { class: "reasons" }, ...shown.map(row)];
}

function marking(report, moment, mark) {
  const button = (text, click) => ["button", { type: "button", click }, text];
  if (moment.meant) {
    const meant = moment.meant === "rest" ? "no gesture" : report.gestures[moment.meant]?.[0] ?? moment.meant;
    const note = ["p", { class: "marked", role: "status" }, `Marked as wrong: ${meant} was meant.`];
    return ["div", { class: "marking" }, note, mark && button("Take that back", () => mark(null))];
  }
  if (moment.labelled) return null;
  if (!moment.can_mark) return mark && ["p", { class: "remark" }, "It cannot be marked as wrong: its calibration is gone, or takes no marks."];
  if (!mark) return ["p", { class: "remark" }, "If that was wrong, open this session in the console and say so there."];
  const option = (value, text) => ["option", { value }, text];
  const others = moment.choices.filter((name) => name !== moment.gesture);
  const choice = [option("rest", "No gesture was meant"), ...others.map((name) => option(name, `Meant: ${report.gestures[name][0]}`))];
  const wrong = button("That was wrong", ({ target }) => mark(target.parentNode.querySelector("select").value));
  return ["div", { class: "marking" }, wrong, ["select", { "aria-label": "What was meant" }, ...choice]];
}

// `send(index, meant)` marks a gesture, and resolves to whether that worked. A saved report has none.
export function mount(root, report, send = null) {
  const [list, around, why] = [".moments ol", ".around", ".why"].map((each) => root.querySelector(each));
  if (!list) return;
  const picture = root.querySelector(".overview svg");
  const track = picture.querySelector(".track");
  const [left, width] = ["x", "width"].map((name) => Number(track.getAttribute(name)));
  let current = 0;

  function show(index) {
    list.children[current].firstChild.ariaCurrent = null;
    list.children[current].firstChild.tabIndex = -1;
    const moment = report.moments[(current = index)];
    const item = list.children[index].firstChild;
    Object.assign(item, { ariaCurrent: "true", tabIndex: 0 });
    item.classList.toggle("wrong", Boolean(moment.meant));
    list.scrollTop = Math.min(Math.max(list.scrollTop, item.offsetTop + item.offsetHeight - list.clientHeight), item.offsetTop);
    const [from, until] = [0, 3].map((n) => Math.min(Math.max(moment.times[n] / report.duration_s, 0), 1));
    picture.querySelector(".chosen").setAttribute("x", left + width * from);
    picture.querySelector(".chosen").setAttribute("width", Math.max(width * (until - from), 2));

    const mark = async (meant) => {
      if (!(await send(index, meant))) return;
      moment.meant = meant;
      show(index);
      why.querySelector("button").focus();
    };
    const title = ["h3", {}, key(report.gestures[moment.gesture]), ` at ${moment.when}`];
    const noticeable = Object.entries(moment.probabilities).filter(([, packed]) => Math.max(...unpack(packed)) >= 5);
    const legend = noticeable.map(([name]) => key(report.gestures[name] ?? [name, ""]));
    around.replaceChildren(...[title, plot(report, moment), ["p", { class: "legend" }, ...legend]].map(build));
    const believed = moment.labelled ? [] : [["h3", {}, "Why it was believed"], ["p", {}, moment.verdict], reasons(moment)];
    const parts = [["p", {}, moment.story], marking(report, moment, send && mark), ...believed];
    why.replaceChildren(...parts.filter(Boolean).map(build));
  }

  const entry = (moment, index) => {
    const attributes = { type: "button", tabindex: -1, class: moment.meant ? "wrong" : "", click: () => show(index) };
    return ["li", {}, ["button", attributes, ["span", {}, moment.when], key(report.gestures[moment.gesture]), ["span", {}, moment.length]]];
  };
  report.moments.forEach((moment, index) => list.append(build(entry(moment, index))));
  list.addEventListener("keydown", (event) => {
    const index = current + ({ ArrowDown: 1, ArrowUp: -1 }[event.key] ?? NaN);
    if (!report.moments[index]) return;
    event.preventDefault();
    show(index);
    list.children[index].firstChild.focus({ preventScroll: true });
  });
  picture.addEventListener("click", ({ clientX }) => {
    const box = track.getBoundingClientRect();
    const time = (report.duration_s * (clientX - box.left)) / box.width;
    const distances = report.moments.map(({ times }) => Math.max(times[1] - time, time - times[2], 0));
    show(distances.indexOf(Math.min(...distances)));
  });
  show(0);
}
