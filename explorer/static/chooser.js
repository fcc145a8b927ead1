// Sends the chosen or dropped files to Python. Too large a file is never read: sending it would cost the connection.
function encoded(file) {
  return new Promise((resolve) => {
    const reader = new FileReader()
    reader.onload = () => resolve(file.size ? reader.result.slice(reader.result.indexOf(",") + 1) : "")
    reader.onerror = () => resolve(null) // As for a folder.
    reader.readAsDataURL(file)
  })
}

async function send(list) {
  const files = [...list]
  const fits = files.reduce((sum, {size}) => sum + size, 0) <= data.most
  const contents = await Promise.all(files.map(async (file) => [file.name, fits ? await encoded(file) : null]))
  if (files.length > 0) data.sent = JSON.stringify(contents)
  chooser.value = ""
}

function followDrag(event) {
  if (!event.dataTransfer?.types.includes("Files")) return
  // A file input takes its own drops.
  const isOurs = event.composedPath()[0].type != "file"
  zone.classList.toggle("over", isOurs && ["dragenter", "dragover"].includes(event.type))
  event.stopPropagation() // Or JupyterLab would take it.
  if (!isOurs) return
  event.preventDefault()
  if (event.type == "drop") send(event.dataTransfer.files)
}

chooser.multiple = data.kind == "large"
chooser.onchange = () => send(chooser.files)
if (data.kind == "veil") {
  chooser.remove()
  for (const type of ["dragenter", "dragover", "dragleave", "drop"]) view.parent.el.addEventListener(type, followDrag)
}
