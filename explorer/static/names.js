// Bokeh gives a slider's handle and a checkbox no name for screen readers, and the page no landmarks.
// It also makes them anew without notice, so this looks again every second.
const LANDMARKS = {bar: "banner", side: "form", main: "main"}
const inNotebook = document.querySelector(".jp-Notebook") != null // It has landmarks of its own.

function giveNames() {
  if (document.hidden) return
  for (const {model, el, shadow_el} of cb_context.index.all_views()) {
    if (!el?.classList || !model.css_classes) continue
    const control = model.type.match(/Slider$|Checkbox$/) && shadow_el.querySelector(".noUi-handle, input")
    if (control) control.ariaLabel = model.title || model.label || el.title
    const role = inNotebook ? null : LANDMARKS[model.css_classes[0]]
    if (role) Object.assign(el, {role, ariaLabel: role == "form" ? "Controls" : null})
  }
}
if (globalThis.flatbarrierNames == null) {
  globalThis.flatbarrierNames = setInterval(giveNames, 1000)
  giveNames()
}
