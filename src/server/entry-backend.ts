// Keeps one backend in a process whose framework evaluates the backend's entry more than once:
// Next.js does so for each of its module graphs, and every dev server does after an edit. With two
// backends, an event published on one would never reach the other's subscribers.
//
// The plugins mark the entry while it is being evaluated (plugins/mark-entry.ts). `createBackend`
// then returns the running backend if the code is unchanged, and otherwise closes and replaces it.
import { globalState } from '../protocol/global-state.js'
import type { BackendState } from './state.js'

interface StartedBackend {
  backend: { close(): Promise<void> }
  state: BackendState
}

interface EntryMark {
  id: string
  /** Grows with each edit. Without it, every evaluation counts as an edit. */
  revision?: number
}

const markKey = Symbol.for('shrpc.entry')
const marks = globalThis as { [markKey]?: EntryMark }

type Registry<Started> = Map<string, Started & { revision: number }>

/** Returns the entry's running backend, or starts one. Outside a marked entry, always starts one. */
export function startOncePerEntry<Started extends StartedBackend>(start: () => Started): Started {
  const mark = marks[markKey]
  if (!mark) return start()
  delete marks[markKey]

  const registry = (globalState.entryBackends ??= new Map()) as Registry<Started>
  const running = registry.get(mark.id)
  if (running && mark.revision !== undefined && mark.revision <= running.revision) return running
  const started = start()
  registry.set(mark.id, { ...started, revision: mark.revision ?? 0 })
  // The old backend finishes its calls and ends its streams, whose clients reconnect to the new one.
  void running?.backend.close()
  return started
}
