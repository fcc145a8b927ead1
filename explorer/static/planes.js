// Draws the planes on both plots of the card, and lays a grip over each for mouse, finger and keyboard.
// Only the grips take touches, so the page still scrolls from anywhere else on the plot.
const WIDEST_GRIP = 32
const planeName = (index) => "λ" + [...`${index}`].map((digit) => "₀₁₂₃₄₅₆₇₈₉"[digit]).join("")

function frameOf(model) {
  const view = cb_context.index.get_one(model)
  const canvas = view.canvas_view.el.getBoundingClientRect()
  const {top, bottom} = view.frame.bbox
  return {view, left: canvas.left, top: canvas.top + top, bottom: canvas.top + bottom, scale: view.frame.x_scale}
}

function valueAt(clientX) {
  const {left, scale} = frameOf(plot)
  return Math.min(Math.max(scale.invert(clientX - left), plot.x_range.start), plot.x_range.end)
}

function showPlanes(x) {
  const {top, bottom} = frameOf(strip)
  const {start, end} = strip.y_range
  const height = end - ((end - start) * 11 * strip.figure.scale) / Math.max(bottom - top, 30)
  for (const {figure, name} of [strip, plot]) figure.sources[`${name}.lines`].data = {x}
  strip.figure.sources.handles.data = {x, y: x.map(() => height), text: x.map((_, index) => planeName(index))}
}

function newGrip(index) {
  const grip = Object.assign(document.createElement("div"), {className: "grip", tabIndex: 0, role: "slider"})
  grip.title = "Drag it, or use the arrow keys. Delete removes it. A click on the plot adds a plane."
  grip.ariaLabel = `Plane ${planeName(index)}`
  const moved = (value) => Array.from(planes.data.x).with(index, value)
  grip.onpointerdown = (down) => {
    const offset = planes.data.x[index] - valueAt(down.clientX)
    let x = null
    grip.setPointerCapture(down.pointerId)
    grip.onpointermove = ({clientX}) => {
      if (x != null || Math.abs(clientX - down.clientX) > 2) showPlanes((x = memory.dragged = moved(valueAt(clientX) + offset)))
    }
    grip.onlostpointercapture = () => {
      grip.onpointermove = memory.dragged = memory.layout = null
      if (x != null) planes.data = {x}
    }
  }
  grip.onkeydown = (event) => {
    const step = ({ArrowLeft: -1, ArrowRight: 1}[event.key] * (plot.x_range.end - plot.x_range.start)) / 50
    if (step) planes.data = {x: moved(planes.data.x[index] + step)}
    else if (["Backspace", "Delete"].includes(event.key)) planes.data = {x: Array.from(planes.data.x).toSpliced(index, 1)}
    else return
    event.preventDefault()
    event.stopPropagation()
  }
  return grip
}

function placePlanes() {
  if (strip.figure == null || memory.dragged != null) return
  const x = Array.from(planes.data.x)
  const [above, below] = [frameOf(strip), frameOf(plot)]
  const card = below.view.parent.el
  const corner = card.getBoundingClientRect()
  const lefts = x.map((value) => below.left - corner.left - 1 + below.scale.compute(value))
  const [top, height] = [above.top - corner.top, below.bottom - above.top]
  const layout = JSON.stringify([lefts, top, height, strip.y_range.end])
  if (layout == memory.layout) return
  memory.layout = layout
  showPlanes(x)
  if (!editable) return

  below.view.el.onclick = ({clientX, clientY}) => {
    if (clientY < frameOf(plot).bottom) planes.data = {x: [...planes.data.x, valueAt(clientX)]}
  }
  const grips = (memory.grips ??= [])
  while (grips.length > x.length) grips.pop().remove()
  while (grips.length < x.length) grips.push(newGrip(grips.length))
  grips.forEach((grip, index) => {
    const room = (other) => Math.min(Math.abs((lefts[other] ?? Infinity) - lefts[index]), WIDEST_GRIP) / 2
    const box = {left: lefts[index] - room(index - 1), width: room(index - 1) + room(index + 1), top, height}
    for (const side in box) grip.style[side] = `${box[side]}px`
    Object.assign(grip, {ariaValueNow: +x[index].toPrecision(4), ariaValueMin: plot.x_range.start, ariaValueMax: plot.x_range.end})
    if (!grip.isConnected) card.shadowRoot.append(grip)
  })
}
