// Keeps a map's two scales equal, so that angles are true, and its marks in the theme's ink.
const MARGIN = 1.06

function fitFrame(view, {corners, inked}) {
  const {width, height} = view.frame.bbox
  if (corners == null || width < 10 || height < 10) return
  const [left, right, bottom, top] = corners
  const perPixel = MARGIN * Math.max((right - left) / width, (top - bottom) / height)
  for (const [range, middle, pixels] of [
    [plot.x_range, (left + right) / 2, width],
    [plot.y_range, (bottom + top) / 2, height],
  ]) {
    const [start, end] = [-1, 1].map((side) => middle + (side * perPixel * pixels) / 2)
    if (Math.abs(range.start - start) + Math.abs(range.end - end) > perPixel / 4) range.setv({start, end})
  }

  const ink = getComputedStyle(view.el).getPropertyValue("--ink").trim()
  for (const {glyph} of inked.flatMap((name) => plot.figure.layers[name] ?? [])) {
    for (const colour of ["line_color", "fill_color", "text_color"]) {
      if (colour in glyph.properties && glyph[colour]?.value != ink) glyph[colour] = {value: ink}
    }
  }
}
