// A canvas does not notice that the style sheet's colours have changed.
for (const view of cb_context.index.all_views()) {
  if (view.model.type == "Figure") view.request_repaint()
}
