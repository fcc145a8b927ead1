// Calls draw(seconds, facts, sources), from the script that follows, for as long as the plot is on the page.
// The data came once, so an animation costs the server nothing and also plays in an exported file.
const memory = (plot.animation ??= {clock: 0, running: false})
const calm = matchMedia("(prefers-reduced-motion: reduce)").matches
memory.stale = true

function beat(before) {
  const view = cb_context.index.find_one(plot)
  if (view == null || !view.el.isConnected) {
    memory.running = false
    return
  }
  const now = performance.now()
  if (view.el.offsetWidth > 0 && !document.hidden && plot.figure != null) {
    const {facts, sources} = plot.figure
    memory.stale ||= memory.tags != plot.tags
    memory.tags = plot.tags
    draw(Math.min(now - before, 250) / 1000, facts, sources)
    memory.stale = false
  }
  // Waiting for the paint as well keeps a slow machine responsive.
  requestAnimationFrame(() => setTimeout(beat, 30, now))
}
if (!memory.running) {
  memory.running = true
  setTimeout(beat, 0, performance.now())
}
