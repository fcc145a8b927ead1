const FILM_SECONDS = 11
const HOLD = 0.12 // Of the film's length, at its end.

function height(x) {
  const {x: grid, y: values} = plot.figure.sources[`${plot.name}.potential`].data
  const at = Math.min(Math.max(((x - grid[0]) / (grid.at(-1) - grid[0])) * (grid.length - 1), 0), grid.length - 1.001)
  const below = Math.floor(at)
  return values[below] + (at - below) * (values[below + 1] - values[below])
}

function draw(seconds, {mode, beads: count, duration, film: id}, {[`${plot.name}.beads`]: beads, centre}) {
  const positions = film.data.x
  const frames = Math.floor(positions.length / count)
  if (memory.film != id) {
    memory.film = id
    memory.clock = calm ? 0.5 : 0
  }
  // A slider that is not where it was left has been moved by hand.
  if (slider != null && memory.slider != null && slider.value != memory.slider) {
    memory.clock = slider.value / 100
    play.active = false
  }
  if (!calm && (play != null ? play.active : mode != "paused")) {
    memory.clock += seconds / FILM_SECONDS
    if (memory.clock > 1 + HOLD) memory.clock = 0
  }
  const progress = Math.min(memory.clock, 1)
  if (slider != null) slider.value = memory.slider = Math.round(1000 * progress) / 10
  if (!memory.stale && memory.drawn == progress) return
  memory.drawn = progress

  // A film of separate chains, which has no duration, jumps from one to the next.
  const at = progress * (frames - 1)
  const frame = Math.floor(at)
  const blend = duration > 0 ? at - frame : 0
  const x = Array.from({length: frames > 0 ? count : 0}, (_, bead) => {
    const here = positions[frame * count + bead]
    return blend > 0 ? here + blend * (positions[(frame + 1) * count + bead] - here) : here
  })
  beads.data = {x, y: x.map(height)}
  centre.data = {x: x.length > 0 ? [x.reduce((sum, value) => sum + value) / count] : []}
  if (cursor != null) cursor.data = {x: duration > 0 ? [progress * duration] : []}
}
