// TST for a line in the hand, before the server has heard of it: ∫ exp(-V/T) along the line, over the same behind it.
// grid.data.energy has V/T on the even grid that facts.grid describes. The engine's rate at the best line sets the scale.
const normalOf = ({angle}) => [Math.cos((angle * Math.PI) / 180), Math.sin((angle * Math.PI) / 180)]
const dot = (a, b) => a[0] * b[0] + a[1] * b[1]
const wrapped = (angle) => angle - 360 * Math.round(angle / 360)

// Catmull and Rom's cubic is exact for a parabola, so a coarse grid still has a narrow pass right.
function cubic(a, b, c, d, t) {
  return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))
}

function crossingDensity(line, {x0, y0, dx, dy, nx, ny}) {
  const {energy} = grid.data
  const [cos, sin] = normalOf(line)
  const step = Math.min(dx, dy) / 2
  const reach = Math.hypot(nx * dx, ny * dy) / 2
  const middle = -(x0 + (nx * dx) / 2) * sin + (y0 + (ny * dy) / 2) * cos
  let flux = 0
  for (let along = middle - reach; along < middle + reach; along += step) {
    const [u, v] = [(line.offset * cos - along * sin - x0) / dx, (line.offset * sin + along * cos - y0) / dy]
    const [i, j] = [Math.floor(u), Math.floor(v)]
    if (i < 1 || j < 1 || i > nx - 3 || j > ny - 3) continue
    const row = (k, at = (i + k) * ny + j) => cubic(energy[at - 1], energy[at], energy[at + 1], energy[at + 2], v - j)
    flux += Math.exp(-cubic(row(-1), row(0), row(1), row(2), u - i)) * step
  }

  const {weights} = memory
  const cell = Math.hypot(cos * dx, sin * dy)
  let behind = 0
  for (let i = 0; i < nx; i++) {
    for (let j = 0; j < ny; j++) {
      const depth = (line.offset - (x0 + i * dx) * cos - (y0 + j * dy) * sin) / cell
      if (depth > -0.5) behind += weights[i * ny + j] * Math.min(depth + 0.5, 1)
    }
  }
  return flux / behind
}

function tstAt(line, facts) {
  if (memory.weighed != grid.data.energy) {
    memory.weighed = grid.data.energy
    memory.weights = Float64Array.from(memory.weighed, (energy) => Math.exp(-energy))
  }
  return (facts.best.tst * crossingDensity(line, facts.grid)) / crossingDensity(facts.best, facts.grid)
}

// As units.py writes numbers: 0.0935, or 4.24 × 10⁻⁶.
function written(value, digits = 3) {
  if (value >= 0.01 && value < 10 ** digits - 0.5) return value.toPrecision(digits)
  const [mantissa, power] = value.toExponential(digits - 1).split("e")
  return `${mantissa} × 10${[...`${+power}`].map((sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign] ?? "⁻").join("")}`
}
