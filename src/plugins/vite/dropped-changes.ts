// Vite's watcher drops a change that comes within 50 ms of the last one to the same file, as a
// formatter's does. The backend would keep the first text until the next edit.
import { readFileSync } from 'node:fs'
import type { ViteDevServer } from 'vite'

const recheckDelayMs = 100

/** Reports the dropped change to the watcher's listeners. Returns a function that stops it. */
export function replayDroppedChanges(
  watcher: ViteDevServer['watcher'],
  isWatched: (file: string) => boolean,
): () => void {
  const timers = new Map<string, NodeJS.Timeout>()

  function onChange(file: string): void {
    if (!isWatched(file)) return
    const seen = textOf(file)
    function recheck(): void {
      timers.delete(file)
      const text = textOf(file)
      if (text !== undefined && text !== seen) watcher.emit('change', file)
    }
    clearTimeout(timers.get(file))
    timers.set(file, setTimeout(recheck, recheckDelayMs))
  }

  watcher.on('change', onChange)
  return () => {
    watcher.off('change', onChange)
    for (const timer of timers.values()) clearTimeout(timer)
  }
}

function textOf(file: string): string | undefined {
  try {
    return readFileSync(file, 'utf8')
  } catch {
    return undefined
  }
}
