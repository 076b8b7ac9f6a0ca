// The report's map. Elements are the nodes and then the links. Names only ever become text.
"use strict";
(() => {
  const figure = document.getElementById("map");
  const part = (name) => figure.querySelector(name);
  const data = JSON.parse(part("script").textContent);
  const [base, overlay] = figure.querySelectorAll("canvas");
  const [tip, finder] = [part(".tip"), part("input")];
  const nodes = data.roles.length;
  const [INK, BLUE, REACH, MOST_NAMED, CROWD] = ["#222", "#005a8c", 9, 70, 4000];
  const MOST_SOURCES = 100;
  // The corners of each device's mark, along and across its link. The others are round.
  const MARKS = {
    valve: [[-1.2, -1], [-1.2, 1], [1.2, -1], [1.2, 1]],
    breaker: [[-1.3, 0], [0, 1.3], [1.3, 0], [0, -1.3]],
    fuse: [[-1, -1.1], [-1, 1.1], [1.2, 0]],
  };
  const SIDES = [[0, -1], [0, 1], [1, -1], [-1, -1], [1, 1], [-1, 1], [1, 0], [-1, 0]];
  const [PLAIN, PERFECT, FAILED] = [-1, -2, -3];

  // Each element as a line of points x, y, x, y..., where a node has only one.
  const point = (node) => data.points.slice(2 * node, 2 * node + 2);
  const lines = data.names.map((_, i) => {
    const link = 2 * (i - nodes);
    if (i < nodes) return point(i);
    return data.curves[i] ?? [...point(data.ends[link]), ...point(data.ends[link + 1])];
  });
  const boxes = lines.map((line) => boxOf([line]));
  const everything = boxOf(lines);
  const oneWay = new Set(data.oneWay);
  const outages = data.outages;
  const count = (role) => data.roles.split(role).length - 1;
  const sources = [...data.roles].flatMap((role, i) => (role === "s" ? [i] : []));
  const isFew = { s: count("s") <= 12, t: count("t") <= 12 };

  let [width, height, scale, least, left, top] = [0, 0, 1, 1, 0, 0];
  let [view, groups, chosen, pointed, isDue] = [null, [], [], -1, false];
  let fault = null;
  let [drawn, pause] = [{ count: 0 }, 0];
  const toX = (x) => (x - left) * scale;
  const toY = (y) => (y - top) * scale;
  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

  function boxOf(some) {
    const box = [Infinity, Infinity, -Infinity, -Infinity];
    for (const line of some) {
      line.forEach((value, k) => {
        box[k % 2] = Math.min(box[k % 2], value);
        box[2 + (k % 2)] = Math.max(box[2 + (k % 2)], value);
      });
    }
    return box;
  }

  // The middle of an element on the screen, and its direction there.
  function middle(i) {
    const line = lines[i];
    const k = 2 * Math.max(0, Math.floor(line.length / 4) - 1);
    const [x, y, u = x, v = y] = line.slice(k, k + 4);
    return [toX((x + u) / 2), toY((y + v) / 2), Math.atan2(v - y, u - x)];
  }

  function isNear(i, x0, y0, x1, y1) {
    const box = boxes[i];
    return toX(box[2]) >= x0 && toX(box[0]) <= x1 && toY(box[3]) >= y0 && toY(box[1]) <= y1;
  }
  const isInView = (i) => isNear(i, -REACH, -REACH, width + REACH, height + REACH);

  // ---- Drawing

  function cleared(canvas) {
    const pen = canvas.getContext("2d");
    const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, width, height);
    pen.textBaseline = "middle";
    return pen;
  }

  function trace(pen, i) {
    const line = lines[i];
    pen.moveTo(toX(line[0]), toY(line[1]));
    for (let k = 2; k < line.length; k += 2) pen.lineTo(toX(line[k]), toY(line[k + 1]));
  }

  function drawLinks(pen, links, shade, size) {
    const weight = Math.max(shade, 0) / (data.colours.length - 1);
    const thin = Math.sqrt(size);
    pen.strokeStyle = pen.fillStyle =
      data.colours[shade] ?? { [PLAIN]: "#b8b8b8", [PERFECT]: "#777", [FAILED]: BLUE }[shade];
    pen.lineWidth = shade === FAILED ? 2.5 : thin * (1.6 + 1.2 * weight ** 2) + 1.8 * weight ** 4;
    pen.lineCap = pen.lineWidth > 2.5 ? "round" : "butt";
    pen.setLineDash(shade === FAILED ? [3, 3] : []);
    for (const i of links) {
      // One long path with many crossings is far slower to stroke than its pieces are.
      pen.beginPath();
      trace(pen, i);
      pen.stroke();
      const box = boxes[i];
      if (!oneWay.has(i) || Math.hypot(box[2] - box[0], box[3] - box[1]) * scale < 18) continue;
      const [x, y, angle] = middle(i);
      const reach = 4 + pen.lineWidth;
      pen.beginPath();
      for (const turn of [0, 2.4, -2.4]) {
        pen.lineTo(x + reach * Math.cos(angle + turn), y + reach * Math.sin(angle + turn));
      }
      pen.fill();
    }
    pen.setLineDash([]);
  }

  function drawNode(pen, i, shade, size) {
    const [x, y, role] = [toX(lines[i][0]), toY(lines[i][1]), data.roles[i]];
    const colour = data.colours[shade];
    const isMarked = isFew[role] || role === "s";
    let radius = isFew[role] ? 6 : 3.2 * size;
    if (colour && !isMarked) radius = 0.8 + size * (2 + 4 * (view.sizes?.[i] ?? 0.3));
    pen.beginPath();
    if (shade === FAILED) {
      for (const side of [-5, 5]) {
        pen.moveTo(x - 5, y - side);
        pen.lineTo(x + 5, y + side);
      }
      [pen.strokeStyle, pen.lineWidth] = [BLUE, 2];
      return pen.stroke();
    }
    if (role === "s" && !isFew.s && sources.length <= MOST_SOURCES) radius = Math.max(radius, 3);
    else if (!colour && size < 0.8 && !isFew[role]) {
      if (size < 0.35 && !isMarked) return;
      pen.fillStyle = isMarked ? INK : "#777";
      radius = isMarked ? Math.max(2.4 * size, 1) : 1.4 * size;
      return pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
    }
    if (role === "s") pen.rect(x - radius, y - radius, 2 * radius, 2 * radius);
    else pen.arc(x, y, colour || isMarked ? radius : 0.75 * radius, 0, 2 * Math.PI);
    pen.fillStyle = colour ?? (role === "-" ? "#bbb" : "#fff");
    pen.fill();
    [pen.strokeStyle, pen.lineWidth] = isMarked ? [INK, isFew[role] ? 2 : 1] : ["#555", 0.8];
    if (!colour || isMarked) pen.stroke();
  }

  // The place on the screen that is so far along a line from one end, and the line's way there.
  function walk(line, end, along) {
    const at = (k) => line.slice(end ? line.length - k - 2 : k).slice(0, 2);
    for (let k = 0; ; k += 2) {
      const [[x, y], [u, v]] = [at(k), at(k + 2)];
      const piece = Math.hypot(u - x, v - y) || 1;
      const [cos, sin] = [(u - x) / piece, (v - y) / piece];
      if (along <= piece * scale || k + 4 >= line.length) return [toX(x) + along * cos, toY(y) + along * sin, cos, sin];
      along -= piece * scale;
    }
  }

  // A device stands on its link, a little way from its end, once the link is long enough to show it.
  function drawDevice(pen, [i, end, word], size) {
    const box = boxes[i];
    const length = Math.hypot(box[2] - box[0], box[3] - box[1]) * scale;
    if (length < 12 || !isInView(i)) return;
    const radius = 1.6 + 2.4 * size;
    const [a, b, cos, sin] = walk(lines[i], end, Math.min(8 + 8 * size, 0.3 * length));
    pen.beginPath();
    if (!MARKS[word]) pen.arc(a, b, radius, 0, 2 * Math.PI);
    for (const [p, q] of MARKS[word] ?? []) {
      pen.lineTo(a + radius * (p * cos - q * sin), b + radius * (p * sin + q * cos));
    }
    pen.closePath();
    [pen.fillStyle, pen.strokeStyle, pen.lineWidth] = [word === "open" ? "#fff" : BLUE, BLUE, 1.2];
    pen.fill();
    if (word === "open") pen.stroke();
  }

  // Some points on the screen that stand for the ink of these elements.
  function inkOf(elements) {
    const step = Math.ceil(elements.length / 1500);
    const along = elements.length < 400 ? [0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95] : [0.5];
    return elements.flatMap((i, k) => {
      if (k % step) return [];
      const [[x, y], [u, v]] = [lines[i].slice(0, 2), lines[i].slice(-2)];
      return (i < nodes ? [0] : along).map((t) => [toX(x + t * (u - x)), toY(y + t * (v - y))]);
    });
  }

  // Take the place for a box beside a point that is in sight, is free, and hides the least ink.
  function takePlace(taken, ink, x, y, across, down, gaps) {
    let [best, lowest] = [null, Infinity];
    for (const gap of gaps) {
      for (const [dx, dy] of SIDES) {
        const [u, v] = [x + dx * gap + ((dx - 1) * across) / 2, y + dy * gap + ((dy - 1) * down) / 2];
        const meets = ([a, b, c = 0, d = 0]) => u < a + c && a < u + across && v < b + d && b < v + down;
        if (u < 0 || v < 0 || u + across > width || v + down > height || taken.some(meets)) continue;
        const cost = Math.sqrt(ink.filter(meets).length) + gap / 30;
        if (cost < lowest) [best, lowest] = [[u, v, across, down], cost];
      }
    }
    if (best) taken.push(best);
    return best;
  }

  function drawNames(pen, visible, ink) {
    const pins = view.pins.map(([i, text], rank) => [...middle(i).slice(0, 2), text, rank + 1]);
    const taken = pins.map(([x, y]) => [x - 9, y - 9, 18, 18]);
    const named = visible.filter((i) => visible.length <= MOST_NAMED || isFew[data.roles[i]]);
    named.sort((a, b) => !isFew[data.roles[a]] - !isFew[data.roles[b]]);
    for (const i of named) taken.push([toX(lines[i][0]) - 4, toY(lines[i][1]) - 4, 8, 8]);
    const tags = [];
    pen.font = "600 12px system-ui, sans-serif";
    [pen.strokeStyle, pen.lineWidth] = [BLUE, 1.2];
    for (const [x, y, text, rank] of pins) {
      if (x < 0 || y < 0 || x > width || y > height) continue;
      const across = pen.measureText(text).width + 28;
      const place = takePlace(taken, ink, x, y, across, 19, [18, 40, 62, 84]);
      if (!place) continue;
      pen.beginPath();
      pen.moveTo(x, y);
      pen.lineTo(clamp(x, place[0], place[0] + across), clamp(y, place[1], place[1] + 19));
      pen.stroke();
      tags.push([place[0], place[1], across, text, rank]);
    }
    for (const [u, v, across, text, rank] of tags) {
      pen.fillStyle = "#fff";
      pen.fillRect(u, v, across, 19);
      pen.strokeRect(u, v, across, 19);
      pen.fillStyle = BLUE;
      pen.fillRect(u, v, 18, 19);
      pen.fillText(text, u + 23, v + 10);
      pen.fillStyle = "#fff";
      pen.fillText(rank, u + 5, v + 10);
    }
    pen.font = "12px system-ui, sans-serif";
    [pen.strokeStyle, pen.lineWidth, pen.fillStyle, pen.lineJoin] = ["#fffd", 3, INK, "round"];
    for (const i of named) {
      const text = data.labels[i];
      const [x, y] = middle(i);
      const place = takePlace(taken, ink, x, y, pen.measureText(text).width, 14, [7]);
      if (!place) continue;
      pen.strokeText(text, place[0], place[1] + 7);
      pen.fillText(text, place[0], place[1] + 7);
    }
  }

  function drawSoon() {
    if (!isDue) requestAnimationFrame(draw);
    isDue = true;
  }

  function draw() {
    [isDue, base.style.transform] = [false, ""];
    const pen = cleared(base);
    if (data.gap) {
      pen.fillStyle = "#eef3f7";
      pen.fillRect(toX(data.gap[0]), 0, (data.gap[1] - data.gap[0]) * scale, height);
    }
    const shown = groups.map(([shade, members]) => [shade, members.filter(isInView)]);
    const visible = shown.flatMap(([, members]) => members.filter((i) => i < nodes));
    // Marks grow as the nodes in view get more room.
    const size = clamp(Math.sqrt((width * height) / (visible.length + 1)) / 60, 0.2, 1.3);
    for (const [shade, members] of shown) drawLinks(pen, members.filter((i) => i >= nodes), shade, size);
    for (const device of outages?.devices ?? []) drawDevice(pen, device, size);
    for (const isLast of [false, true]) {
      for (const i of visible) if ((isFew[data.roles[i]] || data.roles[i] === "s") === isLast) drawNode(pen, i, view.shades[i], size);
    }
    const all = shown.flatMap(([, members]) => members);
    drawNames(pen, visible, inkOf(all));
    drawn = { left, top, scale, count: all.length };
    drawHighlights();
  }

  function drawHighlights() {
    const pen = cleared(overlay);
    pen.lineCap = "round";
    for (const [members, colour] of [[fault?.brief, "#e69f00"], [fault?.dry, "#d0021b"]]) {
      pen.strokeStyle = colour;
      pen.lineWidth = 2;
      for (const i of members?.filter(isInView) ?? []) {
        pen.beginPath();
        pen.arc(...middle(i).slice(0, 2), drawn.count < CROWD ? 9 : 3, 0, 2 * Math.PI);
        pen.stroke();
      }
    }
    pen.strokeStyle = "#00a0e960";
    for (const i of new Set([...chosen, ...(fault?.links ?? []), pointed])) {
      if (i < 0 || !isInView(i)) continue;
      pen.beginPath();
      if (i < nodes) pen.arc(...middle(i).slice(0, 2), 9, 0, 2 * Math.PI);
      else trace(pen, i);
      pen.lineWidth = i < nodes ? 7 : 14;
      pen.stroke();
    }
  }

  // ---- Faults

  const arcs = Array.from({ length: outages ? nodes : 0 }, () => []);
  for (let i = nodes; outages && i < lines.length; i++) {
    const [tail, head] = data.ends.slice(2 * (i - nodes), 2 * (i - nodes) + 2);
    arcs[tail].push([i, head]);
    if (!oneWay.has(i)) arcs[head].push([i, tail]);
  }
  const ties = new Set(outages?.devices?.filter((own) => own[2] === "open").map(([i]) => i));
  const [alone, gone] = [new Set(outages?.alone), new Set(outages?.gone)];

  function reached(isOut) {
    const isUp = (i) => !isOut(i) && view.shades[i] !== FAILED && !gone.has(outages.areas?.[i]);
    const found = new Set(sources.filter(isUp));
    for (const node of found) {
      for (const [link, next] of arcs[node]) if (isUp(link) && isUp(next)) found.add(next);
    }
    return found;
  }

  // Who is cut off while a link is repaired, and who only until the switching is done.
  function follow(link) {
    const within = (areas) => (i) => (areas && !alone.has(link) ? areas[i] === areas[link] : i === link);
    const lost = (isOut, isOpen) => {
      const left = reached((i) => isOut(i) || isOpen(i));
      return [...reached(isOpen)].filter((i) => outages.shares[i] && !left.has(i));
    };
    const isShut = within(outages.areas);
    const dry = new Set(lost(isShut, () => false));
    const tripped = outages.zones ? lost(within(outages.zones), (i) => ties.has(i)) : [];
    const brief = tripped.filter((i) => !dry.has(i));
    const links = [...lines.keys()].filter((i) => i >= nodes && isShut(i));
    const some = (members, noun) => `${members.length} ${noun}${members.length === 1 ? "" : "s"}`;
    const who = (members) => {
      const share = Number((100 * members.reduce((sum, i) => sum + outages.shares[i], 0)).toPrecision(3));
      const names = members.slice(0, 6).map((i) => data.labels[i]).join(", ");
      const rest = members.length > 6 ? ", …" : "";
      return members.length ? `${some(members, outages.who)}, ${share}% of the demand (${names}${rest})` : "nobody";
    };
    const text = [`Cut off until it is repaired: ${who([...dry])}`];
    if (outages.areas && !alone.has(link)) text.unshift(`Its ${outages.noun}: ${some(links, "link")}`);
    if (outages.zones) text.push(`Cut off until switching: ${who(brief)}`);
    return { link, links, dry: [...dry], brief, text };
  }

  function pick(u, v) {
    const i = elementAt(u, v);
    fault = outages && i >= nodes ? follow(i) : null;
    drawHighlights();
    showTip(i, u, v);
  }

  // ---- Moving

  const fitting = (box) =>
    Math.min((width - 50) / (box[2] - box[0] || 1), (height - 50) / (box[3] - box[1] || 1));

  // Put the place x, y of the map at u, v on the screen, as far as the map stays in sight.
  function move(wanted, x, y, u = width / 2, v = height / 2) {
    scale = clamp(wanted, least, Math.max(least * 50, 1));
    const [across, down] = [width / scale, height / scale];
    left = clamp(x - u / scale, everything[0] - 0.8 * across, everything[2] - 0.2 * across);
    top = clamp(y - v / scale, everything[1] - 0.8 * down, everything[3] - 0.2 * down);
    // While the whole map shows, a finger that moves up or down scrolls the page.
    overlay.style.touchAction = scale > least ? "none" : "pan-y";
    showTip(-1);
    if (drawn.count < CROWD) return drawSoon();
    // A crowded picture only slides and stretches, and is drawn anew when the movement pauses.
    base.style.transform = `translate(${toX(drawn.left)}px, ${toY(drawn.top)}px) scale(${scale / drawn.scale})`;
    drawHighlights();
    clearTimeout(pause);
    pause = setTimeout(drawSoon, 90);
  }

  const centreOn = (box, wanted) => move(wanted, (box[0] + box[2]) / 2, (box[1] + box[3]) / 2);
  const showAll = () => centreOn(everything, least);
  const pan = (dx, dy) => move(scale, left, top, dx, dy);

  function zoom(factor, u = width / 2, v = height / 2) {
    if (scale * factor <= least) showAll();
    else move(scale * factor, left + u / scale, top + v / scale, u, v);
  }

  function choose(elements) {
    [chosen, fault] = [elements, null];
    const box = boxOf(elements.map((i) => lines[i]));
    centreOn(box, Math.min(0.45 * fitting(box), 70 / data.usual));
    if (elements.length === 1) showTip(elements[0], ...middle(elements[0]));
  }

  function resize() {
    const [x, y, factor] = [left + width / 2 / scale, top + height / 2 / scale, scale / least];
    [width, height] = [overlay.clientWidth, overlay.clientHeight];
    least = fitting(everything);
    if (factor > 1) move(least * factor, x, y);
    else showAll();
  }

  // ---- Naming

  function distance(i, u, v) {
    const line = lines[i];
    let nearest = Infinity;
    for (let k = 0; k === 0 || k + 2 < line.length; k += 2) {
      const [x, y] = [toX(line[k]) - u, toY(line[k + 1]) - v];
      const [dx, dy] = i < nodes ? [0, 0] : [toX(line[k + 2]) - u - x, toY(line[k + 3]) - v - y];
      const along = clamp(-(x * dx + y * dy) / (dx * dx + dy * dy || 1), 0, 1);
      nearest = Math.min(nearest, Math.hypot(x + along * dx, y + along * dy));
    }
    return nearest;
  }

  // In a crowd the darker element wins, since that is the one that shows.
  function elementAt(u, v) {
    let [found, best] = [-1, Infinity];
    for (let i = 0; i < lines.length; i++) {
      if (!isNear(i, u - REACH, v - REACH, u + REACH, v + REACH)) continue;
      const away = distance(i, u, v);
      const darkness = Math.max(view.shades[i], 0) / data.colours.length;
      const score = away - (i < nodes ? 3 : 0) - 2.9 * darkness;
      if (away <= REACH && score < best) [found, best] = [i, score];
    }
    return found;
  }

  function showTip(i, u, v) {
    if (i !== pointed) {
      pointed = i;
      drawHighlights();
    }
    tip.hidden = i < 0;
    if (i < 0) return;
    const facts = data.facts.filter(([, values]) => values[i]);
    tip.firstChild.textContent = data.names[i];
    tip.lastChild.textContent = [
      ...facts.map(([name, values]) => `${name}: ${values[i]}`),
      ...(fault?.link === i ? fault.text : []),
    ].join("\n");
    const beside = (at, size, room) => (at + 16 + size < room ? at + 16 : Math.max(at - 16 - size, 0));
    tip.style.left = `${beside(u, tip.offsetWidth, width)}px`;
    tip.style.top = `${beside(v, tip.offsetHeight, height)}px`;
  }

  // Go to the next element whose name holds the text. Whole names and labels come first.
  function find(text) {
    const wanted = text.trim().toLowerCase();
    const rank = (i) => {
      const name = data.names[i].toLowerCase();
      const wholes = [name, name.split(" (")[0], data.labels[i]?.toLowerCase()];
      return wholes.includes(wanted) ? 0 : name.includes(wanted) ? 1 : 2;
    };
    const ranks = data.names.map((_, i) => rank(i));
    const hits = [0, 1].flatMap((level) => [...ranks.keys()].filter((i) => ranks[i] === level));
    finder.setCustomValidity(hits.length ? "" : "No node or link has this in its name.");
    if (finder.reportValidity() && wanted) choose([hits[(hits.indexOf(chosen[0]) + 1) % hits.length]]);
  }

  function setView(place) {
    view = data.views[place];
    const byShade = new Map();
    view.shades.forEach((shade, i) => byShade.get(shade)?.push(i) ?? byShade.set(shade, [i]));
    groups = [...byShade].sort(([a], [b]) => (a === FAILED) - (b === FAILED) || a - b);
    part(".key").hidden = !view.key.length;
    figure.querySelectorAll(".key span").forEach((span, k) => (span.textContent = view.key[k]));
    figure.querySelectorAll("[data-view]").forEach((button, k) => (button.ariaPressed = k === place));
    drawSoon();
  }

  // ---- Events

  const fingers = new Map();
  let travel = 0;
  const at = (event) => {
    const frame = overlay.getBoundingClientRect();
    return [event.clientX - frame.left, event.clientY - frame.top];
  };
  const on = (name, action) => overlay.addEventListener(name, action, { passive: false });

  on("wheel", (event) => {
    if (event.deltaY > 0 && scale <= least) return; // the page scrolls on
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : event.ctrlKey ? 5 : 1);
    zoom(Math.exp(-clamp(pixels, -300, 300) / 300), ...at(event));
  });
  on("dblclick", (event) => zoom(2.5, ...at(event)));
  on("pointerdown", (event) => {
    if (event.button) return;
    overlay.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, at(event));
    travel = 0;
  });
  on("pointermove", (event) => {
    const [now, before] = [at(event), fingers.get(event.pointerId)];
    if (!before) return showTip(elementAt(...now), ...now);
    const other = [...fingers].find(([id]) => id !== event.pointerId)?.[1];
    fingers.set(event.pointerId, now);
    travel += Math.hypot(now[0] - before[0], now[1] - before[1]);
    if (!other) return pan(now[0] - before[0], now[1] - before[1]);
    const [was, is] = [before, now].map(([u, v]) => Math.hypot(u - other[0], v - other[1]) || 1);
    zoom(is / was, ...other);
  });
  on("pointerup", (event) => {
    if (fingers.delete(event.pointerId) && travel < 5) pick(...at(event));
  });
  on("pointercancel", (event) => fingers.delete(event.pointerId));
  on("pointerleave", (event) => event.pointerType === "touch" || showTip(-1));

  const actions = {
    "+": () => zoom(1.6),
    "=": () => zoom(1.6),
    "-": () => zoom(1 / 1.6),
    0: showAll,
    ArrowLeft: () => pan(80, 0),
    ArrowRight: () => pan(-80, 0),
    ArrowUp: () => pan(0, 80),
    ArrowDown: () => pan(0, -80),
  };
  on("keydown", (event) => {
    if (!Object.hasOwn(actions, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[event.key]();
  });
  finder.addEventListener("input", () => {
    finder.setCustomValidity("");
    chosen = [];
  });
  finder.addEventListener("keydown", (event) => event.key === "Enter" && find(finder.value));
  document.addEventListener("click", (event) => {
    const { key, view: place, elements } = event.target.closest("a, button")?.dataset ?? {};
    if (key) actions[key]();
    if (place) setView(Number(place));
    if (!elements) return;
    event.preventDefault();
    const members = elements.split(" ").map(Number);
    const fit = data.views.findIndex((own) => members.some((i) => own.shades[i] >= 0));
    if (fit >= 0 && members.every((i) => view.shades[i] < 0)) setView(fit);
    figure.scrollIntoView({ block: "nearest" });
    choose(members);
  });

  part(".ramp").style.background = `linear-gradient(to right, ${data.colours})`;
  setView(0);
  resize();
  new ResizeObserver(resize).observe(overlay);
})();
