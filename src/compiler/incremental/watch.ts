// Watches folders rather than files, which catches atomic saves, new files and the targets of
// unresolved imports. An event only triggers a check: the snapshot decides what changed. chokidar
// does not fit, as it drops a second write within 50 ms and cannot wait for a deep missing path.
import { statSync, watch, type FSWatcher } from 'node:fs'
import { posix } from 'node:path'
import type { FsSnapshot } from './fs-snapshot.js'
import { ancestors } from '../fs/paths.js'

/** Lets an editor finish a save that takes several steps. */
const debounceMs = 15
/** The fallback for when the operating system has run out of watchers. */
const pollIntervalMs = 500

/** The names that matter in each folder. `*` stands for all. */
function namesToWatch(inputs: FsSnapshot): Map<string, Set<string>> {
  const folders = new Map<string, Set<string>>()
  const add = (path: string) => {
    // Inside a package, watch only for the package being installed or removed.
    const watched = /^.*?\/node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? path
    for (const step of ancestors(watched)) {
      const folder = posix.dirname(step)
      const isKnown = folders.has(folder)
      if (!isKnown) folders.set(folder, new Set())
      folders.get(folder)!.add(posix.basename(step))
      if (isKnown) return
    }
  }
  for (const operation of ['text', 'bytes', 'kind'] as const) inputs.paths(operation).forEach(add)
  for (const folder of [...inputs.paths('list'), ...inputs.paths('names')]) add(`${folder}/*`)
  return folders
}

/** Tells a folder from a new one at the same path, which the old watcher does not see. */
function identityOf(folder: string): string | undefined {
  try {
    const stats = statSync(folder, { throwIfNoEntry: false })
    return stats?.isDirectory() ? `${stats.ino} ${stats.birthtimeMs}` : undefined
  } catch {
    return undefined
  }
}

/** Runs `check` now, and whenever an input may have changed. Runs never overlap. */
export function watchInputs(
  inputs: () => FsSnapshot,
  check: () => Promise<void>,
  onError: (error: Error) => void,
): { close(): void } {
  const watchers = new Map<string, { watcher: FSWatcher; identity: string }>()
  let wanted = new Map<string, Set<string>>()
  let timer: NodeJS.Timeout | undefined
  let running = Promise.resolve()
  let isOpen = true

  function schedule(delay = debounceMs): void {
    if (!isOpen || timer) return
    timer = setTimeout(() => {
      running = running
        .then(() => {
          timer = undefined
          return check()
        })
        .catch(onError)
        .then(updateWatchers)
    }, delay)
  }

  function drop(folder: string): void {
    watchers.get(folder)?.watcher.close()
    watchers.delete(folder)
  }

  function updateWatchers(): void {
    if (!isOpen) return
    const before = wanted
    wanted = namesToWatch(inputs())
    for (const folder of watchers.keys()) if (!wanted.has(folder)) drop(folder)
    let needsPolling = false
    for (const [folder, names] of wanted) {
      const identity = identityOf(folder)
      if (watchers.get(folder)?.identity !== identity) drop(folder)
      if (identity === undefined) continue
      const wasWatched = watchers.has(folder)
      if (!wasWatched && !start(folder, identity)) {
        needsPolling = true
        continue
      }
      // A change made before a name was watched raised no event, so check once more.
      const hasNewName = [...names].some((name) => !before.get(folder)?.has(name))
      if (!wasWatched || hasNewName) schedule()
    }
    if (needsPolling) schedule(pollIntervalMs)
  }

  function start(folder: string, identity: string): boolean {
    try {
      const watcher = watch(folder, (_, name) => {
        const names = wanted.get(folder)
        if (name === null || names?.has('*') || names?.has(name)) schedule()
      })
      watcher.on('error', () => {
        drop(folder)
        schedule(pollIntervalMs)
      })
      watchers.set(folder, { watcher, identity })
      return true
    } catch {
      return false
    }
  }

  schedule(0)
  return {
    close() {
      isOpen = false
      clearTimeout(timer)
      for (const folder of watchers.keys()) drop(folder)
    },
  }
}
