// Bokeh misses a change of size that it did not cause, as when a lesson's answer is unfolded.
const view = cb_context.index.find_one(plot)
if (view != null && view.refitter == null) {
  view.refitter = new ResizeObserver(() => {
    const height = view.el.clientHeight
    if (height > 0 && Math.abs(height - view.canvas_view.el.clientHeight) > 1) {
      requestAnimationFrame(() => view.el.isConnected && view.compute_layout())
    }
  })
  view.refitter.observe(view.el)
}
