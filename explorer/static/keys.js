document.addEventListener("keydown", (event) => {
  const typing = event.composedPath()[0].matches?.("input[type=text], textarea, select")
  if (!typing && !event.repeat && !event.ctrlKey && !event.metaKey && !event.altKey && keys.includes(event.key)) {
    pressed.tags = [event.key, event.timeStamp]
  }
})
