// Fills the frames that hourly.rs drew. Users' names reach the page only as textContent.
"use strict";
(() => {
  const figure = document.currentScript.parentElement;
  const { years, panels } = JSON.parse(figure.querySelector("script").textContent);
  const HOUR = 3600;
  const DAY = 24 * HOUR;
  const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

  function unpack(text) {
    const bytes = atob(text);
    const bits = new Uint32Array(bytes.length / 3);
    const byte = (at) => bytes.charCodeAt(at);
    bits.forEach((_, at) => {
      bits[at] = (byte(3 * at) << 24) | (byte(3 * at + 1) << 16) | (byte(3 * at + 2) << 8);
    });
    return new Float32Array(bits.buffer);
  }
  for (const trace of panels.flatMap((panel) => panel.traces)) trace.values = unpack(trace.values);

  // The steps of all years in one list. A view is a range of it within one year.
  const steps = [];
  const yearRanges = years.map((runs) => {
    const first = steps.length;
    for (const [start, hours, count, opens] of runs) {
      for (let at = 0; at < count; at++) {
        steps.push({ start: Math.round(start + at * hours * HOUR), hours, opens: opens && !at });
      }
    }
    return [first, steps.length];
  });
  let year = yearRanges.at(-1);
  let [from, to] = year;

  const date = (seconds) => new Date(1000 * seconds);
  const month = (seconds) => MONTHS[date(seconds).getUTCMonth()];
  const day = (seconds) => `${date(seconds).getUTCDate()} ${month(seconds)}`;
  const clock = (seconds) => date(seconds).toISOString().slice(11, 16);
  const calendarYear = (seconds) => date(seconds).getUTCFullYear();

  // The view in ranges, each within one period and one value of `key`.
  function split(key) {
    const ranges = [];
    for (let at = from; at < to; at++) {
      const joins = at > from && !steps[at].opens && key(steps[at].start) === key(steps[at - 1].start);
      if (joins) ranges.at(-1)[1]++;
      else ranges.push([at, at + 1]);
    }
    return ranges;
  }
  const every = (seconds) => (start) => Math.floor(start / seconds);

  function mean(values, [first, end]) {
    let [sum, hours] = [0, 0];
    for (let at = first; at < end; at++) {
      sum += steps[at].hours * values[at];
      hours += steps[at].hours;
    }
    return hours > 0 ? sum / hours : values[first];
  }

  function add(parent, tag, attributes, text = "") {
    const element = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
    for (const name in attributes) element.setAttribute(name, attributes[name]);
    element.textContent = text;
    return element;
  }

  function drawPanel(group, { low, high, traces }, ranges, x) {
    const [top, bottom] = [+group.dataset.top, +group.dataset.bottom];
    const y = (value) => (bottom + ((top - bottom) * (value - low)) / (high - low)).toFixed(1);
    const edge = (values) =>
      ranges.flatMap((range, at) => range.map((end) => `${x(end).toFixed(1)},${y(values[at])}`));
    group.replaceChildren();
    const stacks = new Map([1, -1].map((sign) => [sign, ranges.map(() => 0)]));
    for (const { line, colour, values } of traces) {
      const means = ranges.map((range) => mean(values, range));
      if (line) {
        add(group, "path", { d: `M${edge(means).join(" ")}`, fill: "none", stroke: colour });
        continue;
      }
      for (const [sign, base] of stacks) {
        if (!means.some((value) => sign * value > 0)) continue;
        const end = base.map((level, at) => level + (sign * means[at] > 0 ? means[at] : 0));
        const outline = edge(end).concat(edge(base).reverse());
        add(group, "path", { d: `M${outline.join(" ")}Z`, fill: colour });
        stacks.set(sign, end);
      }
    }
    for (const [first] of split(() => 0).slice(1)) {
      add(group, "path", { d: `M${x(first).toFixed(1)} ${top}V${bottom}`, stroke: "#fff", "stroke-width": 2 });
    }
  }

  function drawTime(group, bottom, x, resolution) {
    const hourly = (start) => (start % DAY ? clock(start) : day(start));
    const units = [
      ...[1, 3, 6, 12].map((hours) => [every(hours * HOUR), hourly]),
      ...[1, 2, 4, 7].map((days) => [every(days * DAY), day]),
      [month, (start) => (date(start).getUTCDate() === 1 ? month(start) : day(start))],
      [calendarYear, (start) => `${month(start)} ${calendarYear(start)}`],
    ];
    const width = x(to) - x(from);
    const fits = ([key]) => split(key).length <= (key === month ? 36 : width / 52);
    const [key, label] = units.find(fits) ?? units.at(-1);
    group.replaceChildren();
    let free = 0;
    for (const [at] of split(key)) {
      const { start, opens } = steps[at];
      const text = opens && label === hourly && at > from ? day(start) : label(start);
      const half = 3.4 * text.length + 3;
      const isCut = at === from && !opens && key(start) === key(start - 1);
      if (isCut || x(at) - half < free || x(at) + half > x(to) + 17) continue;
      free = x(at) + half;
      add(group, "path", { d: `M${x(at).toFixed(1)} ${bottom}v4`, stroke: "#9aa5b1" });
      add(group, "text", { x: x(at).toFixed(1), y: bottom + 17 }, text);
    }
    const ends = [from, to - 1].map((at) => `${day(steps[at].start)} ${calendarYear(steps[at].start)}`);
    const model = years.length > 1 ? `Model year ${select.value}, profiles of ` : "";
    const title = `${model}${[...new Set(ends)].join(" to ")}, UTC${resolution}`;
    add(group, "text", { x: (x(from) + x(to)) / 2, y: bottom + 35 }, title);
  }

  // Each drawing, wide or narrow, has its own pixels and so its own resolution.
  const frames = [...figure.querySelectorAll("svg")].map((svg) => {
    const time = svg.querySelector(".time");
    const [left, right] = [+time.dataset.left, +time.dataset.right];
    const groups = [...svg.querySelectorAll(".panel")];
    const x = (at) => left + ((right - left) * (at - from)) / (to - from);
    const stepAt = (event) => {
      const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
      return Math.max(from, Math.min(to - 1, from + Math.floor(((to - from) * (point.x - left)) / (right - left))));
    };
    return { svg, time, groups, x, stepAt, top: +groups[0].dataset.top, bottom: +groups.at(-1).dataset.bottom };
  });

  function draw() {
    const resolutions = [[(start) => start, ""], [every(DAY), "; daily means"], [every(7 * DAY), "; weekly means"]];
    for (const frame of frames) {
      const [key, resolution] = resolutions.find(([key]) => split(key).length <= 800) ?? resolutions.at(-1);
      Object.assign(frame, { ranges: split(key), resolution });
      frame.groups.forEach((group, at) => drawPanel(group, panels[at], frame.ranges, frame.x));
      drawTime(frame.time, frame.bottom, frame.x, resolution);
    }
  }

  function show(first, count) {
    count = Math.min(count, year[1] - year[0]);
    from = Math.max(year[0], Math.min(first, year[1] - count));
    to = from + count;
    draw();
  }

  // Keeps the middle of the view, and starts at a midnight or with a period.
  function zoom(hours) {
    if (!hours) return show(year[0], Infinity);
    const middle = (from + to) >> 1;
    const count = Math.max(1, Math.round(hours / steps[middle].hours));
    let first = Math.max(year[0], middle - (count >> 1));
    const sameDay = (at) => every(DAY)(steps[at].start) === every(DAY)(steps[at - 1].start);
    while (!steps[first].opens && sameDay(first)) first--;
    show(first, count);
  }

  function readOut({ ranges, resolution }, at) {
    const range = ranges.find(([, end]) => at < end);
    const start = steps[range[0]].start;
    const values = panels.flatMap(({ traces, size, unit }, index) =>
      traces.flatMap(({ name, values }) => {
        const value = (mean(values, range) / size).toLocaleString("en", { maximumSignificantDigits: 3 });
        return value === "0" ? [] : `${name}${index ? " level" : ""} ${value} ${unit}`;
      }));
    const when = resolution ? `Mean from ${day(start)}` : `${day(start)} ${clock(start)}`;
    figure.querySelector("output").textContent = `${when}: ${values.join(", ")}`;
  }

  const select = figure.querySelector("select");
  select.addEventListener("change", () => {
    const offset = from - year[0];
    year = yearRanges[select.selectedIndex];
    show(year[0] + offset, to - from);
  });
  for (const button of figure.querySelectorAll(".controls button")) {
    const { hours, move } = button.dataset;
    button.addEventListener("click", () => (move ? show(from + move * (to - from), to - from) : zoom(+hours)));
  }
  for (const frame of frames) {
    let drag;
    const dragged = (event) => [drag.first, frame.stepAt(event)].sort((a, b) => a - b);
    const endDrag = () => {
      drag?.shade.remove();
      drag = undefined;
    };
    frame.svg.addEventListener("pointerdown", (event) => {
      endDrag();
      const shade = add(frame.svg, "rect", { y: frame.top, height: frame.bottom - frame.top, opacity: 0.15 });
      drag = { first: frame.stepAt(event), x: event.clientX, shade };
      readOut(frame, drag.first);
    });
    frame.svg.addEventListener("pointermove", (event) => {
      readOut(frame, frame.stepAt(event));
      if (!drag) return;
      const [left, right] = dragged(event).map(frame.x);
      drag.shade.setAttribute("x", left);
      drag.shade.setAttribute("width", right - left);
    });
    for (const ending of ["pointerup", "pointerleave"]) {
      frame.svg.addEventListener(ending, (event) => {
        if (drag && Math.abs(event.clientX - drag.x) > 5) {
          const [first, last] = dragged(event);
          show(first, last - first + 1);
        }
        endDrag();
      });
    }
    frame.svg.addEventListener("pointercancel", endDrag);
    frame.svg.addEventListener("dblclick", () => zoom(0));
  }
  select.selectedIndex = years.length - 1;
  draw();
})();
