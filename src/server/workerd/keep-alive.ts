// On workerd, every timer, socket and stream belongs to the request that created it, and is dropped
// without notice when that request ends. Three rules follow, and `isWorkerd` marks where they apply:
//
// - Nothing may start a timer, do I/O or ask for random bytes while the module loads.
// - No timer or loop may serve several requests, because it would die with the first of them.
// - Work that outlasts its reply, such as a generator's `finally`, must keep the request alive.

interface WorkersModule {
  waitUntil(work: Promise<unknown>): void
}

/** Keeps the current request alive after its reply or a disconnect, until the returned function is called. */
export function keepRequestAlive(): () => void {
  let release!: () => void
  const released = new Promise<void>((resolve) => (release = resolve))
  try {
    // Not an import, which bundlers for other runtimes could not resolve.
    const workers = process.getBuiltinModule('cloudflare:workers') as WorkersModule
    workers.waitUntil(released)
  } catch {
    // There is no request to keep alive while the module loads.
  }
  return release
}

/** Waits for a promise that another request will settle. With no timer, workerd would report a hang. */
export async function waitForOtherRequest(promise: Promise<void>): Promise<void> {
  const timer = setInterval(() => {}, 60_000)
  try {
    await promise
  } finally {
    clearInterval(timer)
  }
}
