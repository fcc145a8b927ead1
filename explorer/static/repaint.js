// A canvas does not notice that the style sheet's colours have changed.
function repaint() {
  for (const view of cb_context.index.all_views()) {
    if (view.model.type == "Plot") view.request_repaint()
  }
}
if (cb_obj.type != "Plot") {
  repaint()
} else if (!globalThis.flatbarrierFollowsTheme) {
  globalThis.flatbarrierFollowsTheme = true
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", repaint)
  new MutationObserver(repaint).observe(document.body, {attributeFilter: ["data-jp-theme-light"]})
}
