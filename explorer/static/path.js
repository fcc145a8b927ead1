// Shows the image of the path that the slider points at.
const count = images.data.x.length
const image = Math.round(Math.min(slider.value, count - 1))
const row = (source) => {
  const width = source.data.values.length / count
  return Number.isInteger(width) ? Array.from(source.data.values.slice(image * width, (image + 1) * width)) : []
}
const [positions, modes] = [row(shapes), row(spectra)]
marker.data = count > 0 ? {x: [images.data.x[image]], y: [images.data.y[image]]} : {x: [], y: []}
shape.data = {x: positions.map((_, bead) => bead + 1), y: positions}
const numbers = modes.map((_, mode) => mode + 1)
stable.data = {x: numbers.filter((n) => modes[n - 1] >= 0), y: modes.filter((value) => value >= 0)}
unstable.data = {x: numbers.filter((n) => modes[n - 1] < 0), y: modes.filter((value) => value < 0)}
caption.text = modes.length > 0 ? `lowest: ${modes[0].toPrecision(2).replace("-", "−")}` : ""
