// Downloads what a card's plots show now, as a tidy table or as a picture.
function table() {
  const rows = []
  for (const plot of plots) {
    const names = {x: plot.below[0].axis_label, y: plot.left[0].axis_label}
    const sources = new Set([...plot.renderers.map((renderer) => renderer.data_source), ...extra])
    for (const {name, data} of sources) {
      if (!name?.startsWith(`${plot.name}.`)) continue
      const series = name.slice(plot.name.length + 1)
      if (data.image?.length > 0) {
        const frames = data.image[0].shape[1]
        data.image[0].forEach((position, i) => {
          const time = (data.dw[0] * (i % frames)) / Math.max(frames - 1, 1)
          rows.push({series, [names.x]: time, [names.y]: Math.floor(i / frames) + 1, position})
        })
        continue
      }
      for (let i = 0; i < data.x.length; i++) {
        const cells = Object.entries(data).map(([column, values]) => [names[column] ?? column, values[i]])
        if (!isNaN(data.x[i])) rows.push({series, ...Object.fromEntries(cells)})
      }
    }
  }
  const header = [...new Set(["series", ...rows.flatMap(Object.keys)])]
  // A leading apostrophe keeps a spreadsheet from reading text as a formula.
  const cell = (value) =>
    typeof value == "string" ? `"${value.replace(/^(?=\s*[=+\-@])/, "'").replaceAll('"', '""')}"` : isNaN(value) ? "" : value
  const lines = [header, ...rows.map((row) => header.map((name) => row[name]))]
  return new Blob(["\ufeff" + lines.map((line) => line.map(cell).join(",")).join("\n") + "\n"], {type: "text/csv"})
}

function picture() {
  const layers = plots.filter(({visible}) => visible).map((plot) => cb_context.index.get_one(plot).export("png", true).canvas)
  const canvas = document.createElement("canvas")
  canvas.width = Math.max(...layers.map((layer) => layer.width))
  canvas.height = layers.reduce((sum, layer) => sum + layer.height, 0)
  let top = 0
  for (const layer of layers) {
    canvas.getContext("2d").drawImage(layer, 0, top)
    top += layer.height
  }
  return new Promise((resolve) => canvas.toBlob(resolve))
}

async function save(format) {
  const blob = format == "csv" ? table() : await picture()
  const link = Object.assign(document.createElement("a"), {href: URL.createObjectURL(blob), download: `${plots[0].name}.${format}`})
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60000)
}
