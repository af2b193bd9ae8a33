import { useInsertionEffect, useRef, useState } from 'react'

/** Returns a stable function that reads the value of the last committed render. */
export function useLatest<T>(value: T): () => T {
  const latest = useRef(value)
  // An insertion effect runs before every other effect, a child's included.
  useInsertionEffect(() => {
    latest.current = value
  })
  return useState(() => () => latest.current)[0]
}
