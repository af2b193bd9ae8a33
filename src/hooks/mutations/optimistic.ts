// Optimistic changes lie over an entry in layers, so that one can be taken back while others stay.
import type { Query } from '@tanstack/query-core'

type Change = (data: never) => unknown

interface Hold {
  base: unknown
  layers: { change: Change; isPending: boolean }[]
  shown: unknown
}

const holds = new WeakMap<Query, Hold>()

/** Any other write to the entry, such as a reset at sign-out, ends its hold. */
function holdOf(query: Query): Hold | undefined {
  const hold = holds.get(query)
  return hold?.shown === query.state.data ? hold : undefined
}

/**
 * Whether a write's optimistic change is showing. A result that arrives meanwhile may or may not
 * include that write, so it is passed over, and the entry is loaded again afterwards.
 */
export const isHeld = (query: Query) => holdOf(query) !== undefined

function show(query: Query, hold: Hold, data: unknown) {
  hold.shown = query.setData(data, { manual: true, updatedAt: query.state.dataUpdatedAt })
}

function replay({ base, layers }: Hold): unknown {
  try {
    return layers.reduce((data, { change }) => change(data as never) ?? null, base)
  } catch {
    // A change relied on the one that was taken back.
    return base
  }
}

/** Shows a change at once. Call what it returns when the write has succeeded or failed. */
export function applyChange(query: Query, change: Change): (isKept: boolean) => void {
  const { data } = query.state
  if (data === undefined) return () => {}
  const changed = change(data as never) ?? null
  const hold = holdOf(query) ?? { base: data, layers: [], shown: data }
  const layer = { change, isPending: true }
  holds.set(query, hold)
  hold.layers.push(layer)
  show(query, hold, changed)

  return (isKept) => {
    if (holdOf(query) !== hold) return
    layer.isPending = false
    if (!isKept) {
      hold.layers = hold.layers.filter((it) => it !== layer)
      show(query, hold, replay(hold))
    }
    if (!hold.layers.some((it) => it.isPending)) holds.delete(query)
  }
}
