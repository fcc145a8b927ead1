// A card's buttons. They are plain HTML in its heading, so one listener on the card hears them all.
const views = plots.map((plot) => cb_context.index.find_one(plot))
const card = views[0]?.parent?.el
const ENLARGED = 1.7

// The top layer lifts the card out of the page, and Escape or a click beside it puts it back.
function enlarge() {
  if (card.matches(":popover-open")) return card.hidePopover()
  card.popover = "auto"
  card.showPopover()
}

function follow({newState}) {
  if (newState != "open") card.popover = null
  for (const {figure} of plots) {
    figure.scale = newState == "open" && card.clientWidth > 800 ? ENLARGED : 1
    figure.draw()
  }
}

if (card != null && views.every(Boolean) && !card.listening) {
  card.listening = true
  card.addEventListener("toggle", follow)
  card.addEventListener("click", (event) => {
    const action = event.composedPath().find((element) => element.dataset?.action)?.dataset.action
    if (action == "enlarge") enlarge()
    else if (action != null) save(action)
  })
  // Bokeh misses a change of size that it did not cause, as when a lesson's answer is unfolded.
  for (const view of views) {
    new ResizeObserver(() => {
      requestAnimationFrame(() => {
        const [box, drawn] = [view.el, view.layout.bbox]
        const off = Math.max(Math.abs(box.clientHeight - drawn.height), Math.abs(box.clientWidth - drawn.width))
        if (box.isConnected && box.clientHeight > 0 && off > 1) view.compute_layout()
      })
    }).observe(view.el)
  }
}
