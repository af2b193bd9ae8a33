/**
 * Counts the users of something, and gives the function by which one joins. `open` and `close` run a
 * microtask late, so that StrictMode's second mount, or a handover between components, is not seen.
 */
export function createLease(open: () => void, close: () => void): () => () => void {
  let users = 0
  const add = (step: number) => {
    users += step
    queueMicrotask(() => (users === 0 ? close() : step > 0 && open()))
  }
  return () => {
    add(1)
    return () => add(-1)
  }
}
