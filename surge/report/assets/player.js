"use strict";
// Plays the frames that surge/report/document/wave.py writes. Names reach the page only as text.
(() => {
  const element = (id) => document.getElementById(`wave-${id}`);
  const waves = JSON.parse(element("data").textContent);
  if (!waves.length) return;

  const COLOURS = {
    ink: "#1f2933", grey: "#7b8794", grid: "#e4e7eb", highest: "#d55e00", lowest: "#0072b2",
    vapour: "#cc79a7", pipe: "#6b4f2a", ground: "#efebe4", water: "rgba(86, 180, 233, 0.2)",
  };
  const MARGIN = { left: 62, right: 14, top: 28, bottom: 40 };
  const slider = element("time");
  let wave, levels, frame = 0, probe = 0, playing = false, lastTick = null, request = 0;
  let profilePlot, historyPlot;

  const head = (atFrame, atProbe) =>
    wave.low + wave.scale * levels.getUint16(2 * (atFrame * wave.probes.x.length + atProbe), true);
  const pressure = (level, atProbe) => (level - wave.probes.pipe[atProbe]) * wave.pressureOfHead;
  const fixed = (value, decimals) => (Number(value.toFixed(decimals)) + 0).toFixed(decimals);
  const nearest = (values, wanted) =>
    values.reduce((best, value, at) => (Math.abs(value - wanted) < Math.abs(values[best] - wanted) ? at : best), 0);

  function bounds(values, room) {
    const known = values.filter((value) => value !== null);
    const low = Math.min(...known), high = Math.max(...known), spare = Math.max(room * (high - low), room && 0.1);
    return [low - spare, high + spare];
  }

  function ticks([low, high], count) {
    const rough = (high - low) / Math.max(count, 2), power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough), found = [];
    for (let n = Math.ceil(low / step); n * step <= high; n += 1) found.push(Number((n * step).toPrecision(10)));
    return found;
  }

  // Clears a canvas, draws its axes, and returns what draws on them.
  function plot(canvas, xRange, yRange, xTitle, yTitle, top = MARGIN.top) {
    const width = canvas.clientWidth, height = canvas.clientHeight, ratio = window.devicePixelRatio || 1;
    canvas.width = width * ratio;
    canvas.height = height * ratio;
    const pen = canvas.getContext("2d"), right = width - MARGIN.right, bottom = height - MARGIN.bottom;
    const xSpan = xRange[1] - xRange[0];
    const px = (x) => MARGIN.left + ((x - xRange[0]) / xSpan) * (right - MARGIN.left);
    const py = (y) => bottom - ((y - yRange[0]) / (yRange[1] - yRange[0])) * (bottom - top);
    pen.scale(ratio, ratio);
    pen.font = "12px system-ui, sans-serif";
    pen.textBaseline = "middle";
    pen.lineJoin = "round";

    function text(words, x, y, align, colour = COLOURS.ink) {
      pen.textAlign = align;
      pen.fillStyle = colour;
      pen.fillText(words, x, y);
      return pen.measureText(words).width;
    }
    function trace(xs, ys, paint) {
      pen.save();
      pen.beginPath();
      pen.rect(MARGIN.left, top, right - MARGIN.left, bottom - top);
      pen.clip();
      pen.beginPath();
      ys.forEach((y, at) => y !== null && pen[at && ys[at - 1] !== null ? "lineTo" : "moveTo"](px(xs[at]), py(y)));
      paint();
      pen.restore();
    }
    const line = (xs, ys, colour, lineWidth = 1, dashes = []) =>
      trace(xs, ys, () => {
        Object.assign(pen, { strokeStyle: colour, lineWidth }).setLineDash(dashes);
        pen.stroke();
      });
    const fillDown = (xs, ys, colour) =>
      trace([xs[0], ...xs, xs.at(-1)], [yRange[0], ...ys, yRange[0]], () => Object.assign(pen, { fillStyle: colour }).fill());
    function dot(x, y, colour, radius = 4) {
      pen.beginPath();
      pen.arc(px(x), py(y), radius, 0, 2 * Math.PI);
      Object.assign(pen, { fillStyle: colour }).fill();
    }

    for (const x of ticks(xRange, width / 110)) {
      line([x, x], yRange, COLOURS.grid);
      text(x, px(x), bottom + 12, "center");
    }
    for (const y of ticks(yRange, (bottom - top) / 26)) {
      line(xRange, [y, y], COLOURS.grid);
      text(y, MARGIN.left - 6, py(y), "right");
    }
    text(xTitle, (MARGIN.left + right) / 2, height - 10, "center");
    pen.save();
    pen.rotate(-Math.PI / 2);
    text(yTitle, -(top + bottom) / 2, 9, "center");
    pen.restore();
    const xAt = (event) => xRange[0] + ((event.offsetX - MARGIN.left) / (right - MARGIN.left)) * xSpan;
    return { px, py, xAt, text, line, fillDown, dot, width };
  }

  function pipeLevel(x) {
    const { x: xs, pipe } = wave.outline, at = xs.findIndex((each) => each >= x);
    if (at <= 0) return pipe.at(at);
    return pipe[at] + ((pipe[at - 1] - pipe[at]) * (xs[at] - x)) / (xs[at] - xs[at - 1]);
  }

  function drawProfile() {
    const { outline, probes } = wave, now = probes.x.map((_, at) => head(frame, at));
    const yRange = bounds([...outline.highest, ...outline.lowest, ...outline.vapour], 0.08);
    const p = plot(element("profile"), bounds(outline.x, 0.01), yRange, wave.axis, `Head (${wave.units.length})`);
    p.fillDown(probes.x, now, COLOURS.water);
    p.fillDown(outline.x, outline.pipe, COLOURS.ground);
    let left = MARGIN.left;
    for (const [name, xs, ys, colour, width, dashes] of [
      ["Highest", outline.x, outline.highest, COLOURS.highest, 1.2],
      ["Lowest", outline.x, outline.lowest, COLOURS.lowest, 1.2],
      ["Steady (dashed)", outline.x, outline.steady, COLOURS.grey, 1, [6, 4]],
      ["Upper limit (dash-dot)", outline.x, outline.upper, COLOURS.highest, 1, [9, 3, 2, 3]],
      ["Vapour (dotted)", outline.x, outline.vapour, COLOURS.vapour, 1.5, [2, 3]],
      ["Pipe", outline.x, outline.pipe, COLOURS.pipe, 2],
      ["Head now (bold)", probes.x, now, COLOURS.ink, 2.6],
    ]) {
      p.line(xs, ys, colour, width, dashes);
      if (ys.some((y) => y !== null && y < yRange[1])) left += p.text(name, left, 12, "left", colour) + 16;
    }
    for (const [from, to] of wave.drained[frame] ?? []) {
      const xs = [from, ...outline.x.filter((x) => x > from && x < to), to], ys = xs.map(pipeLevel);
      p.line(xs, ys, COLOURS.pipe, 7);
      p.line(xs, ys, "white", 4);
    }
    if (wave.drained.length) p.text("Drained (hollow)", left, 12, "left", COLOURS.pipe);
    let named = -Infinity;
    for (const [name, x, y] of [...wave.marks].sort((a, b) => a[1] - b[1])) {
      p.dot(x, y, COLOURS.pipe);
      const leftwards = p.px(x) > p.width - 120;
      if (p.px(x) < named) continue;
      named = p.px(x) + p.text(name, p.px(x) + (leftwards ? -4 : 4), p.py(y) + 13, leftwards ? "right" : "left") + 12;
    }
    p.line([probes.x[probe], probes.x[probe]], yRange, COLOURS.grey);
    p.dot(probes.x[probe], now[probe], COLOURS.ink, 5);
    profilePlot = p;
  }

  function drawHistory() {
    const { times } = wave, values = times.map((_, at) => pressure(head(at, probe), probe));
    const yRange = bounds(values, 0.1), xTitle = `Time (s), at ${fixed(wave.probes.x[probe], 0)} ${wave.units.length}`;
    const p = plot(element("history"), bounds(times, 0), yRange, xTitle, `Pressure (${wave.units.pressure})`, 8);
    p.line(times, values, COLOURS.lowest, 1.3);
    p.line([times[frame], times[frame]], yRange, COLOURS.grey);
    p.dot(times[frame], values[frame], COLOURS.ink);
    historyPlot = p;
  }

  function draw() {
    const { probes, units } = wave, level = head(frame, probe), clock = `${fixed(wave.times[frame], 2)} s`;
    const gauge = (value) => `${fixed(pressure(value, probe), 1)} ${units.pressure}`;
    element("clock").textContent = clock;
    slider.setAttribute("aria-valuetext", clock);
    element("readout").textContent =
      `At ${fixed(probes.x[probe], 0)} ${units.length}: pressure ${gauge(level)}, ` +
      `head ${fixed(level, 1)} ${units.length}, pipe ${fixed(probes.pipe[probe], 1)} ${units.length}. ` +
      `Over the whole run: ${gauge(probes.lowest[probe])} to ${gauge(probes.highest[probe])}.`;
    if (!element("profile").clientWidth) return; // hidden, as in print
    drawProfile();
    drawHistory();
  }

  function goTo(wanted) {
    frame = Math.max(0, Math.min(wave.times.length - 1, wanted));
    slider.value = frame;
    draw();
  }

  function setPlaying(wanted) {
    playing = wanted;
    lastTick = null;
    element("play").textContent = playing ? "Pause" : "Play";
    cancelAnimationFrame(request);
    if (playing) request = requestAnimationFrame(tick);
  }

  function tick(now) {
    const interval = 1000 / Number(element("speed").value);
    lastTick = Math.max(lastTick ?? now - interval, now - 250); // a hidden tab does not skip ahead
    const due = Math.floor((now - lastTick) / interval + 1e-6);
    lastTick += due * interval;
    if (due) goTo(frame + due);
    if (frame === wave.times.length - 1) setPlaying(false);
    else request = requestAnimationFrame(tick);
  }

  function choose(index) {
    wave = waves[index];
    levels = new DataView(Uint8Array.from(atob(wave.frames), (letter) => letter.charCodeAt(0)).buffer);
    slider.max = wave.times.length - 1;
    probe = wave.extremes.highest[1];
    goTo(0);
  }

  function stopAt(wanted) {
    setPlaying(false);
    goTo(wanted);
  }

  waves.forEach((each, index) => element("scenario").add(new Option(each.title, index)));
  element("scenario").addEventListener("change", (event) => choose(Number(event.target.value)));
  element("play").addEventListener("click", () => {
    if (!playing && frame === wave.times.length - 1) goTo(0);
    setPlaying(!playing);
  });
  slider.addEventListener("input", () => stopAt(Number(slider.value)));
  for (const side of ["highest", "lowest"]) {
    element(side).addEventListener("click", () => {
      probe = wave.extremes[side][1];
      stopAt(wave.extremes[side][0]);
    });
  }
  for (const kind of ["pointermove", "pointerdown"]) {
    element("profile").addEventListener(kind, (event) => {
      probe = nearest(wave.probes.x, profilePlot.xAt(event));
      draw();
    });
    element("history").addEventListener(kind, (event) => {
      if (event.buttons) stopAt(nearest(wave.times, historyPlot.xAt(event)));
    });
  }
  element("profile").addEventListener("keydown", (event) => {
    const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!move) return;
    event.preventDefault();
    probe = Math.max(0, Math.min(wave.probes.x.length - 1, probe + move));
    draw();
  });
  window.addEventListener("resize", draw);
  choose(0);
})();
