// Offers the tour once the page has loaded, and starts or skips it at a click.
const KEY = "flatbarrier-tour"
const GAP = 10

function seen(remember = false) {
  try {
    if (remember) localStorage.setItem(KEY, "seen")
    return localStorage.getItem(KEY) != null
  } catch {
    return remember // A browser may forbid storage.
  }
}

function offer(shown) {
  start.button_type = shown ? "primary" : "default"
  skip.visible = shown
}

function find(matches) {
  const views = [...cb_context.index.all_views()]
  return views.find(({model, el}) => model.document == start.document && matches(model) && el?.offsetWidth > 0)?.el
}

// Beside the target where there is room, and else at the bottom of the window.
function place(bubble, target) {
  const {left, right, top, bottom} = target?.getBoundingClientRect() ?? {}
  const {offsetWidth: width, offsetHeight: height} = bubble
  const level = Math.min(Math.max(top, GAP), innerHeight - height - GAP)
  const middle = Math.min(Math.max((left + right - width) / 2, 8), innerWidth - width - 8)
  const spots = [[right + GAP, level], [left - GAP - width, level], [middle, bottom + GAP], [middle, top - GAP - height]]
  const fits = ([x, y]) => x >= 0 && y >= 0 && x + width <= innerWidth && y + height <= innerHeight
  const [x, y] = spots.find(fits) ?? [(innerWidth - width) / 2, innerHeight - height - GAP]
  Object.assign(bubble.style, {left: `${x}px`, top: `${y}px`})
}

function tour() {
  const bubble = Object.assign(document.createElement("div"), {className: "bubble", popover: "manual", role: "dialog", tabIndex: -1, ariaLabel: "Tour"})
  let [index, before, done, marked] = [0, null, false, []]
  const ask = (number) => (requests.tags = [number, Date.now()])
  const mark = (elements) => {
    for (const element of marked) if (element) Object.assign(element.style, {outline: "", outlineOffset: ""})
    for (const element of (marked = elements)) if (element) Object.assign(element.style, {outline: "3px solid var(--accent)", outlineOffset: "2px"})
  }
  const end = () => {
    clearInterval(timer)
    mark([])
    bubble.remove()
    start.endTour = null
  }
  const write = () => {
    const {title, text, action, outcome} = steps[index]
    const next = index + 1 < steps.length ? "Next" : "Finish"
    bubble.innerHTML = `<small>Step ${index + 1} of ${steps.length}</small><h2>${title}</h2><p>${text}</p>
      ${done ? `<p class="outcome" role="status">${outcome}</p>` : ""}
      <div class="actions"><button class="quiet" name="end">Skip the tour</button>
      ${done ? "" : `<button class="primary" name="do">${action}</button>`}
      <button class="${done ? "primary" : ""}" name="next">${next}</button></div>`
  }
  const show = (number) => {
    if (number == steps.length) return end()
    ;[index, before, done] = [number, start.tags[0], false]
    mark([])
    write()
    bubble.focus({preventScroll: true})
  }
  const follow = () => {
    if (!bubble.isConnected || !find((model) => model == start)) return end()
    const {target, control, fact, goal} = steps[index]
    if (marked[0] == null) {
      mark([find(({name}) => name == target), find(({label, title, type}) => (label ?? title) == control && type != "Slider")])
      marked[0]?.scrollIntoView({block: innerWidth < 700 ? "start" : "nearest"})
    }
    const now = start.tags[0][fact]
    if (!done && (goal ? now == goal : now != before[fact])) {
      const focused = bubble.matches(":focus-within")
      done = true
      write()
      if (focused) bubble.querySelector(".primary").focus({preventScroll: true})
    }
    place(bubble, marked[0])
  }
  bubble.onclick = ({target: {name}}) => ({end, do: () => ask(index), next: () => show(index + 1)})[name]?.()
  bubble.onkeydown = ({key}) => key == "Escape" && end()
  start.endTour?.()
  start.endTour = end
  // Beside the button, the bubble has the page's colours, and nothing redraws it.
  cb_context.index.get_one(start).parent.shadow_el.append(bubble)
  bubble.showPopover()
  const timer = setInterval(follow, 80)
  ask(null)
  show(0)
  follow()
}

const clicked = cb_obj.origin
offer(!seen(clicked != null))
if (clicked == start) tour()
