// The clipboard interface needs HTTPS, which a classroom's server may not have.
const area = Object.assign(document.createElement("textarea"), {value: button.tags[0]})
if (area.value.startsWith("?")) area.value = location.origin + location.pathname + area.value
document.body.append(area)
area.select()
const copied = document.execCommand("copy")
area.remove()
button.label = copied ? "Copied" : "Select it and copy"
setTimeout(() => (button.label = label), 1500)
