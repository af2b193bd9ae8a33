/**
 * Counts the users of a resource. Returns `join`, which returns `leave`. `open` and `close` run a
 * microtask late, so that StrictMode's second mount, or a handover between components, is not seen.
 */
export function createRefCount(open: () => void, close: () => void): () => () => void {
  let users = 0
  const add = (step: number) => {
    users += step
    queueMicrotask(() => {
      if (users === 0) close()
      else if (step > 0) open()
    })
  }
  return () => {
    add(1)
    return () => add(-1)
  }
}
