import { useInsertionEffect, useRef, useState } from 'react'

/** A function that never changes, and gives the value of the last committed render. */
export function useLatest<T>(value: T): () => T {
  const latest = useRef(value)
  // It runs before every other effect, a child's included.
  useInsertionEffect(() => void (latest.current = value))
  return useState(() => () => latest.current)[0]
}
