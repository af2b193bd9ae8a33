/**
 * Counts the users of a resource. Returns `join`, which returns `leave`. `open` and `close` run a
 * microtask late, so that StrictMode's second mount, or a handover between components, is not seen.
 */
export function createRefCount(open: () => void, close: () => void): () => () => void {
  let users = 0
  const changeCount = (delta: number) => {
    users += delta
    queueMicrotask(() => {
      if (users === 0) close()
      else if (delta > 0) open()
    })
  }
  return () => {
    changeCount(1)
    return () => changeCount(-1)
  }
}
