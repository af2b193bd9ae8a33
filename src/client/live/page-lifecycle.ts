const suspendingEvents = ['pagehide', 'freeze']
const lifecycleEvents = [...suspendingEvents, 'pageshow', 'resume']

/** Whether this is a page or one of its workers, and not a server. */
export const isInBrowser = () => Boolean(globalThis.location && globalThis.addEventListener)

/**
 * Reports when the page closes, freezes or enters the back/forward cache, and when it comes back.
 * Returns the function that stops listening.
 */
export function onSuspendChange(listener: (isSuspended: boolean) => void): () => void {
  const handle = ({ type }: Event) => listener(suspendingEvents.includes(type))
  // Capturing, because `freeze` and `resume` fire on the document and do not bubble.
  for (const type of lifecycleEvents) addEventListener(type, handle, true)
  return () => {
    for (const type of lifecycleEvents) removeEventListener(type, handle, true)
  }
}
