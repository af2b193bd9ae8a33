// Optimistic changes are layered over an entry's last real result. To roll one back, its layer is
// removed and the others are replayed.
import type { Query } from '@tanstack/query-core'

type Change = (data: never) => unknown

interface Overlay {
  base: unknown
  layers: { change: Change; isPending: boolean }[]
  shown: unknown
}

const overlays = new WeakMap<Query, Overlay>()

/** Any other write to the entry, such as a reset at sign-out, discards its overlay. */
function overlayOf(query: Query): Overlay | undefined {
  const overlay = overlays.get(query)
  return overlay?.shown === query.state.data ? overlay : undefined
}

/**
 * Whether a write's optimistic change is showing. A result that arrives meanwhile may or may not
 * include that write, so it is ignored, and the entry is loaded again afterwards.
 */
export const hasOptimisticChange = (query: Query) => overlayOf(query) !== undefined

let isShowing = false

/** Whether the cache event under way is for an optimistic change, and not for a real result. */
export const isShowingOptimisticChange = () => isShowing

function show(query: Query, overlay: Overlay, data: unknown) {
  isShowing = true
  try {
    overlay.shown = query.setData(data, { manual: true, updatedAt: query.state.dataUpdatedAt })
  } finally {
    isShowing = false
  }
}

function replay({ base, layers }: Overlay): unknown {
  try {
    return layers.reduce((data, { change }) => change(data as never) ?? null, base)
  } catch {
    // A change relied on the one that was rolled back.
    return base
  }
}

/** Shows a change at once. Call the returned function when the write has succeeded or failed. */
export function applyChange(query: Query, change: Change): (isKept: boolean) => void {
  const { data } = query.state
  if (data === undefined) return () => {}
  const changed = change(data as never) ?? null
  const overlay = overlayOf(query) ?? { base: data, layers: [], shown: data }
  const layer = { change, isPending: true }
  overlays.set(query, overlay)
  overlay.layers.push(layer)
  show(query, overlay, changed)

  return (isKept) => {
    if (overlayOf(query) !== overlay) return
    layer.isPending = false
    if (!isKept) {
      overlay.layers = overlay.layers.filter((other) => other !== layer)
      show(query, overlay, replay(overlay))
    }
    if (!overlay.layers.some(({ isPending }) => isPending)) overlays.delete(query)
  }
}
