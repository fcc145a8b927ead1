// Gives a bare plot the axes, legend and series that charts/figure.py describes in its first tag.
const plot = cb_obj
const make = (kind, attributes = {}) => new Bokeh.Models[kind]({syncable: false, ...attributes})
const GROWS = ["size", "line_width", "x_offset", "y_offset"] // With the letters, in an enlarged plot.

function furnish() {
  const [x, y] = [0, 1].map(() =>
    make("LinearAxis", {
      formatter: make("CustomJSTickFormatter", {code: ticks}),
      axis_label_text_font: font,
      axis_label_text_font_style: "normal",
      axis_label_standoff: 4,
      major_label_text_font: font,
      major_tick_in: 0,
      major_tick_out: 3,
      minor_tick_line_color: null,
    }),
  )
  const inside = legend_columns == 0
  const legend = make("Legend", {
    location: "top_left",
    orientation: inside ? "vertical" : "horizontal",
    ncols: inside ? 1 : legend_columns,
    label_text_font: font,
    label_standoff: 4,
    spacing: inside ? 0 : 6,
    margin: inside ? 2 : 0,
    padding: 2,
    border_line_alpha: 0,
    background_fill_alpha: 0,
    stylesheets: [".bk-label { color: var(--ink) !important; } :host { pointer-events: none; background: none !important; }"],
  })
  const centre = () => make("Node", {target: "frame", symbol: "center"})
  const note = make("Label", {x: centre(), y: centre(), text_align: "center", text_baseline: "middle", text_font: font})
  const grids = [x, y].map((axis, dimension) => make("Grid", {axis, dimension, level: "image"}))
  const sides = {below: [x], left: [y], above: inside ? [] : [legend], center: [...grids, note, ...(inside ? [legend] : [])]}
  return {x, y, legend, note, sides, layers: {}, sources: {}, renderers: [], facts: {}, scale: 1, seen: {}, draw}
}

// Bokeh builds views asynchronously, and fails if the page is laid out meanwhile. So plots take turns.
function inTurn(action) {
  const pause = () => new Promise((resume) => {
    const {port1, port2} = new MessageChannel()
    port1.onmessage = resume
    port2.postMessage(null)
  })
  globalThis.flatbarrierTurn = Promise.allSettled([globalThis.flatbarrierTurn]).then(pause).then(action)
}

function attach() {
  const {figure} = plot
  const {sides = {}, attached = []} = figure
  const added = Object.entries(sides).map(([side, models]) => [side, [...models, ...plot[side]]])
  plot.setv(Object.fromEntries(added), {silent: true}) // The change of the renderers brings these in too.
  Object.assign(figure, {sides: {}, attached: figure.renderers})
  plot.setv({renderers: [...figure.renderers, ...plot.renderers.filter((one) => !attached.includes(one))]}, {check_eq: false})
  plot.toolbar.setv({tags: Object.values(figure.sources)}, {sync: false}) // So the document finds them by name at once.
}

// Whether this is news. Setting a property anew would lay the page out again.
function changed(key, value) {
  const [text, {seen}] = [JSON.stringify(value), plot.figure]
  return seen[key] != text && Boolean((seen[key] = text))
}

function numbers(text) {
  return new Float64Array(Uint8Array.from(atob(text), (sign) => sign.charCodeAt(0)).buffer)
}

function renderer([kind, style], data_source, scale) {
  const sized = {...style}
  for (const name of GROWS) if (name in style) sized[name] *= scale
  if (kind == "Text") Object.assign(sized, {text_font: font, text_font_size: `${parseFloat(style.text_font_size) * scale}px`})
  return make("GlyphRenderer", {data_source, glyph: make(kind, sized), selection_glyph: null, nonselection_glyph: null, muted_glyph: null})
}

function draw() {
  const figure = plot.figure
  const {scale, sources, layers} = figure
  const drawing = JSON.parse(plot.tags[0])
  const pixels = (size) => `${size * scale}px`
  if (changed("facts", drawing.facts)) figure.facts = drawing.facts
  figure.note.setv({text: drawing.note, text_font_size: pixels(13)})
  for (const name of ["x", "y"]) {
    const {label, shown, ticks, names} = drawing[name]
    if (!changed(name, [drawing[name], scale])) continue
    figure[name].setv({
      visible: shown,
      axis_label: label,
      axis_label_text_font_size: pixels(12),
      major_label_text_font_size: pixels(11),
      ticker: ticks == null ? make("BasicTicker", {desired_num_ticks: 5, num_minor_ticks: 0}) : make("FixedTicker", {ticks}),
      major_label_overrides: new Map(names),
    })
  }
  for (const {name, glyphs, columns} of drawing.layers) {
    // A source that is made without columns must not complain that its glyphs find none.
    sources[name] ??= make("ColumnDataSource", {name, data: {x: [], y: [], x0: [], x1: [], text: []}})
    if (columns != null && changed(`data ${name}`, columns)) {
      const decoded = Object.entries(columns).map(([key, values]) => [key, Array.isArray(values) ? values : numbers(values)])
      sources[name].data = Object.fromEntries(decoded)
    }
    if (changed(`glyphs ${name}`, [glyphs, scale])) layers[name] = glyphs.map((one) => renderer(one, sources[name], scale))
  }
  figure.renderers = drawing.layers.flatMap(({name}) => layers[name])
  if (changed("renderers", figure.renderers.map(({id}) => id))) inTurn(attach)
  const entries = drawing.layers.filter(({label}) => label).map(({name, label}) => [label, layers[name].at(-1)])
  if (changed("legend", [scale, legend_items.length, entries.map(([label, {id}]) => [label, id])])) {
    const items = entries.map(([value, one]) => make("LegendItem", {label: {value}, renderers: [one]}))
    const size = Math.round(14 * scale)
    figure.legend.setv({
      items: [...items, ...legend_items],
      label_text_font_size: pixels(11),
      label_height: size,
      glyph_height: size,
      glyph_width: size + 2,
    })
  }
}

plot.figure ??= furnish()
draw()
