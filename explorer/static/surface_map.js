// Draws the planes on the map, and shows TST for the one in the hand: here, in the headline and against the angle.
const SEARCH_SECONDS = 2.6
const PATIENCE = 8000 // Milliseconds for which a plane that was let go waits for the server's answer.
const HANDLE_ROOM = 34 // Pixels between the centres of two handles.
const SHIFTS = [0, -17, 17, -34, 34, -51, 51, -68, 68, 85, 102, 119, 136]
const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1])

function playSearch({search}) {
  memory.search ??= {id: search?.id ?? null} // One that ended before this display is not played.
  if (search != null && search.id != memory.search.id) memory.search = {id: search.id, began: calm ? null : performance.now()}
  if (memory.search.began == null) return
  const {way} = search
  const progress = (performance.now() - memory.search.began) / 1000 / SEARCH_SECONDS
  if (progress >= 1 || (memory.held != null && !memory.held.searching && memory.held.answer == null)) {
    memory.search.began = null
    if (memory.held?.searching) memory.held = null
    return
  }
  const at = Math.min(1.1 * progress, 1) * (way.length - 1)
  const [from, to] = [way[Math.floor(at)], way[Math.ceil(at)]]
  const share = at - Math.floor(at)
  const line = {angle: wrapped(from.angle + share * wrapped(to.angle - from.angle)), offset: from.offset + share * (to.offset - from.offset)}
  memory.held = {index: 0, line, searching: true}
}

// Pixels along the line from its pivot, as far as is wanted and still inside the frame.
function handleSpot(frame, line, distance) {
  const [x, y] = pivotOf(line)
  const [cos, sin] = normalOf(line)
  const from = [frame.x_scale.compute(x), frame.y_scale.compute(y)]
  const along = [-sin * Math.sign(distance), -cos * Math.sign(distance)]
  const {left, right, top, bottom} = frame.bbox
  const room = [[left, right], [top, bottom]].map(([low, high], k) => ((along[k] > 0 ? high - 14 : low + 14) - from[k]) / along[k])
  const length = Math.max(Math.min(Math.abs(distance), ...room.map(Math.abs)), 22)
  return from.map((value, k) => value + length * along[k])
}

// The corner of the frame where the surface is highest, so that the readout hides the least.
function emptiestCorner({bbox, x_scale, y_scale}) {
  const {x0, y0, dx, dy, nx, ny} = plot.figure.facts.grid
  const corners = ["top_left", "top_right", "bottom_right", "bottom_left"].map((name) => {
    const [row, side] = name.split("_")
    const inward = (x, y) => [bbox[side] + (side == "left" ? x : -x), bbox[row] + (row == "top" ? y : -y)]
    const heights = [20, 80, 140].map((across) => {
      const [x, y] = inward(across, 30)
      const [i, j] = [Math.round((x_scale.invert(x) - x0) / dx), Math.round((y_scale.invert(y) - y0) / dy)]
      return i >= 0 && i < nx && j >= 0 && j < ny ? grid.data.energy[i * ny + j] : Infinity
    })
    return {name, spot: inward(3, 3), height: Math.min(...heights)}
  })
  return corners.reduce((best, corner) => (corner.height > best.height ? corner : best))
}

function drawPlanes(view, lines, card) {
  const {sources, scale} = plot.figure
  const [canvas, corner] = [view.canvas_view.el, card].map((one) => one.getBoundingClientRect())
  const place = (part, [x, y]) => Object.assign(part.style, {left: `${canvas.left - corner.left + x - 1}px`, top: `${canvas.top - corner.top + y - 1}px`})
  const reach = plot.x_range.end - plot.x_range.start + plot.y_range.end - plot.y_range.start
  const trace = (some) => {
    const points = some.flatMap((line) => {
      const [[x, y], [cos, sin]] = [pivotOf(line), normalOf(line)]
      return [-reach, reach, NaN].map((along) => [x - along * sin, y + along * cos])
    })
    return {x: points.map(([x]) => x), y: points.map(([, y]) => y)}
  }
  sources["surface.dividing plane"].data = trace(lines.slice(0, 1))
  // A state's name goes inside its disc if there is room, and else above it.
  const {ends, radius} = plot.figure.facts
  const perPixel = (plot.x_range.end - plot.x_range.start) / view.frame.bbox.width
  const lift = radius > 10 * scale * perPixel ? 0 : radius + 10 * scale * perPixel
  sources.names.data = {x: ends.map(([x]) => x), y: ends.map(([, y]) => y + lift), text: ["A", "B"]}
  sources["surface.later planes"].data = trace(lines.slice(1))

  const handles = (memory.handles ??= [])
  const count = plot.figure.facts.lines.length
  while (handles.length > count) handles.pop().forEach((handle) => handle.remove())
  while (handles.length < count) handles.push([false, true].map((turns) => newHandle(handles.length, turns)))
  const far = 0.38 * Math.min(view.frame.bbox.width, view.frame.bbox.height)
  const taken = ends.map(([x, y]) => [view.frame.x_scale.compute(x), view.frame.y_scale.compute(y)])
  handles.forEach((pair, index) => {
    const line = lines[index]
    pair.forEach((handle, turns) => {
      if (!handle.isConnected) card.shadowRoot.append(handle)
      if ((handle.hidden = line == null)) return
      // A handle slides along its line until it covers no other, but never while a plane is held.
      const spotAt = (shift) => handleSpot(view.frame, line, (turns ? 1 : -1) * (far + shift * scale))
      const room = (shift) => Math.min(HANDLE_ROOM * scale, ...taken.map((spot) => apart(spot, spotAt(shift))))
      if (memory.held == null) handle.shift = SHIFTS.reduce((best, shift) => (room(shift) > room(best) ? shift : best))
      taken.push(spotAt(handle.shift ?? 0))
      place(handle, taken.at(-1))
      handle.classList.toggle("first", index == 0)
      handle.dataset.name = planeName(index)
      const [low, high] = turns ? [-180, 180] : plot.figure.facts.ends.map((end) => dot(end, normalOf(line)))
      Object.assign(handle, {ariaValueNow: +(turns ? line.angle : line.offset).toPrecision(4), ariaValueMin: low, ariaValueMax: high})
    })
  })
  const {name, spot} = emptiestCorner(view.frame)
  place((memory.readout ??= element("div", {className: "readout"})), spot)
  memory.readout.dataset.corner = name
  if (!memory.readout.isConnected) card.shadowRoot.append(memory.readout)
}

function describe(facts, held, tst) {
  const degrees = (line) => `${line.angle.toFixed(1).replace("-", "−")}°`
  if (tst == null) return held == null ? "" : `<b>${planeName(held.index)}</b> at ${degrees(held.line)}`
  const [line, rise] = [held?.line ?? facts.lines[0], tst / facts.best.tst]
  const isBest = Math.abs(rise - 1) < 0.002 && Math.abs(wrapped(line.angle - facts.best.angle)) < 1
  const verdict = isBest ? "the best plane" : `${written(rise)} × that of the best plane`
  return `<b>λ₀</b> at ${degrees(line)} · TST <output>${written(tst)}</output><br>${verdict}`
}

// The headline and the plot against the angle are other views, which the server changes only on release.
function showElsewhere(view, facts, line, tst, inHand) {
  const others = [...cb_context.index.all_views()].filter((other) => other.root == view.root && other.el?.offsetWidth > 0)
  for (const {model} of others.filter(({model}) => model.figure != null && model.name.startsWith("turn"))) {
    const {sources} = model.figure
    const x = [facts.heading + wrapped(line.angle - facts.heading)]
    const [rule, mark] = [sources[`${model.name}.angle`], sources[`${model.name}.plane`]]
    if (rule != null) rule.data = {x, y: [model.y_range.end], text: [""]}
    if (mark != null) mark.data = {x, y: [Math.min(tst, model.y_range.end)]}
  }
  const headline = others.map((other) => other.shadow_el?.querySelector(".headline")).find(Boolean)
  const replacements = {
    ".crossings b": written(tst),
    ".crossings small:last-child": `${written(tst / facts.best.tst)} × the best plane's`,
    ".kappa b": "…",
    ".kappa small:last-child": !editable ? "needs the live page" : memory.held?.searching ? "follows the search" : "follows on release",
  }
  for (const [selector, text] of Object.entries(replacements)) {
    const cell = headline?.querySelector(selector)
    if (cell == null || !facts.exact) continue
    cell.before_drag ??= cell.innerHTML
    if (inHand) cell.textContent = text
    else cell.innerHTML = cell.before_drag
  }
}

function placePlanes() {
  const view = mapView()
  const {facts, layers} = plot.figure
  const card = view.parent.el
  fitFrame(view, facts)
  const ground = getComputedStyle(view.el).getPropertyValue("--card").trim()
  if (cover.fill_color?.value != ground) cover.setv({fill_color: {value: ground}, line_color: {value: ground}})
  plot.figure.legend.ncols = view.el.offsetWidth > 530 * plot.figure.scale ? 5 : 3
  if (facts.lines == null) return
  playSearch(facts)
  const {answer} = memory.held ?? {}
  if (answer != null && (facts.answered == answer || Date.now() - answer > PATIENCE)) memory.held = null
  const {held} = memory

  const inHand = held?.index == 0 && facts.divides
  for (const name in layers) {
    if (name.startsWith("shown")) layers[name].forEach((renderer) => (renderer.visible = held == null))
  }
  const {bbox} = view.frame
  const layout = JSON.stringify([held?.index, held?.line, facts.lines, facts.tst, facts.best, facts.corners, facts.radius, bbox.box, plot.x_range.start, view.el.offsetTop])
  if (layout == memory.layout && !(inHand && memory.stale)) return
  memory.layout = layout

  // Automatic planes will be placed anew behind λ₀, so they are not shown meanwhile.
  const lines = facts.lines.map((line, index) => (index == held?.index ? held.line : line))
  drawPlanes(view, inHand && (facts.automatic || held.searching) ? lines.slice(0, 1) : lines, card)
  const tst = inHand ? (held.tst ??= tstAt(held.line, facts)) : held == null && facts.divides ? facts.tst : null
  const limit = held?.line.stopped ? "<em>It stops here, to keep A and B on opposite sides.</em>" : ""
  caption.styles = {visibility: held == null ? "visible" : "hidden"}
  memory.readout.classList.toggle("held", held != null)
  memory.readout.innerHTML = describe(facts, held, tst) + limit
  if (tst != null && (inHand || memory.wasInHand)) showElsewhere(view, facts, lines[0], tst, inHand)
  memory.wasInHand = inHand
  if (editable) view.el.onclick = (click) => offerStates(click, card)
  // JupyterLab takes Enter for itself, so the fields under the map would not hear of it.
  card.onkeyup = (event) => event.key == "Enter" && event.composedPath()[0].dispatchEvent(new Event("change"))
}
