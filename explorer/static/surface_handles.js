// Each plane's two handles, for mouse, finger and keyboard, and the menu that a click on the map opens.
// Only the handles take touches, so the page still scrolls from anywhere else on the map.
const MOST_TURN = 85 // Degrees off the direction from A to B.
const CLEARANCE = 0.03 // The share of the way from A to B that a plane keeps from each.
const planeName = (index) => "λ" + [...`${index}`].map((digit) => "₀₁₂₃₄₅₆₇₈₉"[digit]).join("")
const clamp = (value, low, high) => Math.min(Math.max(value, low), high)
const element = (tag, properties) => Object.assign(document.createElement(tag), properties)
const mapView = () => cb_context.index.get_one(plot)

function pointAt({clientX, clientY}) {
  const {canvas_view, frame} = mapView()
  const {left, top} = canvas_view.el.getBoundingClientRect()
  return [frame.x_scale.invert(clientX - left), frame.y_scale.invert(clientY - top)]
}

function ask(request) {
  memory.asked = Date.now()
  requests.tags = [{...request, id: memory.asked}]
}

// The line at this angle through this point, or else the nearest that has A on one side and B on the other.
function parting(angle, point) {
  const {ends, heading} = plot.figure.facts
  const turn = wrapped(angle - heading)
  const line = {angle: +wrapped(heading + clamp(turn, -MOST_TURN, MOST_TURN)).toFixed(1)}
  const [low, high, wanted] = [...ends, point].map((one) => dot(one, normalOf(line)))
  const offset = clamp(wanted, low + CLEARANCE * (high - low), high - CLEARANCE * (high - low))
  return {...line, offset, stopped: Math.abs(turn) > MOST_TURN || offset != wanted}
}

// Where the path crosses the line. Of several crossings, the one nearest the best line's.
function pivotOf(line) {
  const {way, top} = plot.figure.facts
  const normal = normalOf(line)
  const misses = way.map((point) => dot(point, normal) - line.offset)
  const crossings = [...misses.keys()].filter((i) => i > 0 && misses[i - 1] <= 0 != misses[i] <= 0)
  const i = crossings.sort((a, b) => Math.abs(a - top) - Math.abs(b - top))[0]
  if (i == null) return way[top].map((value, k) => value - misses[top] * normal[k])
  const share = misses[i - 1] / (misses[i - 1] - misses[i])
  return way[i].map((value, k) => way[i - 1][k] + share * (value - way[i - 1][k]))
}

function hold(index, line) {
  memory.held = {index, line}
  placePlanes()
}

function release() {
  const {index, line} = memory.held
  if (!editable) memory.held = null
  else ask({plane: index, angle: line.angle, offset: line.offset})
  if (editable) memory.held.answer = memory.asked
}

function newHandle(index, turns) {
  const handle = element("div", {className: `handle ${turns ? "turn" : "move"}`, tabIndex: 0, role: "slider"})
  handle.ariaLabel = `${turns ? "Turn" : "Move"} plane ${planeName(index)}`
  handle.title = `${handle.ariaLabel}: drag it, or use the arrow keys.${index > 0 ? " Delete removes the plane." : ""}`
  const present = () => (memory.held?.index == index ? memory.held.line : plot.figure.facts.lines[index])
  handle.onpointerdown = (down) => {
    const [line, from] = [present(), pointAt(down)]
    const pivot = pivotOf(line)
    const bearing = ([x, y]) => (Math.atan2(y - pivot[1], x - pivot[0]) * 180) / Math.PI
    let moved = false
    handle.setPointerCapture(down.pointerId)
    handle.onpointermove = (move) => {
      moved ||= Math.hypot(move.clientX - down.clientX, move.clientY - down.clientY) > 2
      const to = pointAt(move)
      if (!moved) return
      if (turns) hold(index, parting(line.angle + bearing(to) - bearing(from), pivot))
      else hold(index, parting(line.angle, pivot.map((value, k) => value + to[k] - from[k])))
    }
    handle.onlostpointercapture = () => {
      handle.onpointermove = null
      if (moved && memory.held != null) release()
    }
  }
  handle.onkeydown = (event) => {
    const step = {ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1}[event.key] * (event.shiftKey ? 0.2 : 1)
    const [line, [a, b]] = [present(), plot.figure.facts.ends]
    const shift = turns ? 0 : (step * Math.hypot(b[0] - a[0], b[1] - a[1])) / 40
    const point = pivotOf(line).map((value, k) => value + shift * normalOf(line)[k])
    if (step) hold(index, parting(line.angle + (turns ? 5 * step : 0), point))
    else if (["Backspace", "Delete"].includes(event.key) && editable) ask({remove: index})
    else return
    event.preventDefault()
    event.stopPropagation()
  }
  // A key that is held down turns the plane on, and only letting go starts a run.
  handle.onkeyup = handle.onblur = () => {
    if (memory.held?.index == index && memory.held.answer == null && handle.onpointermove == null) release()
  }
  return handle
}

function offerStates(click, card) {
  const {canvas_view, frame} = mapView()
  const [canvas, corner] = [canvas_view.el, card].map((one) => one.getBoundingClientRect())
  if (memory.menu?.isConnected) return memory.menu.remove()
  if (!frame.bbox.contains(click.clientX - canvas.left, click.clientY - canvas.top)) return
  const point = pointAt(click)
  const menu = (memory.menu = element("div", {className: "menu", role: "group", ariaLabel: "Choose a state"}))
  for (const [state, textContent] of [["start", "Start in this well (A)"], ["target", "End in this well (B)"]]) {
    menu.append(element("button", {textContent, onclick: () => (ask({state, point}), menu.remove())}))
  }
  menu.onkeydown = ({key}) => key == "Escape" && menu.remove()
  card.shadowRoot.append(menu)
  menu.style.left = `${Math.min(click.clientX - corner.left + 4, corner.width - menu.offsetWidth - 6)}px`
  menu.style.top = `${click.clientY - corner.top + 4}px`
  menu.firstChild.focus({preventScroll: true})
}
