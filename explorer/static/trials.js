const STAGE_SECONDS = 2.2
const MOVING = 0.75 // The share of that time in which trials move. Then the outcome stands still.
const LINES = ["earlier", "fell", "arrived", "running", "fell_ends", "arrived_ends", "running_ends"]

function draw(seconds, {mode, stages, replay}, sources) {
  placePlanes()
  const count = stages.length
  if (memory.replay != replay) {
    memory.replay = replay
    memory.clock = 0
  }
  const end = count - 0.001
  if (calm) memory.clock = end
  else if (mode == "stepping") memory.clock = Math.min(Math.max(memory.clock, count - 1) + seconds / STAGE_SECONDS, end)
  else if (mode == "playing") memory.clock += seconds / STAGE_SECONDS
  if (memory.clock > count + 0.7) memory.clock = 0

  const clock = Math.max(Math.min(memory.clock, end), 0)
  const stage = Math.floor(clock)
  const progress = Math.min((clock - stage) / MOVING, 1)
  if (!memory.stale && memory.drawn == `${stage} ${progress}`) return
  memory.drawn = `${stage} ${progress}`

  const {x, y, time, stage: stage_of, succeeded} = trials.data
  const now = (stages[stage]?.duration ?? 0) * progress ** 2
  const lines = Object.fromEntries(LINES.map((name) => [name, {x: [NaN], y: [NaN]}])) // A legend needs a row.
  for (let first = 0; count > 0 && first < x.length; ) {
    let last = first
    while (last + 1 < x.length && !isNaN(x[last + 1])) last++
    if (stage_of[first] == stage || (stage_of[first] < stage && succeeded[first])) {
      const over = progress == 1 || time[last] <= now
      const outcome = succeeded[first] ? "arrived" : "fell"
      const line = lines[stage_of[first] < stage ? "earlier" : over ? outcome : "running"]
      for (let i = first; i <= last && (line != lines.running || time[i] <= now); i++) {
        line.x.push(x[i])
        line.y.push(y?.[i] ?? Math.sqrt(time[i]))
      }
      if (line != lines.earlier) {
        const ends = lines[over ? `${outcome}_ends` : "running_ends"]
        ends.x.push(line.x.at(-1))
        ends.y.push(line.y.at(-1))
      }
      line.x.push(NaN)
      line.y.push(NaN)
    }
    first = last + 2
  }
  for (const name of LINES) sources[`shown ${name}`].data = lines[name]
  if (y == null) sources.band.data = count > 0 ? {x0: [stages[stage].start], x1: [stages[stage].goal]} : {x0: [], x1: []}
  caption.text = count > 0 ? stages[stage].caption : ""
}
